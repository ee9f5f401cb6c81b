"""The calls that a patient made at home, and the stretches in which they could not call."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select

from app.record import trusted_times
from app.record.clinic import Clinic
from db.tables import HomeAlarm
from db.terms import AlarmKind


@dataclass(frozen=True)
class Episode:
    """One call or stretch, as far as it has got. It holds no word of the patient's, not even which need."""

    id: str
    kind: AlarmKind
    began_at: datetime
    simulated: bool
    sounded: bool = True  # A stretch that is over within a minute sounds no alarm.
    answered_after_s: float | None = None  # from when it began to sound; None if nobody answered
    cut_off_s: float = 0.0  # how long the patient could not call


def keep_episode(clinic: Clinic, patient_id: str, episode: Episode) -> None:
    """Stores it, in place of any earlier state of the same one.

    An episode only moves on, and its first answer stands. That is how a merge tells the later of two states.
    """
    with clinic.store.writing() as session:
        if kept := session.get(HomeAlarm, episode.id):
            kept.sounded |= episode.sounded
            kept.cut_off_s = max(kept.cut_off_s, episode.cut_off_s)
            if kept.answered_after_s is None:
                kept.answered_after_s = episode.answered_after_s
        else:
            clock_was_wrong = not trusted_times.could_be_now(session, patient_id, episode.began_at)
            session.add(HomeAlarm(patient_id=patient_id, clock_was_wrong=clock_was_wrong, **vars(episode)))


def episodes_of(clinic: Clinic, patient_id: str, since: datetime = datetime.min) -> list[HomeAlarm]:
    """Oldest first, by the home laptop's clock. Each has the fields of an `Episode`, and `clock_was_wrong`."""
    own = select(HomeAlarm).filter_by(patient_id=patient_id).where(HomeAlarm.began_at > since)
    with clinic.store.reading() as session:
        return list(session.scalars(own.order_by(HomeAlarm.began_at)))
