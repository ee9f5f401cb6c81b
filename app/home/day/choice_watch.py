"""Notices when the patient tries to choose and nothing is selected, as when the gel has dried or they are ill.

A patient who rests or looks away selects nothing either. So only what follows a sign of trying counts.
"""

import time
from collections import deque

from app.engine import events
from paradigms.keys import DOZE
from paradigms.layout import CALL, WAKE

_MOST_FRUITLESS_WAKINGS = 2  # in a row, after each of which the speller rested again with nothing chosen
_LOOKED_AT, _MOST_EMPTY = 12, 10  # of the latest trials; resting by looking away takes only three
_MENDED_WITHIN, _MENDED_BY = 6, 5  # It is over once this many of so many trials in a row have selected something.
_LEFT_UNFINISHED_S = 300.0


class ChoiceWatch:
    """`failing` lasts until a check is passed, or the patient is seen to choose again."""

    def __init__(self) -> None:
        self.failing = False
        self._chose: deque[bool] = deque(maxlen=_LOOKED_AT)  # for each trial while awake
        self._fruitless_wakings = 0
        self._is_trying = self._has_company = self._is_mid_message = False
        self._dozed_in_mid_message_s: float | None = None

    def start_afresh(self, failing: bool) -> None:
        """A check has told more than any earlier trial."""
        self.failing, self._fruitless_wakings = failing, 0
        self._chose.clear()

    def somebody_came(self) -> None:
        """The speller wakes for an answered call, and the patient may have nothing to write."""
        self._has_company = True

    @property
    def dozed_in_mid_message(self) -> bool:
        """Whether the choices gave out in a message, and the speller has not been woken since. They may be asleep."""
        since_s = self._dozed_in_mid_message_s
        return since_s is not None and time.monotonic() - since_s > _LEFT_UNFINISHED_S

    def hear(self, report: object) -> None:
        if isinstance(report, events.Prompted) and WAKE not in report.labels:
            self._is_mid_message, self._dozed_in_mid_message_s = bool(report.typed), None
        elif isinstance(report, events.Selected) and report.choice == WAKE:
            self._is_trying = not self._has_company
        elif isinstance(report, events.Selected) and report.choice != CALL:
            self._note_trial(chose=report.choice is not None, dozed=report.label == DOZE)

    def _note_trial(self, chose: bool, dozed: bool) -> None:
        if chose or not self._has_company:
            self._chose.append(chose)
        if chose:
            self._fruitless_wakings = 0
        elif dozed and self._is_trying:
            self._fruitless_wakings += 1
        if dozed and self._is_mid_message and not self._has_company:
            self._dozed_in_mid_message_s = time.monotonic()
        if chose or dozed:
            self._is_trying = self._has_company = False

        if self.failing and sum(list(self._chose)[-_MENDED_WITHIN:]) >= _MENDED_BY:
            self.start_afresh(failing=False)
        elif self._fruitless_wakings >= _MOST_FRUITLESS_WAKINGS or self._chose.count(False) >= _MOST_EMPTY:
            self.start_afresh(failing=True)
