"""The calls that a patient made at home, and the stretches in which they could not call."""

from dataclasses import dataclass
from datetime import datetime

from app.record.clinic import Clinic
from db.terms import AlarmKind


@dataclass(frozen=True)
class Episode:
    id: str
    kind: AlarmKind
    began_at: datetime
    simulated: bool
    sounded: bool = True  # A stretch that is over within a minute sounds no alarm.
    answered_after_s: float | None = None  # from when it began to sound; None if nobody answered
    cut_off_s: float = 0.0  # how long the patient could not call


def keep_episode(clinic: Clinic, patient_id: str, episode: Episode) -> None:
    """Stores it, in place of any earlier state of the same one."""
