"""Sounds for the carer when the patient has had no way to call for a minute."""

import math
import threading
import time
from collections.abc import Callable

from app.audio.alarm import Alarm
from app.eeg.signal_quality import GOOD
from app.engine import events
from app.run.process import messages

CUT_OFF_S = 60.0
_MENDING_S = 300.0  # of quiet for a carer who has come, before it sounds again
_MOST_FALSE_STARTS = 2  # trials in a row that a fault cut short; after these, flashes alone prove nothing


class CarerAlarm:
    """The patient can call while the screen flashes and most electrodes work. Any thread may use it."""

    def __init__(self, bell: Callable[[], object]) -> None:
        self._alarm = Alarm(lambda _: None, lambda _: None)
        self._alarm.bell = bell
        self._lock = threading.Lock()
        self._due_s = math.inf
        self._cap_works, self._mid_trial, self._false_starts = True, False, 0

    @property
    def sounding(self) -> bool:
        return self._alarm.calling

    def arm(self) -> None:
        """The minute counts from now."""
        with self._lock:
            self._due_s, self._false_starts = time.monotonic() + CUT_OFF_S, 0
            self._alarm.silence()

    def disarm(self) -> None:
        with self._lock:
            self._due_s = math.inf
            self._alarm.silence()

    def close(self) -> None:
        self.disarm()
        self._alarm.wait_until_silent()

    def answer(self) -> None:
        with self._lock:
            if self._alarm.silence():
                self._due_s = time.monotonic() + _MENDING_S

    def sound_if_due(self) -> None:
        with self._lock:
            if time.monotonic() > self._due_s:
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
                with self._lock:
                    is_armed = self._due_s < math.inf
                    if self._cap_works and self._false_starts < _MOST_FALSE_STARTS and is_armed:
                        self._due_s = time.monotonic() + CUT_OFF_S
                        self._alarm.silence()
