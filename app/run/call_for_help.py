"""A patient's call, for HELP or an urgent need, from when it is made until somebody answers."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from app.audio.alarm import Alarm
from app.system.translation import _
from app.writing.instructions.phrase_files import Phrases
from db.base import new_id, utc_now
from paradigms.notices import Strip, Tone

_ANSWERED_SHOWN_S = 20.0


@dataclass(frozen=True)
class Call:
    need: str  # as the patient's menu has it
    is_help: bool
    id: str = field(default_factory=new_id)
    made_at: datetime = field(default_factory=utc_now)
    made_s: float = field(default_factory=time.monotonic)

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.made_s


class CallForHelp:
    """The one place that knows whether a call is waiting for an answer. Any thread may use it.

    The run's own process sounds the alarm, as nothing can delay it there. Once that process has gone, this does.
    `bell` rings where there is no loudspeaker. `changed` hears of each call, and then of the seconds to its answer.
    """

    def __init__(
        self,
        folder: Path,
        bell: Callable[[], object],
        changed: Callable[[Call, float | None], object] = lambda call, answered_after_s: None,
    ) -> None:
        self.waiting: tuple[Call, ...] = ()
        self.bell, self._changed = bell, changed
        self._alarm = Alarm(folder, bell)
        self._answered_s = -math.inf
        self._answered: tuple[Call, ...] = ()

    @property
    def pending(self) -> bool:
        return bool(self.waiting)

    def begin(self, call: Call) -> None:
        self.waiting = (*self.waiting, call)
        self._changed(call, None)

    def answer(self) -> None:
        """One answer does for every call that is waiting."""
        answered, self.waiting = self.waiting, ()
        self._alarm.silence()
        for call in answered:
            self._answered_s, self._answered = time.monotonic(), answered
            self._changed(call, call.age_s)

    def forget_the_answer(self) -> None:
        """The strip is needed for something else."""
        self._answered_s = -math.inf

    def take_over(self) -> None:
        """Sounds the alarm from this process, if a call is pending."""
        if self.pending:
            self._alarm.call("")
            if not self.pending:  # It was answered at that very moment.
                self._alarm.silence()

    @property
    def sounds_here(self) -> bool:
        return self._alarm.calling

    def wait_until_silent(self) -> None:
        self._alarm.wait_until_silent()

    def stop_sounding(self) -> None:
        """Silences the alarm with no answer, as its console is closing."""
        self._alarm.silence()

    @property
    def in_words(self) -> str:
        """For the therapist."""
        waiting = self.waiting
        if all(call.is_help for call in waiting):
            return _("THE PATIENT CALLS FOR HELP")
        return _("THE PATIENT CALLS: {needs}").format(needs=needs_called(waiting))

    def strip(self, phrases: Phrases) -> Strip | None:
        """What the patient's screen says while a call sounds, and for a little while after its answer."""
        if waiting := self.waiting:
            text = f"{needs_called(waiting)}: {_since(phrases, waiting[0].age_s)}"
            return Strip(tone=Tone.CALL, text=text, keys=phrases("answer"))
        if time.monotonic() - self._answered_s < _ANSWERED_SHOWN_S:
            return Strip(tone=Tone.GOOD, text=f"{needs_called(self._answered)}: {phrases('answered')}", keys="")
        return None


def needs_called(calls: tuple[Call, ...]) -> str:
    return ", ".join(dict.fromkeys(call.need for call in calls))


def _since(phrases: Phrases, age_s: float) -> str:
    """It moves on in coarse steps, as a ticking number would draw the patient's eye."""
    if age_s < 10:
        return phrases("called_now")
    if age_s < 60:
        return phrases("called_seconds", seconds=10 * int(age_s / 10))
    return phrases("called_minutes", minutes=int(age_s / 60))
