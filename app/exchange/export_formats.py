"""The entry point for every export format. No export leaves a half-written file or folder."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from app.record.clinic import Clinic
from app.record.patients import describe_patient, list_patients, refused_consent, require_consent
from app.system.errors import UserError
from app.system.files import move, require_free, written_whole
from app.system.progress import Progress

FORMATS = {"csv": "a folder of CSV tables", "bids": "a folder of EEG-BIDS", "fhir": "a FHIR bundle, with the PDF"}


@contextmanager
def _new_folder(path: Path) -> Iterator[Path]:
    """A folder with anything in it is never replaced, as it could be any of the user's."""
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise UserError(f"{path} already exists: give the name of a new or empty folder.")
    if not path.parent.is_dir():
        raise UserError(f"There is no folder {path.parent}: create it, or choose another place.")
    scratch = Path(tempfile.mkdtemp(".part", ".", path.parent))
    try:
        yield scratch
        if path.exists():
            path.rmdir()
        move(scratch, path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def export(
    clinic: Clinic,
    kind: str,
    codes: Sequence[str],
    path: Path,
    *,
    messages: bool = False,
    identified: bool = False,
    overwrite: bool = False,
    progress: Progress = lambda _: None,
) -> list[str]:
    """With no codes, every patient, archived or not. Returns the codes of those left out for refusing consent."""
    if kind not in FORMATS:
        raise UserError(f"There is no export {kind!r}: choose from {', '.join(FORMATS)}.")
    named = {patient.id: describe_patient(patient) for patient in map(clinic.patient, codes)}
    patients = list(named.values()) or [*list_patients(clinic), *list_patients(clinic, archived=True)]
    left_out = refused_consent(patients)
    codes = [patient["code"] for patient in patients if patient["code"] not in left_out]
    if named and not codes:
        require_consent(patients[0]["code"], patients[0]["consent"])
    path = path.absolute()
    if kind == "fhir":
        from app.exchange.fhir import export_fhir

        require_free(path, overwrite)
        with written_whole(path) as scratch:
            export_fhir(clinic, codes, scratch, messages, progress)
    elif kind == "csv":
        from app.exchange.csv_export import export_csv

        with _new_folder(path) as scratch:
            export_csv(clinic, codes, scratch, messages, progress)
    else:
        from app.exchange.bids import export_bids

        with _new_folder(path) as scratch:
            export_bids(clinic, codes, scratch, messages, identified, progress)
    return left_out
