"""Writing with the aids, by somebody whose response is too weak for the fixed protocol. See docs/reports.md."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from app.assessment.findings.control_by_visit import Attempt
from app.record.row_types import RunRow, known

_ENOUGH_TO_BE_SURE = 40  # characters that were right


@dataclass(frozen=True)
class AidedWriting:
    attempts: tuple[Attempt, ...]  # those that the answer rests on, oldest first
    is_lost: bool  # A later visit failed with the aids too, or the record now rules that way out.

    @property
    def latest(self) -> Attempt:
        return self.attempts[-1]

    @property
    def runs(self) -> tuple[RunRow, ...]:
        return tuple(run for attempt in self.attempts for run in attempt.written)

    @property
    def visits(self) -> int:
        return len({attempt.day for attempt in self.attempts})

    @property
    def right(self) -> int:
        return sum(known(run["message_score"])["right"] for run in self.runs)

    @property
    def per_minute(self) -> float:
        """At the latest visit, with the time of the messages that failed there."""
        written, failed = self.latest.written, [run for run in self.latest.unwritten if run["message_score"]]
        minutes = sum(known(run["message_score"])["minutes"] for run in (*written, *failed))
        return sum(known(run["message_score"])["right"] for run in written) / minutes

    @property
    def sure(self) -> bool:
        return self.visits > 1 and self.right >= _ENOUGH_TO_BE_SURE


def aided_writing(attempts: Sequence[Attempt], barred: Collection[str]) -> AidedWriting | None:
    """It is None if there has been none since the fixed protocol last showed control of letters."""
    spelling = [attempt for attempt in attempts if attempt.spells]
    last_control = max((attempt.day for attempt in spelling if attempt.proof), default="")
    if not (shown := [attempt for attempt in spelling if attempt.aided and attempt.day > last_control]):
        return None
    last_failure = max((attempt.day for attempt in spelling if attempt.failed_with_aids), default="")
    standing = [attempt for attempt in shown if attempt.day >= last_failure and attempt.paradigm not in barred]
    return AidedWriting(tuple(standing or shown), is_lost=not standing)
