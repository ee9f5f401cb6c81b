"""Today's visit: its signal check and notes, and the runs that were skipped."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy.orm import Session

from app.record.clinic import Clinic
from app.record.corrections import amend, field_label
from app.record.display_settings import settings_of
from app.system.errors import UserError
from app.system.parsing import clean, within_limit
from app.system.translation import _
from db import queries
from db.base import utc_now
from db.tables import Patient, Run, RunNote, Visit
from db.terms import Mode, Origin, Outcome, Reason
from paradigms.registry import build_layout

ZONES_APART = timedelta(2)  # the most by which the date can differ between two time zones
FEWEST_MINUTES, MOST_MINUTES = 5, 480


def counts_as_today(day: date | str) -> bool:
    """Today does, and so does a date that a change of time zone has left ahead of it."""
    return str(date.today()) <= str(day) <= str(date.today() + ZONES_APART)


def _todays(session: Session, patient: Patient) -> list[Visit]:
    return [visit for visit in queries.visits_of(session, patient.id) if counts_as_today(visit.day)]


def today(clinic: Clinic, patient: Patient) -> Visit | None:
    """Today's visit. Where several count as today's, it is the one with the latest signal check."""
    with clinic.store.reading() as session:
        return max(_todays(session, patient), key=lambda visit: visit.signal_checked_at or datetime.min, default=None)


def _note_today(clinic: Clinic, patient: Patient, **facts: Any) -> None:
    with clinic.store.writing() as session:
        visit = clinic.todays_visit(session, patient.id)
        for name, value in facts.items():
            setattr(visit, name, value)


def edit_visit(clinic: Clinic, patient: Patient, visit_id: str | None, texts: Mapping[str, str]) -> None:
    """Correct the therapist or the notes of a visit; today's for None."""
    with clinic.store.writing() as session:
        visit = session.get_one(Visit, visit_id) if visit_id else clinic.todays_visit(session, patient.id)
        changed = {name: clean(text) for name, text in texts.items() if clean(text) != getattr(visit, name)}
        for name, text in changed.items():
            within_limit(text, field_label(name))
        amend(session, clinic.therapist, patient.id, visit, changed)


def note_signal_check(clinic: Clinic, patient: Patient, channels_left_out: Sequence[str]) -> None:
    _note_today(clinic, patient, signal_checked_at=utc_now(), left_out=list(channels_left_out))


def set_minutes(clinic: Clinic, patient: Patient, minutes: int | None) -> None:
    """How long the patient has today, from the start of the visit. None sets no limit."""
    if minutes is not None and not FEWEST_MINUTES <= minutes <= MOST_MINUTES:
        told = _("A visit cannot be planned for {minutes} minutes: give {fewest} to {most}.")
        raise UserError(told.format(minutes=minutes, fewest=FEWEST_MINUTES, most=MOST_MINUTES))
    with clinic.store.writing() as session:
        for visit in _todays(session, patient) or [clinic.todays_visit(session, patient.id)]:
            visit.minutes = minutes


def close_visit(clinic: Clinic, patient: Patient) -> None:
    """A later run on the same day opens the visit again."""
    with clinic.store.writing() as session:
        for visit in _todays(session, patient) or [clinic.todays_visit(session, patient.id)]:
            visit.closed_at = utc_now()


def note_report(clinic: Clinic, patient: Patient) -> None:
    _note_today(clinic, patient, reported_at=utc_now())


def left_out(clinic: Clinic, patient: Patient, asked: Sequence[str] | None, channels: Sequence[str]) -> list[str]:
    """The channels to do without: those asked for, or else those of today's signal check."""
    names = {name.casefold(): name for name in channels}
    if asked is None:
        visit = today(clinic, patient)
        asked = [name for name in visit.left_out if name.casefold() in names] if visit else []
    if unknown := [name for name in asked if name.casefold() not in names]:
        raise UserError(f"There is no channel {unknown[0]!r} to leave out: choose from {', '.join(channels)}.")
    dropped = list(dict.fromkeys(names[name.casefold()] for name in asked))
    if len(dropped) == len(channels):
        raise UserError("Every channel is left out: mend the electrodes and check the signal again.")
    return dropped


def skip_run(clinic: Clinic, patient: Patient, paradigm: str, reason: str, detail: str = "") -> Run:
    """Records in today's visit that the paradigm was skipped. It takes the origin of the visit's last run."""
    reason = re.sub(r"[-_\s]+", " ", reason).strip().lower()
    if reason not in list(Reason):
        raise UserError(f"There is no reason {reason!r}: choose from {', '.join(Reason)}.")
    detail = within_limit(clean(detail), _("The detail"))
    settings = settings_of(clinic, patient, paradigm)
    n_symbols = len(build_layout(paradigm, settings).symbols)
    with clinic.store.writing() as session:
        visit = clinic.todays_visit(session, patient.id)
        earlier = [run for run in queries.runs_of(session, patient.id) if run.session_id == visit.id]
        origin = earlier[-1].origin if earlier else Origin.SIMULATED if patient.fictional else Origin.AMPLIFIER
        run = Run(session_id=visit.id, paradigm=paradigm, mode=Mode.COPY, origin=origin, n_symbols=n_symbols)
        run.settings, run.outcome, run.reason, run.detail = settings.to_json(), Outcome.SKIPPED, Reason(reason), detail
        session.add(run)
    return run


def add_run_note(clinic: Clinic, run_id: str, text: str) -> None:
    text = within_limit(clean(text), _("The note"))
    if not text:
        raise UserError("The note is empty: write something, or cancel.")
    with clinic.store.writing() as session:
        session.add(RunNote(run_id=queries.by_id(session, Run, run_id).id, author=clinic.therapist, text=text))
