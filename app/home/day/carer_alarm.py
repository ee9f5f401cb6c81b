"""Sounds for the carer when the patient has had no way to call for a minute."""

import math
import threading
import time
from collections.abc import Callable
from pathlib import Path

from app.audio.alarm import Alarm
from app.eeg.signal_quality import GOOD
from app.engine import events
from app.run.process import messages

CUT_OFF_S = 60.0
_MENDING_S = 300.0  # of quiet for a carer who has come, before it sounds again
_MOST_FALSE_STARTS = 2  # trials in a row that a fault cut short; after these, flashes alone prove nothing


class CarerAlarm:
    """The patient can call while the screen flashes and most electrodes work. Any thread may use it.

    Its times are by `time.monotonic`, which all of a computer's processes share.
    """

    def __init__(self, folder: Path, bell: Callable[[], object]) -> None:
        self._alarm = Alarm(folder, bell)
        self._lock = threading.Lock()
        self.due_s = math.inf
        self.flashed_s = math.inf  # when the patient last had a way to call
        self._cap_works, self._mid_trial, self._false_starts = True, False, 0
        self._is_fetching = False  # whether it sounds until it is answered, flashes or not

    @property
    def sounding(self) -> bool:
        return self._alarm.calling

    def arm(self, due_s: float = math.inf) -> None:
        """The minute counts from now, unless an earlier process of this day had it fall due at `due_s`."""
        with self._lock:
            self.flashed_s, self._false_starts = time.monotonic(), 0
            self.due_s = due_s if due_s < math.inf else self.flashed_s + CUT_OFF_S
            if not self._is_fetching:
                self._alarm.silence()

    def disarm(self) -> None:
        with self._lock:
            self.due_s = self.flashed_s = math.inf
            self._is_fetching = False
            self._alarm.silence()

    def close(self) -> None:
        self.disarm()
        self._alarm.wait_until_silent()

    def fetch(self) -> None:
        """Sounds now, for a patient at whom the screen flashes in vain."""
        with self._lock:
            self._is_fetching = True
            self._alarm.call("")

    def answer(self) -> None:
        with self._lock:
            self._is_fetching = False
            if self._alarm.silence():
                self.due_s = time.monotonic() + _MENDING_S

    def sound_if_due(self) -> None:
        with self._lock:
            if time.monotonic() > self.due_s:
                self._alarm.call("")

    def hear(self, report: messages.Report) -> None:
        """Puts the alarm off for another minute at each flash, as long as the patient could really call by it."""
        match report:
            case events.Measured():  # Hum is filtered out, so an electrode that has it may still work.
                n_failed = sum(verdict not in (GOOD, "mains") for verdict in report.health.values())
                self._cap_works = not n_failed or n_failed < len(report.health) / 2
            case events.Prompted() if self._mid_trial:  # A trial has run to its end.
                self._mid_trial, self._false_starts = False, 0
            case events.Paused() | events.Ended() if self._mid_trial:
                self._mid_trial, self._false_starts = False, self._false_starts + 1
            case events.Flashed():
                self._mid_trial = True
                if self._cap_works and self._false_starts < _MOST_FALSE_STARTS:
                    self._put_off()

    def _put_off(self) -> None:
        with self._lock:
            if self.due_s < math.inf:
                self.flashed_s = time.monotonic()
                self.due_s = self.flashed_s + CUT_OFF_S
                if not self._is_fetching:
                    self._alarm.silence()
