"""Flips the window on time, by the screen's refresh or, where there is none, by the clock."""

import platform
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_FALLBACK_HZ = 60.0


def whole_frames(duration_s: float, refresh_hz: float) -> int:
    """The nearest count of frames, at least one. 4.5 frames become 5 at 59.9 Hz as well as at 60.1."""
    return max(1, int(duration_s * refresh_hz + 0.55))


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
    def __init__(self, window: Any, now: Callable[[], float], speed: float) -> None:
        self._window = window
        self._now = now
        self._speed = speed
        measured_hz = self._measure_refresh() if speed == 1 else None
        self.vsync = measured_hz is not None
        self.refresh_hz = measured_hz or _FALLBACK_HZ
        self._due_s = 0.0

    def _measure_refresh(self) -> float | None:
        """Reported rates can be wrong. Flips follow the screen if extra work leaves their pace unchanged."""
        period_s = self._median_interval(0.0)
        if not 1 / 500 < period_s < 1 / 20 or self._median_interval(0.4 * period_s) > 1.15 * period_s:
            return None
        return 1 / period_s

    def _median_interval(self, work_s: float) -> float:
        intervals = []
        last_s = time.perf_counter()
        for _ in range(30):
            while time.perf_counter() < last_s + work_s:
                pass
            self._window.flip()
            flipped_s = time.perf_counter()
            intervals.append(flipped_s - last_s)
            last_s = flipped_s
        return statistics.median(intervals)

    def begin(self, at_s: float) -> None:
        self._due_s = max(at_s, self._now())

    def flip(self, frames: int) -> tuple[float, int]:
        """Show what was drawn, to stay for `frames`. Returns when it appeared and how many frames late."""
        if not self.vsync:
            time.sleep(max(0.0, (self._due_s - self._now()) / self._speed))
        self._window.flip()
        shown_s = self._now()
        late = max(0, round((shown_s - self._due_s) * self.refresh_hz))
        # Keep to the schedule through small slips; after a stall start afresh rather than rush.
        self._due_s = (shown_s if self.vsync or late > 2 else self._due_s) + frames / self.refresh_hz
        return shown_s, late
