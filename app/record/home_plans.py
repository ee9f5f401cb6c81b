"""How a patient writes at home, as their therapist has set it."""

from collections.abc import Mapping

from sqlalchemy import select

from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.visits import SEIZURE_WARNING, must_acknowledge
from app.system.errors import UserError
from db.json_types import Json
from db.tables import HomePlan, Patient


def plan_of(clinic: Clinic, patient: Patient) -> HomePlan | None:
    with clinic.store.reading() as session:
        return session.scalar(select(HomePlan).filter_by(patient_id=patient.id))


def patients_with_a_plan(clinic: Clinic) -> list[Patient]:
    with clinic.store.reading() as session:
        return list(session.scalars(select(Patient).join(HomePlan).order_by(Patient.code_key)))


def save_plan(clinic: Clinic, patient: Patient, values: Mapping[str, Json]) -> HomePlan:
    """`values` has every column of a new plan."""
    with clinic.store.writing() as session:
        if plan := session.scalar(select(HomePlan).filter_by(patient_id=patient.id)):
            amend(session, clinic.therapist, patient.id, plan, values)
        else:
            session.add(plan := HomePlan(patient_id=patient.id, **values))
    return plan


def shares_messages(clinic: Clinic, patient: Patient) -> bool:
    plan = plan_of(clinic, patient)
    return plan is not None and plan.shares_messages == "yes"


def clear_to_flash_at_home(clinic: Clinic, patient: Patient) -> None:
    """A carer cannot agree to flashes for a patient with seizures, so a therapist must have done."""
    plan = plan_of(clinic, patient)
    if must_acknowledge(clinic, patient) and not (plan and plan.seizures_acknowledged_by):
        raise UserError(f"{SEIZURE_WARNING} The clinic has to agree to its use at home first.")
