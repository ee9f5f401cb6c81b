"""Flips the window on time. The clock says when a picture is due, so the pace does not rest on the screen's refresh."""

import math
import platform
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from paradigms.window.screen_refresh import Probe, Refresh

_SLACK = 0.07  # of a gap: how much longer than planned it may be, with nothing made up for
_MOST_MADE_UP, _NEAR_ENOUGH = 0.75, 0.2  # of a frame, and together less than one
_DRAWING_S = 0.025  # Without a refresh, a picture is drawn this long before its flip.
_FIRST_PAIRS, _LATER_PAIRS = 30, 12  # of flips, in a probe
_PROBE_EVERY_S = 10.0


def do_without_display_link() -> None:
    """For macOS 13. PsychoPy makes a handler, and then asks for a display link to call it, which needs macOS 14.

    It survives the refusal, but keeps the handler, and every flip waits for ever for that to be called. With no class
    to make the handler from, it gives up a step sooner. `Pacer` then finds out whether flips follow the screen.
    """
    if (release := platform.mac_ver()[0]) and int(release.partition(".")[0]) < 14:
        from psychopy.visual.backends import pygletbackend

        pygletbackend.RefreshEventHandlerMacOS = None


@contextmanager
def high_priority(speed: float) -> Iterator[None]:
    """Puts this thread before other programs where the system allows it, so that a busy one makes no frame late.

    A hurried run is left as it is, since it would keep a core from the rest of the app.
    """
    from psychopy.core import rush

    raised = speed == 1 and rush(True)
    try:
        yield
    finally:
        if raised:
            rush(False)


class Pacer:
    """Says when each flash is due, and flips the window. Times are by `now`, which runs at `speed`.

    A flash comes at the first refresh after its whole gap. Where whole frames make the gaps too long, as they make
    75 ms into 83 at 60 Hz, some gaps are a frame shorter, though never so many as to get ahead of the plan. No gap is
    shorter than `least_gap_s`: the clock alone holds that, whatever is believed of the screen.
    """

    def __init__(self, window: Any, now: Callable[[], float], speed: float, least_gap_s: float = 0.0) -> None:
        self._window, self._now, self._speed, self._least_gap_s = window, now, speed, least_gap_s
        self.refresh = Refresh()
        self.flash_due_s = -math.inf
        self._planned_s = self._safe_s = -math.inf  # for the next flash: after its whole gap, and after the least
        self._behind_s: float | None = None  # how much of the gaps so far is to be made up for; None as a trial begins
        self._flips_s: deque[float] = deque([0.0], maxlen=9)  # how long the latest took
        self._flipped_s = now()
        self._is_flipping_steadily = False
        self._probe: Probe | None = None
        self._probe_due_s = math.inf
        if speed == 1:
            first = self._probe = Probe(_FIRST_PAIRS)
            while self._probe:
                self.flip_between_trials()
            self.refresh.adopt(first)

    @property
    def needs_flips(self) -> bool:
        """Between trials: whether the window should be flipped although its picture has not changed."""
        return self.refresh.vsync or self._now() > self._probe_due_s

    def flip_between_trials(self) -> None:
        """Now and then these flips also probe the screen, in case vsync has come or gone."""
        probe, before_s = self._probe, self._flipped_s
        busy_until_s = self._now() + (probe.work_s if probe else 0.0)
        while self._now() < busy_until_s:
            pass
        self._flip()
        if probe:
            probe.add(self._flipped_s - before_s)
            if probe.is_done:
                self._probe, self._probe_due_s = None, self._flipped_s + _PROBE_EVERY_S
                if probe.is_clear:
                    self.refresh.adopt(probe)
        elif self._flipped_s > self._probe_due_s:
            self._probe = Probe(_LATER_PAIRS)

    def begin(self, start_s: float) -> None:
        """A trial's first flash also waits out the gap of the last one before it."""
        self.flash_due_s = max(start_s, self._planned_s, self._now() + self._flip_s)
        self._behind_s, self._probe, self._is_flipping_steadily = None, None, False

    def flashed(self, shown_s: float, gap_s: float) -> None:
        """Sets when the next flash is due. Time that is lost to a stall is never made up for."""
        frame_s, over_s = self.refresh.period_s, shown_s - self._planned_s
        if self._behind_s is None or over_s > frame_s:
            behind_s = 0.0
        elif (behind_s := self._behind_s + over_s) > 0:
            behind_s = min(max(0.0, behind_s - _SLACK * gap_s), _MOST_MADE_UP * frame_s)
        self._behind_s, self._planned_s, self._safe_s = behind_s, shown_s + gap_s, shown_s + self._least_gap_s
        near_enough_s = _NEAR_ENOUGH * frame_s if self.refresh.vsync else 0.0
        self.flash_due_s = max(self._planned_s - behind_s - near_enough_s, self._safe_s)

    def nearest(self, time_s: float) -> float:
        """When a picture is due that should appear at the refresh nearest to that time."""
        return time_s - 0.45 * self.refresh.period_s if self.refresh.vsync else time_s

    def is_next(self, due_s: float) -> bool:
        """Whether it is time to draw the picture that is due then."""
        if self.refresh.vsync:
            return max(self._now(), self._flipped_s + self.refresh.period_s) >= due_s
        return self._now() >= due_s - self._flip_s - _DRAWING_S * self._speed

    def flip(self, due_s: float, is_flash: bool) -> tuple[float, bool]:
        """Shows what was drawn, in a trial. Returns when it appeared, and whether a late frame has been found."""
        vsync, before_s = self.refresh.vsync, self._flipped_s
        flip_at_s = -math.inf if vsync else due_s - self._flip_s
        if is_flash:
            flip_at_s = max(flip_at_s, self._safe_s)
        if (wait_s := flip_at_s - self._now()) > 0:
            time.sleep(wait_s / self._speed)
        self._flip()
        if vsync:  # A flip that was held back says nothing of the screen.
            late = self._is_flipping_steadily and wait_s <= 0 and self.refresh.follow(self._flipped_s - before_s)
        else:
            late = self._flipped_s - flip_at_s - self._flip_s > self.refresh.period_s / 2
        self._is_flipping_steadily = True
        return self._flipped_s, late

    @property
    def _flip_s(self) -> float:
        """How long a flip takes at least."""
        return min(self._flips_s)

    def _flip(self) -> None:
        began_s = self._now()
        self._window.flip()
        self._flipped_s = self._now()
        self._flips_s.append(self._flipped_s - began_s)
