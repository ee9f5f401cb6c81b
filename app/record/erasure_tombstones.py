"""The record that a patient was erased. It travels with every backup, and is never deleted.

A laptop that still holds the patient is reminded until a therapist erases them there too, or decides to keep them. That
decision is stored with the patient, as a `Deletion` of the tombstone. A later erasure makes a new tombstone.
"""

from itertools import count

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.base import derived_id
from db.record import Alias, Deletion, Erasure
from db.tables import Patient


def ids_of(session: Session, patient_id: str) -> set[str]:
    """Every id under which some laptop keeps the patient."""
    return {patient_id, *session.scalars(select(Alias.id).filter_by(patient_id=patient_id, row_id=patient_id))}


def tombstones_of(session: Session, patient_id: str) -> set[str]:
    """Digests of the patient's ids: those that a therapist has set aside, and the next for each id.

    The ids are random, so a tombstone tells nothing about the person.
    """
    found = set()
    for known in ids_of(session, patient_id):
        for number in count():
            tombstone = derived_id("erased", known, str(number)) if number else derived_id("erased", known)
            found.add(tombstone)
            was_set_aside = session.get(Deletion, tombstone)
            if not was_set_aside:
                break
    return found


def _unanswered(session: Session, patient_id: str) -> list[str]:
    stored = select(Erasure.id).where(Erasure.id.in_(tombstones_of(session, patient_id)))
    return list(session.scalars(stored.where(Erasure.id.not_in(select(Deletion.id)))))


def erased_elsewhere(session: Session, patient_id: str | None = None) -> list[str]:
    """The codes of the patients here, or of that one, whom another laptop has erased and nobody has chosen to keep."""
    if not session.scalar(select(Erasure.id).limit(1)):
        return []
    patients = select(Patient.id, Patient.code).filter_by(**({"id": patient_id} if patient_id else {}))
    return [code for each, code in session.execute(patients.order_by(Patient.code_key)) if _unanswered(session, each)]


def keep_despite_erasure(session: Session, patient_id: str) -> None:
    while tombstones := _unanswered(session, patient_id):
        session.add_all(Deletion(id=tombstone, patient_id=patient_id) for tombstone in tombstones)
        session.flush()


def erasure_reminder(code: str) -> str:
    return (
        f"{code} was erased on another laptop, but is still here. Erase them here too, or choose to keep them "
        "(L on their page, or p300clinic patient keep)."
    )
