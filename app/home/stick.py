"""The stick that takes one patient home, and brings their use of the speller back."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from app.home.carer_sheet import sheet_pdf
from app.home.carer_words import CARERS, called, carer_words
from app.home.stick_contents import for_home, for_the_clinic
from app.record import home_plans
from app.record.backup import backup_archive
from app.record.backup.making import back_up_rows
from app.record.clinic import Clinic
from app.record.deidentification import pseudonym
from app.record.erasure_tombstones import ids_of
from app.record.merge.from_backup import Merged, bring_in
from app.record.merge.table_rules import Rows
from app.record.rigs import Rig, save_rig, saved_rigs
from app.system import icons
from app.system.errors import UserError
from app.system.files import written_whole
from app.system.progress import Progress
from app.writing.instructions.phrase_files import PATIENTS, own_files
from db import queries
from db.patient_rows import rows_by_id
from db.tables import Patient

FOLDER, SHEET = "P300 Clinic home", "sheet.pdf"
OUT, BACK = "for-home", "for-the-clinic"  # Each file's name ends in the patient's pseudonym.


def find_stick() -> Path | None:
    """The first drive that has a home stick's folder."""
    for drive in psutil.disk_partitions():
        with suppress(OSError):  # A card reader with no card cannot be asked.
            if (Path(drive.mountpoint) / FOLDER).is_dir():
                return Path(drive.mountpoint)
    return None


def _folder_on(stick: Path | None) -> Path:
    if not (stick := stick or find_stick()):
        raise UserError("No stick for home is plugged in: plug it in, or give its folder.")
    if not stick.is_dir():
        raise UserError(f"There is no folder {stick}: plug the stick in, and give its drive or folder.")
    return stick if stick.name == FOLDER else stick / FOLDER


def file_on(stick: Path | None, direction: str) -> Path:
    found = sorted(_folder_on(stick).glob(f"{direction}-*.p300"))
    if len(found) > 1:
        raise UserError(f"{found[0].parent} holds files of several patients: write the stick again, on an empty one.")
    if not found:
        remedy = "write it at the clinic first" if direction == OUT else "at home, press U on the carer's screen first"
        raise UserError(f"The stick has nothing {direction.replace('-', ' ')}: {remedy}.")
    return found[0]


def _pseudonyms(clinic: Clinic, patient: Patient) -> set[str]:
    with clinic.store.reading() as session:
        return set(map(pseudonym, ids_of(session, patient.id)))


def _whose(file: Path) -> str:
    return file.stem.rpartition("-")[2]


def _require_own(clinic: Clinic, patient: Patient, folder: Path) -> None:
    if {_whose(file) for file in folder.glob("for-*.p300")} - _pseudonyms(clinic, patient):
        raise UserError(f"The stick is another patient's: use an empty one, or first delete its folder {FOLDER}.")


def _write(
    clinic: Clinic,
    patient: Patient,
    path: Path,
    choose: Callable[[Rows], Rows],
    passphrase: str | None,
    progress: Progress,
) -> Path:
    """`path` lacks the pseudonym and the ending."""
    if clinic.store.passphrase and not passphrase:
        raise UserError("The data here is encrypted, so the stick must be too: give it a passphrase of its own.")
    if clinic.folder in path.absolute().parents:
        raise UserError("That is inside the data folder: give the stick's drive or folder.")
    _require_own(clinic, patient, path.parent)
    path.parent.mkdir(exist_ok=True)
    with clinic.store.reading() as session:
        rows = rows_by_id(session, [patient.id])
        counting = {None, *session.scalars(queries.counting_runs(patient.id))}
    rows["own_texts"] = {key: text for key, text in rows["own_texts"].items() if text["run_id"] in counting}
    written = path.with_name(f"{path.name}-{pseudonym(patient.id)}.p300")
    back_up_rows(clinic, choose(rows), written, passphrase, progress)
    for earlier in set(path.parent.glob(f"{path.name}-*.p300")) - {written}:  # from another of the clinic's laptops
        earlier.unlink()
    return written


def _copy_own_wording(patient: Patient, source: Path, target: Path) -> None:
    for kind in (PATIENTS, CARERS):
        for file in own_files(patient.language, source, kind):
            (target / kind.folder).mkdir(exist_ok=True)
            with written_whole(target / kind.folder / file.name) as scratch:
                shutil.copyfile(file, scratch)


def write_for_home(
    clinic: Clinic, code: str, stick: Path, passphrase: str | None, paper: str, progress: Progress = lambda _: None
) -> Path:
    """Returns the folder on the stick. The patient must have a plan."""
    patient, folder = clinic.patient(code), _folder_on(stick)
    sheet = sheet_pdf(clinic, patient, paper)
    _write(clinic, patient, folder / OUT, for_home, passphrase, progress)
    _copy_own_wording(patient, clinic.folder, folder)
    with written_whole(folder / SHEET) as scratch:
        scratch.write_bytes(sheet)
    return folder


def bring_home(clinic: Clinic, stick: Path | None, passphrase: str | None, code: str | None = None) -> Patient:
    """Merges the stick into the home laptop. With a `code`, it must be that patient's. A rig set up here stays."""
    file = file_on(stick, OUT)
    if code:
        _require_own(clinic, clinic.patient(code), file.parent)
    bring_in(clinic, file, passphrase)
    own = [each for each in home_plans.patients_with_a_plan(clinic) if _whose(file) in _pseudonyms(clinic, each)]
    if not (own and (plan := home_plans.plan_of(clinic, own[0]))):
        raise UserError(f"{file.name} was not written for home, or was renamed: write the stick again.")
    if plan.rig and plan.rig["name"] not in {rig.name for rig in saved_rigs(clinic)}:
        save_rig(clinic, Rig.from_json(plan.rig))
    _copy_own_wording(own[0], file.parent, clinic.folder)
    return own[0]


def add_icon(clinic: Clinic, patient: Patient) -> list[Path]:
    """It also opens the carer's screen whenever the user logs in."""
    if os.environ.get("P300CLINIC_NO_ICON"):
        return []
    name = carer_words(clinic, patient)("title", name=called(patient))
    # With one patient the icon names none, and so outlasts a change of their code.
    several = len(home_plans.patients_with_a_plan(clinic)) > 1
    arguments = ("--data", str(clinic.folder), "home", *(("--", patient.code) if several else ()))
    return icons.add(icons.Icon(name, arguments), at_login=True)


def write_for_the_clinic(clinic: Clinic, code: str, stick: Path | None, passphrase: str | None) -> Path:
    """It has the passphrase of the file that came on the stick, if that had one, as the clinic knows no other."""
    clinic.mark_interrupted()
    folder = _folder_on(stick)
    if sealed := [file for file in folder.glob(f"{OUT}-*.p300") if backup_archive.is_sealed(file)]:
        backup_archive.unsealed(sealed[0], Path(os.devnull), passphrase)  # This raises if the passphrase is wrong.
    elif not clinic.store.passphrase:
        passphrase = None
    return _write(clinic, clinic.patient(code), folder / BACK, for_the_clinic, passphrase, lambda _: None)


def bring_back(clinic: Clinic, stick: Path | None, passphrase: str | None) -> Merged:
    return bring_in(clinic, file_on(stick, BACK), passphrase)
