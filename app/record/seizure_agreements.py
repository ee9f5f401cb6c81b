"""A therapist's agreement to flashes for a patient with seizures. It covers only the history that was then on record.

An agreement is stored with the number of times that a history had been entered. If one is entered again later, here
or on another laptop, the number no longer matches and the agreement lapses.
"""

from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.record.clinic import Clinic
from app.system.translation import N_
from db import queries
from db.json_types import BeforeAfter
from db.record import Change
from db.tables import HomePlan, Patient, Visit

SEIZURE_WARNING = N_(
    "This patient has a history of seizures or photosensitivity. The speller flashes 5 to 13 times a second, "
    "which can provoke a seizure."
)


def times_entered(session: Session, patient: Patient) -> int:
    """How often the patient's seizures have been corrected to "yes"."""
    changes = session.scalars(select(Change).filter_by(patient_id=patient.id, table_name="patients", field="seizures"))
    return sum(enters_a_history(change.values, change.replaces) for change in changes)


def enters_a_history(values: BeforeAfter, replaces: object) -> bool:
    """Whether a change of the field `seizures` is a correction to "yes", and not the value as first entered."""
    return replaces != [] and values["after"] == "yes" and values["before"] != "yes"


def agreed_by(session: Session, patient: Patient, agreement: Visit | HomePlan | None) -> str | None:
    """Who agreed at that visit or for that plan, unless the agreement has lapsed."""
    if (
        agreement
        and agreement.seizures_acknowledged_by
        and agreement.seizure_entries == times_entered(session, patient)
    ):
        return agreement.seizures_acknowledged_by
    return None


def needs_agreement(clinic: Clinic, patient: Patient, plan: HomePlan | None = None) -> bool:
    """Whether nothing may flash today until a therapist agrees. At home, the agreement in the `plan` serves too."""
    if patient.seizures != "yes":
        return False
    with clinic.store.reading() as session:
        visit = queries.find_visit(session, patient.id, date.today())
        return not (agreed_by(session, patient, visit) or agreed_by(session, patient, plan))


def agree_for_today(clinic: Clinic, patient: Patient) -> None:
    """With no history on record there is nothing to agree to, and nothing is stored."""
    if patient.seizures == "yes":
        with clinic.store.writing() as session:
            visit = clinic.todays_visit(session, patient.id)
            visit.seizures_acknowledged_by = clinic.therapist
            visit.seizure_entries = times_entered(session, patient)
