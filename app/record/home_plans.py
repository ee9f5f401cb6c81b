"""How a patient writes at home, as their therapist has set it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.record import audience
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.seizure_agreements import times_entered
from db.json_types import Json
from db.tables import HomePlan, Patient


@dataclass(frozen=True)
class PlanChange:
    values: Mapping[str, Json]  # every column of a new plan, but for the agreement to flashes
    agrees_to_flashes: bool = False  # despite the seizure history that is now on record


def plan_of(clinic: Clinic, patient: Patient) -> HomePlan | None:
    with clinic.store.reading() as session:
        return session.scalar(select(HomePlan).filter_by(patient_id=patient.id))


def patients_with_a_plan(clinic: Clinic) -> list[Patient]:
    with clinic.store.reading() as session:
        return list(session.scalars(select(Patient).join(HomePlan).order_by(Patient.code_key)))


@contextmanager
def changing_plan(clinic: Clinic, patient: Patient, change: PlanChange) -> Iterator[tuple[Session, HomePlan]]:
    """Gives the changed plan in its transaction. If the block raises, nothing has changed.

    A patient who no longer shares their messages takes back those that the clinic has.
    """
    values = dict(change.values)
    agrees_to_flashes = change.agrees_to_flashes and patient.seizures == "yes"
    if agrees_to_flashes:
        values["seizures_acknowledged_by"] = clinic.therapist
    with clinic.store.writing() as session:
        if plan := session.scalar(select(HomePlan).filter_by(patient_id=patient.id)):
            answer_has_changed = plan.shares_messages != values["shares_messages"]
            plan.sharing_answer += answer_has_changed  # It numbers the patient's answers about sharing.
            amend(session, clinic.therapist, patient.id, plan, values)
        else:
            plan = HomePlan(patient_id=patient.id, **{"seizures_acknowledged_by": "", **values})
        if agrees_to_flashes:
            plan.seizure_entries = times_entered(session, patient)
        session.add(plan)
        session.flush()
        withheld = audience.withhold(session, patient.id, audience.readers_of_this_laptop(session, patient.id))
        yield session, plan
    audience.erase_traces(clinic, withheld)


def shares_messages(clinic: Clinic, patient: Patient) -> bool:
    plan = plan_of(clinic, patient)
    return plan is not None and plan.shares_messages == "yes"
