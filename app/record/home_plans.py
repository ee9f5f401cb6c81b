"""How a patient writes at home, as their therapist has set it."""

from collections.abc import Mapping

from sqlalchemy import select

from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.seizure_agreements import times_entered
from db.json_types import Json
from db.tables import HomePlan, Patient


def plan_of(clinic: Clinic, patient: Patient) -> HomePlan | None:
    with clinic.store.reading() as session:
        return session.scalar(select(HomePlan).filter_by(patient_id=patient.id))


def patients_with_a_plan(clinic: Clinic) -> list[Patient]:
    with clinic.store.reading() as session:
        return list(session.scalars(select(Patient).join(HomePlan).order_by(Patient.code_key)))


def save_plan(
    clinic: Clinic, patient: Patient, values: Mapping[str, Json], agrees_to_flashes: bool = False
) -> HomePlan:
    """`values` has every column of a new plan, but for the agreement to flashes despite seizures."""
    with clinic.store.writing() as session:
        agrees_to_flashes &= patient.seizures == "yes"
        if agrees_to_flashes:
            values = {**values, "seizures_acknowledged_by": clinic.therapist}
        if plan := session.scalar(select(HomePlan).filter_by(patient_id=patient.id)):
            amend(session, clinic.therapist, patient.id, plan, values)
        else:
            plan = HomePlan(patient_id=patient.id, **{"seizures_acknowledged_by": "", **values})
        if agrees_to_flashes:
            plan.seizure_entries = times_entered(session, patient)
        session.add(plan)
    return plan


def shares_messages(clinic: Clinic, patient: Patient) -> bool:
    plan = plan_of(clinic, patient)
    return plan is not None and plan.shares_messages == "yes"
