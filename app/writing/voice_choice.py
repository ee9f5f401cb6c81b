"""The voices that a patient can hear and choose from, and how fast they speak."""

from typing import TypedDict

from app.audio.speech import BUILT_IN, Voice, natural_voices
from app.record.clinic import Clinic
from app.record.patients import amend_patient
from app.system import languages
from app.system.errors import UserError
from db import queries
from db.tables import Patient

_SAMPLES = {  # model-written
    "en": "Hello, it is good to see you. Could I have some water, please?",
    "es": "Hola, me alegro de verte. ¿Me das un poco de agua, por favor?",
    "pt": "Olá, que bom ver você. Pode dar-me um pouco de água, por favor?",
}
_IN_ANY_LANGUAGE = "1, 2, 3, 4, 5, 6, 7."
USUAL_RATE, SLOWEST, FASTEST = 100, 50, 200  # in per cent of a voice's own


class VoiceRow(TypedDict):
    name: str
    chosen: bool
    in_use: bool


def rate_of(patient: Patient) -> int:
    return patient.speaking_rate or USUAL_RATE


def voice_of(clinic: Clinic, patient: Patient) -> Voice:
    return Voice(patient.language, clinic.folder, patient.voice, rate_of(patient) / USUAL_RATE)


def _names(clinic: Clinic, patient: Patient) -> list[str]:
    return [*(voice.name for voice in natural_voices(clinic.folder, patient.language)), BUILT_IN]


def voices_for(clinic: Clinic, code: str) -> tuple[list[VoiceRow], str | None]:
    """The voices on offer to the patient, and the warning that a run would give, if any."""
    patient = clinic.patient(code)
    voice = voice_of(clinic, patient)
    speaking = BUILT_IN if (warning := voice.warning) else voice.name
    names = _names(clinic, patient)
    return [{"name": n, "chosen": n == patient.voice, "in_use": n == speaking} for n in names], warning


def _require_offered(clinic: Clinic, patient: Patient, name: str) -> None:
    if name not in (names := _names(clinic, patient)):
        raise UserError(f"There is no voice {name!r} for {patient.code}'s language: choose from {', '.join(names)}.")


def hear(clinic: Clinic, code: str, name: str, text: str = "") -> None:
    """No other voice stands in here, or the patient would choose one that they have not heard."""
    patient = clinic.patient(code)
    _require_offered(clinic, patient, name)
    Voice(patient.language, clinic.folder, name, rate_of(patient) / USUAL_RATE).audition(
        text.strip() or _SAMPLES.get(languages.code_of(patient.language), _IN_ANY_LANGUAGE)
    )


def choose(clinic: Clinic, code: str, name: str) -> None:
    _require_offered(clinic, clinic.patient(code), name)
    with clinic.store.writing() as session:
        amend_patient(session, clinic.therapist, queries.patient_by_code(session, code), {"voice": name})


def set_rate(clinic: Clinic, code: str, per_cent: int) -> None:
    """It holds for messages, needs and instructions. The words of the auditory paradigm stay as they were made."""
    if not SLOWEST <= per_cent <= FASTEST:
        raise UserError(f"The speaking rate is {per_cent}: give a percentage from {SLOWEST} to {FASTEST}.")
    with clinic.store.writing() as session:
        amend_patient(session, clinic.therapist, queries.patient_by_code(session, code), {"speaking_rate": per_cent})


def rate_line(per_cent: int) -> str:
    return f"Speaking rate: {per_cent}% of the usual."


def voice_status(row: VoiceRow) -> str:
    states = {"chosen": row["chosen"], "in use": row["in_use"]}
    return ", ".join(state for state, holds in states.items() if holds)
