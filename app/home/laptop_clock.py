"""Notices a wrong clock on the home laptop, such as one that a flat battery has set back by years."""

from sqlalchemy.orm import Session

from app.record import trusted_times
from db.base import utc_now


def rightly_dated(session: Session, patient_id: str) -> set[str]:
    """The ids of the patient's runs at home whose time can be trusted."""
    return {run_id for runs in trusted_times.dated_runs(session, patient_id).values() for run_id in runs}


def is_wrong(session: Session, patient_id: str) -> bool:
    return not trusted_times.could_be_now(session, patient_id, utc_now())
