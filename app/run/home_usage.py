"""Counts how a run at home is used. The counts hold nothing of what was written, so the clinic may see them."""

from collections.abc import Callable

from app.engine import events
from app.engine.task import Task
from db.json_types import HomeUsage
from paradigms.layout import CALL, WAKE

_SAVED_EVERY_S = 60.0


class UsageMeter:
    """It hears a run's events, and passes its totals to `save` often enough that a crash loses a minute at most."""

    def __init__(self, task: Task, free_bytes: int, save: Callable[[HomeUsage], None]) -> None:
        self._task, self._save = task, save
        self._totals = HomeUsage(
            awake_s=0, resting_s=0, cut_off_s=0, writing_s=0, characters=0, messages=0, sent=0, not_sent=0,
            drop_outs=0, free_bytes=free_bytes,
        )  # fmt: skip
        self._said = task.said
        self._lengths: list[int] = []  # of the messages finished in this run
        self._paused = False
        self._elapsed_s = self._saved_s = 0.0

    def hear(self, event: events.Event) -> None:
        """Adds the event to the totals, and saves them after a message, a pause or a minute."""
        totals = self._totals
        match event:
            case events.Measured():
                passed_s, self._elapsed_s = event.elapsed_s - self._elapsed_s, event.elapsed_s
                if self._paused:
                    totals["cut_off_s"] += passed_s
                else:
                    totals["resting_s" if self._task.rests_calmly else "awake_s"] += passed_s
                if self._elapsed_s - self._saved_s >= _SAVED_EVERY_S:
                    self.save()
            case events.Selected() if event.choice not in (None, WAKE, CALL):
                totals["writing_s"] += event.active_s + event.iti_s
            case events.Prompted() if self._task.said != self._said:
                self._count_messages()
                self.save()
            case events.Sending():  # It counts as not sent until that is known, so a kill leaves it so.
                totals["not_sent"] += 1
                self.save()
            case events.Sent(is_message=True, problem=""):
                totals["not_sent"] -= 1
                totals["sent"] += 1
                self.save()
            case events.Paused() if not self._paused:
                self._paused = True
                totals["drop_outs"] += event.of_eeg
                self.save()
            case events.Resumed():
                self._paused = False

    def _count_messages(self) -> None:
        """A message that is taken back with undo counts only when it is finished again."""
        before, self._said = self._said, self._task.said
        if len(self._said) > len(before):
            self._lengths.append(len(self._said[-1]))
        else:
            del self._lengths[-1:]
        self._totals["messages"], self._totals["characters"] = len(self._lengths), sum(self._lengths)

    def save(self) -> None:
        self._saved_s = self._elapsed_s
        self._save(self._totals.copy())
