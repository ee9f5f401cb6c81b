"""A patient's own needs, as stored. `app.writing.needs_choice` checks them against the menu."""

from collections.abc import Mapping, Sequence

from sqlalchemy import select

from app.record.clinic import Clinic
from app.record.corrections import amend, discard
from app.record.ordered_lists import entries, store_entries
from app.system import languages
from app.system.errors import UserError
from app.system.parsing import clean
from db.record import Need, NeedMark
from db.tables import Patient

_LONGEST = 20


def checked_need(text: str, language: str = "") -> str:
    need = " ".join(languages.upper(clean(text), language).split())
    if len(need) > _LONGEST:
        raise UserError(f"A need of {len(need)} characters cannot be read in its cell: keep to {_LONGEST}.")
    return need


def own_needs(clinic: Clinic, patient: Patient) -> list[str]:
    with clinic.store.reading() as session:
        return entries(session, Need, patient.id)


def urgency_marks(clinic: Clinic, patient: Patient) -> dict[str, bool]:
    """Whether a need is urgent, for those of which a therapist has said so."""
    with clinic.store.reading() as session:
        marks = session.scalars(select(NeedMark).filter_by(patient_id=patient.id))
        return {mark.need: mark.urgent == "yes" for mark in marks}


def replace_own_needs(
    clinic: Clinic, patient: Patient, needs: Sequence[str], usual: Sequence[str], marks: Mapping[str, bool]
) -> None:
    """`usual` are the needs that a patient has who has none of their own. `marks` replace the `urgency_marks`."""
    with clinic.store.writing() as session:
        store_entries(session, Need, patient.id, needs, usual)
        stored = {mark.need: mark for mark in session.scalars(select(NeedMark).filter_by(patient_id=patient.id))}
        discard(session, patient.id, (mark for need, mark in stored.items() if need not in marks))
        for need, is_urgent in marks.items():
            urgent = "yes" if is_urgent else "no"
            if need in stored:
                amend(session, clinic.therapist, patient.id, stored[need], {"urgent": urgent})
            else:
                session.add(NeedMark(patient_id=patient.id, need=need, urgent=urgent))
