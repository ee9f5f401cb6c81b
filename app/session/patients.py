"""Adding patients, and everything on record about one."""

from datetime import date
from typing import Any

from app.errors import UserError
from app.session.clinic import Clinic
from app.session.figures import describe_run
from app.session.models import describe_model
from app.session.visits import describe_visit
from db import queries
from db.tables import Patient


def add_patient(
    clinic: Clinic, code: str, name: str = "", born: str = "", seizures: str = "unknown", fictional: bool = False
) -> Patient:
    code = code.strip()
    if not code or not code.isprintable() or len(code) > 40:
        raise UserError("The code must be 1 to 40 printable characters, such as P001.")
    try:
        birth = date.fromisoformat(born.strip()) if born.strip() else None
    except ValueError as error:
        raise UserError(f"{born!r} is not a date: write it as 1960-04-23.") from error
    with clinic.store.writing() as session:
        if queries.find_patient(session, code):
            raise UserError(f"There is already a patient {code!r}: choose another code.")
        patient = Patient(
            code=code, code_key=queries.code_key(code), name=name, born=birth, seizures=seizures, fictional=fictional
        )
        session.add(patient)
    return patient


def describe_patient(patient: Patient) -> dict[str, Any]:
    born = patient.born and patient.born.isoformat()
    return {"code": patient.code, "name": patient.name, "born": born, "fictional": patient.fictional}


def list_patients(clinic: Clinic) -> list[dict[str, Any]]:
    with clinic.store.reading() as session:
        return [describe_patient(patient) for patient in queries.patients(session)]


def patient_record(clinic: Clinic, code: str) -> dict[str, Any]:
    with clinic.store.reading() as session:
        patient = queries.patient_by_code(session, code)
        runs = [describe_run(run) for run in queries.runs_of(session, patient.id)]
        return {
            **describe_patient(patient),
            "alsfrs": [],
            "sessions": [describe_visit(visit, runs) for visit in queries.visits_of(session, patient.id)],
            "runs": runs,
            "models": [describe_model(model) for model in queries.models_of(session, patient.id)],
        }
