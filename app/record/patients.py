"""Adding, finding, correcting and archiving patients."""

from collections.abc import Iterable, Mapping, Sequence

from sqlalchemy.orm import Session

from app.clinical.record_fields import CONCLUSION, PATIENT, Entered, patient_code, read_entries
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.erasure_tombstones import erased_elsewhere, keep_despite_erasure
from app.record.row_types import PatientRow
from app.record.vocabulary import discard_learned
from app.system import languages
from app.system.errors import UserError
from app.system.parsing import folded
from app.system.translation import _
from db import queries
from db.base import new_id
from db.tables import Patient


def _require_own_code(session: Session, patient: Patient) -> None:
    with session.no_autoflush:
        namesake = queries.find_patient(session, patient.code)
    if namesake and namesake.id != patient.id:
        state = "an archived" if namesake.archived else "a"
        raise UserError(f"There is already {state} patient {namesake.code!r}: choose another code.")


def _index(patient: Patient) -> None:
    patient.code_key, patient.search_key = queries.code_key(patient.code), folded(f"{patient.code} {patient.name}")


def new_patient(code: str, values: Mapping[str, Entered]) -> Patient:
    """One who is not yet stored. Whoever stores them must know that their code is free."""
    patient = Patient(id=new_id(), code=patient_code(code), **values)
    _index(patient)
    return patient


def add_patient(clinic: Clinic, code: str, *, fictional: bool = False, **texts: str) -> Patient:
    patient = new_patient(code, {**read_entries(PATIENT, texts), "fictional": fictional})
    with clinic.store.writing() as session:
        _require_own_code(session, patient)
        session.add(patient)
    return patient


def amend_patient(session: Session, author: str, patient: Patient, values: Mapping[str, Entered]) -> None:
    """Corrects the patient, checks that their code is free, and renews their search keys.

    If they no longer agree to their words being learned, those are deleted.
    """
    answer_before = patient.learn_words
    amend(session, author, patient.id, patient, values)
    _require_own_code(session, patient)
    _index(patient)
    if patient.learn_words not in ("yes", answer_before):  # The agreement is withdrawn.
        discard_learned(session, patient.id)


def edit_patient(clinic: Clinic, code: str, texts: Mapping[str, str]) -> Patient:
    language = texts.get("language", "")
    # An earlier release stored any text. Giving that back unchanged must not block the other fields.
    if not languages.find_tag(language) and language == clinic.patient(code).language:
        texts = {name: text for name, text in texts.items() if name != "language"}
    values = read_entries(PATIENT, texts, only_given=True)
    if "code" in texts:
        values["code"] = patient_code(texts["code"])
    with clinic.store.writing() as session:
        patient = queries.patient_by_code(session, code)
        amend_patient(session, clinic.therapist, patient, values)
    return patient


def require_consent(code: str, consent: str) -> None:
    if consent == "no":
        why = _("The record says that {code} has not consented, so nothing is done. If they now do, record that first.")
        raise UserError(why.format(code=code))


def refused_consent(patients: Iterable[PatientRow]) -> list[str]:
    """The codes of those who are left out of every export and count."""
    return [patient["code"] for patient in patients if patient["consent"] == "no"]


def left_out_lines(codes: Sequence[str]) -> list[str]:
    return [_("Left out, as they have not consented: {codes}.").format(codes=", ".join(codes))] if codes else []


def set_archived(clinic: Clinic, code: str, archived: bool) -> None:
    with clinic.store.writing() as session:
        amend_patient(session, clinic.therapist, queries.patient_by_code(session, code), {"archived": archived})


def keep_patient(clinic: Clinic, code: str) -> None:
    """Records the decision to keep a patient whom another laptop has erased."""
    with clinic.store.writing() as session:
        patient = queries.patient_by_code(session, code)
        if not erased_elsewhere(session, patient.id):
            raise UserError(f"No other laptop is known to have erased {patient.code}, so there is nothing to decide.")
        keep_despite_erasure(session, patient.id)


def keep_conclusion(clinic: Clinic, code: str, text: str) -> None:
    """Stores the therapist's conclusion. It is not in `PatientRow`, so a report prints it only when asked to."""
    with clinic.store.writing() as session:
        patient = queries.patient_by_code(session, code)
        amend(session, clinic.therapist, patient.id, patient, {CONCLUSION.name: CONCLUSION.read(text)})


def describe_patient(patient: Patient) -> PatientRow:
    return {
        "id": patient.id,
        "code": patient.code,
        "name": patient.name,
        "born": patient.born,
        "sex": patient.sex,
        "language": patient.language,
        "consent": patient.consent,
        "consent_date": patient.consent_date.isoformat() if patient.consent_date else None,
        "signs": patient.signs,
        "movement": patient.movement,
        "devices": patient.devices,
        "seizures": patient.seizures,
        "vision": patient.vision,
        "eye_movement": patient.eye_movement,
        "hearing": patient.hearing,
        "aphasia": patient.aphasia,
        "learn_words": patient.learn_words,
        "notes": patient.notes,
        "fictional": patient.fictional,
        "archived": patient.archived,
    }


def list_patients(
    clinic: Clinic, search: str = "", archived: bool = False, most: int | None = None
) -> list[PatientRow]:
    with clinic.store.reading() as session:
        return [describe_patient(p) for p in queries.patients(session, folded(search).split(), archived, most)]
