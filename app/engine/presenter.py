"""The interface of whatever presents stimuli, and the presenter that needs no display."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import accumulate

from app.eeg.live import lsl
from app.engine.flash_schedule import TrialPlan
from paradigms.layout import Group
from paradigms.notices import Strip, Tone

_LONGEST_STEP_S = 0.1
_MOST_WITHOUT_VSYNC = 0.05  # of a run's flashes: a window that is hidden loses it for a moment


@dataclass(frozen=True)
class ShownFlash:
    trial: int
    index: int
    onset_s: float


@dataclass
class FrameStatistics:
    """How well the window has kept time.

    `refresh_hz` and `vsync` are first as it opened, and then as its flashes were shown: the median rate, and whether
    nearly all of them followed the screen.
    """

    refresh_hz: float | None = None
    vsync: bool | None = None
    late: int = 0
    draw_s: deque[float] = field(default_factory=lambda: deque(maxlen=10_000))
    sound: bool = False  # True where it plays sounds, and `late` then counts gaps in the sound.
    drawn: int = 0  # frames in all; `draw_s` keeps only the latest
    _flashes: int = 0
    _flashes_by_hz: Counter[float] = field(default_factory=Counter)

    def note_flash(self, refresh_hz: float | None) -> None:
        """The rate is None where there was no vsync."""
        self._flashes += 1
        if refresh_hz:
            self._flashes_by_hz[float(f"{refresh_hz:.3g}")] += 1
            rates_hz = sorted(self._flashes_by_hz)
            counts = list(accumulate(self._flashes_by_hz[rate_hz] for rate_hz in rates_hz))
            self.refresh_hz = rates_hz[bisect_left(counts, counts[-1] / 2)]
        self.vsync = self._flashes_by_hz.total() >= (1 - _MOST_WITHOUT_VSYNC) * self._flashes


class PresenterLostError(Exception):
    """The window has gone or hangs. The message says which."""


class Presenter(ABC):
    """Presents the flashes of one trial after another. `poll` gives those that were shown since its last call.

    `now_s` is the time, on the EEG's clock, up to which every flash has been reported.

    A console sets `on_key` to hear, on any thread, the keys pressed in the window: a character, or a name such as
    `space` or `ctrl+s`. With no console, Esc sets `escaped`.

    `poll` sets `fault` if stimuli have not reached the patient at some time since its last call. Its first sentence is
    the cause. Once it has cleared, the therapist is told `mended`, and has to resume unless `resumes_by_itself`.
    """

    now_s: float
    escaped = False
    fault: str | None = None
    mended = ""
    resumes_by_itself = False
    on_key: Callable[[str], object] | None = None

    def __init__(self) -> None:
        self.frames = FrameStatistics()

    @abstractmethod
    def poll(self) -> list[ShownFlash]: ...

    @abstractmethod
    def play(self, number: int, plan: TrialPlan) -> None: ...

    def take_warning(self) -> str | None:
        """Something new that the therapist should know, although the run can go on."""
        return None

    def extend(self, number: int, group: Group) -> None:
        """Give the next group of a trial that was begun with fewer groups than gaps. Its flash waits for it."""
        raise NotImplementedError

    @abstractmethod
    def show(self, cue: str, typed: str, target: str | None, labels: dict[str, str], tone: Tone = Tone.NOTICE) -> None:
        """Stop any flashing and show this text."""

    @abstractmethod
    def rest(self, message: str) -> None:
        """Stop any flashing and show a calm screen."""

    def show_strip(self, strip: Strip) -> None:  # noqa: B027 - only a window has one
        """Change the line along the bottom. Any thread may call it, and the flashing goes on."""

    @abstractmethod
    def close(self) -> None: ...


class Windowless(Presenter):
    """Reports each flash at its planned time, and shows nothing. At a `speed` above 1 its clock is hurried."""

    def __init__(self, speed: float) -> None:
        super().__init__()
        self._speed = speed
        self.now_s = self._polled_s = lsl.now()
        self._due: deque[ShownFlash] = deque()
        self._groups_given = 0  # A flash whose group has not been given yet must wait.

    def poll(self) -> list[ShownFlash]:
        before_s, self._polled_s = self._polled_s, lsl.now()
        if self._speed == 1:
            self.now_s = self._polled_s
        else:  # hurried time waits for a busy computer, and for a flash that is not chosen yet
            unknown_s = next((due.onset_s for due in self._due if due.index >= self._groups_given), math.inf)
            step_s = min((self._polled_s - before_s) * self._speed, _LONGEST_STEP_S)
            self.now_s = max(self.now_s, min(self.now_s + step_s, unknown_s))
        shown = []
        while self._due and self._due[0].onset_s <= self.now_s and self._due[0].index < self._groups_given:
            shown.append(self._due.popleft())
        return shown

    def play(self, number: int, plan: TrialPlan) -> None:
        onsets_s = accumulate(plan.gaps_s[:-1], initial=max(plan.start_s, self.now_s))
        self._due = deque(ShownFlash(number, index, onset_s) for index, onset_s in enumerate(onsets_s))
        self._groups_given = len(plan.groups)

    def extend(self, number: int, group: Group) -> None:
        self._groups_given += 1
        if self._due and (late_s := self.now_s - self._due[0].onset_s) > 0:
            self._due = deque(replace(due, onset_s=due.onset_s + late_s) for due in self._due)

    def show(self, cue: str, typed: str, target: str | None, labels: dict[str, str], tone: Tone = Tone.NOTICE) -> None:
        self._due.clear()

    def rest(self, message: str) -> None:
        self._due.clear()

    def close(self) -> None:
        self._due.clear()
