"""The words of the carer's screen and sheet, in the patient's language."""

from pathlib import Path

from app.record.clinic import Clinic
from app.record.data_folder import CARER_WORDING
from app.writing.instructions.phrase_files import Phrases, PhraseSet, phrases_in
from db.tables import Patient

CARERS = PhraseSet(Path(__file__).with_name("words"), CARER_WORDING, "carer", " --carer")
_TROUBLES = ("alarm", "headset", "electrode", "errors", "not_typed", "window")


def carer_words(clinic: Clinic, patient: Patient) -> Phrases:
    return phrases_in(patient.language, clinic.folder, kind=CARERS)


def called(patient: Patient) -> str:
    return " ".join((patient.name or patient.code).split())


def troubles(words: Phrases, sends_keys: bool) -> list[tuple[str, str]]:
    """What may be wrong, and what to do. The screen's help and the sheet both list these."""
    listed = (name for name in _TROUBLES if sends_keys or name != "not_typed")
    return [(words(f"if_{name}"), words(f"then_{name}")) for name in listed]
