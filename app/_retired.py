"""Released classes and functions that the app no longer uses. Only the table of old names points here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import MappedColumn, Session, mapped_column

from app.record.clinic import Clinic
from app.record.erasure_tombstones import tombstones_of
from app.runs.journal import help_entry, store_entry
from app.runs.request import RunRequest
from db.record import Erasure
from paradigms.layout import DELETE
from paradigms.registry import DEFAULT_PARADIGM
from paradigms.symbol_text import after_deleting


@dataclass(frozen=True)
class TaskRequest:
    """The part of a `RunRequest` that `task_for` reads."""

    mode: str
    paradigm: str
    text: str | None
    correct: bool
    aids: tuple[str, ...]
    live_amplifier: bool
    home, begins_with = False, ""

    @property
    def hurried(self) -> bool:
        return not self.live_amplifier


@dataclass(frozen=True)
class RuleRequest:
    """The part of a `RunRequest` that `rule_for` and `repetitions_for` read."""

    aids: tuple[str, ...]
    repetitions: int | None
    paradigm: str = DEFAULT_PARADIGM


def note_help(clinic: Clinic, run_id: str, what: str) -> None:
    store_entry(clinic, run_id, help_entry(what))


def task_request(whole: RunRequest) -> TaskRequest:
    return TaskRequest(whole.mode, whole.paradigm, whole.text, whole.correct, whole.aids, whole.live_amplifier)


def rule_request(whole: RunRequest) -> RuleRequest:
    return RuleRequest(whole.aids, whole.repetitions, whole.paradigm)


def targets_for(choices: Sequence[str | None], intended: Sequence[str]) -> list[str]:
    """What each free selection should have been, by its position. The patient may mend an error or leave it."""
    targets: list[str] = []
    typed: list[str] = []
    for choice in choices:
        mending = choice == DELETE and typed != list(intended[: len(typed)])
        targets.append(DELETE if mending or len(typed) >= len(intended) else intended[len(typed)])
        typed = after_deleting([*typed, choice] if choice else typed)
    return targets


def record_erasure(session: Session, patient_id: str) -> None:
    for tombstone in tombstones_of(session, patient_id):
        session.merge(Erasure(id=tombstone))


def refers_to(table: str) -> MappedColumn[Any]:
    return mapped_column(ForeignKey(f"{table}.id", ondelete="SET NULL"), index=True)
