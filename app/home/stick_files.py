"""The files on a stick: finding them, opening them with a known code, and leaving them safe to pull."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

import psutil
from sqlalchemy import select

from app.home import stick_codes
from app.record.backup import backup_archive
from app.record.clinic import Clinic
from app.record.deidentification import pseudonym
from app.record.erasure_tombstones import ids_of
from app.record.folder_transaction import scratch_in
from app.system import sealed_files
from app.system.error_messages import EXPECTED
from app.system.errors import UserError
from app.system.files import flush_path, written_whole
from app.system.translation import _
from db.errors import LockedError
from db.tables import HomePlan, Patient

FOLDER, SHEET = "P300 Clinic home", "sheet.pdf"
Result = TypeVar("Result")


class Part(StrEnum):
    """How a file's name begins. It ends in the patient's pseudonym."""

    FOR_HOME = "for-home"
    FOR_THE_CLINIC = "for-the-clinic"
    RECEIPT = "receipt"


@dataclass(frozen=True)
class Receipt:
    """What the clinic tells the home laptop about its runs, models and calls, by their ids."""

    received: list[str] = field(default_factory=list)  # These need not be sent again.
    withdrawn: list[str] = field(default_factory=list)  # These calibrations no longer count for the patient.


def find_stick() -> Path | None:
    """The first drive that has a home stick's folder."""
    for drive in psutil.disk_partitions():
        with suppress(OSError):  # A card reader with no card cannot be asked.
            if (Path(drive.mountpoint) / FOLDER).is_dir():
                return Path(drive.mountpoint)
    return None


def folder_on(stick: Path | None) -> Path:
    if not (stick := stick or find_stick()):
        raise UserError(_("No stick for home is plugged in: plug it in, or give its folder."))
    if not stick.is_dir():
        why = _("There is no folder {stick}: plug the stick in, and give its drive or folder.")
        raise UserError(why.format(stick=stick))
    return stick if stick.name == FOLDER else stick / FOLDER


def files_in(folder: Path, part: Part) -> list[Path]:
    return sorted(folder.glob(f"{part}-*.p300"))


def file_on(stick: Path | None, part: Part) -> Path:
    found = files_in(folder_on(stick), part)
    if len(found) > 1:
        why = _("{folder} holds files of several patients: write the stick again, on an empty one.")
        raise UserError(why.format(folder=found[0].parent))
    if not found and part == Part.FOR_HOME:
        raise UserError(_("The stick has nothing for home: write it at the clinic first."))
    if not found:
        raise UserError(_("The stick has nothing new for the clinic: at home, press U on the carer's screen first."))
    return found[0]


def whose(file: Path) -> str:
    return file.stem.rpartition("-")[2]


def pseudonyms(clinic: Clinic, patient_id: str) -> set[str]:
    with clinic.store.reading() as session:
        return set(map(pseudonym, ids_of(session, patient_id)))


def owner_of(clinic: Clinic, file: Path) -> Patient | None:
    """The patient here whose file it is, among those who have a plan for home."""
    with clinic.store.reading() as session:
        planned = session.scalars(select(Patient).join(HomePlan)).all()
    return next((patient for patient in planned if whose(file) in pseudonyms(clinic, patient.id)), None)


def require_own(clinic: Clinic, patient: Patient, folder: Path) -> None:
    if clinic.folder in folder.absolute().parents:
        raise UserError(_("That is inside the data folder: give the stick's drive or folder."))
    if {whose(file) for part in Part for file in files_in(folder, part)} - pseudonyms(clinic, patient.id):
        why = _("The stick is another patient's: use an empty one, or first delete its folder {folder}.")
        raise UserError(why.format(folder=FOLDER))


def codes_to_try(clinic: Clinic, file: Path, typed: str | None) -> list[str | None]:
    """Those that this laptop remembers for the file's patient, and then what was typed."""
    if not backup_archive.is_sealed(file):
        return [None]
    known: list[str] = []
    if owner := owner_of(clinic, file):
        with clinic.store.reading() as session:
            known = stick_codes.known_codes(session, owner.id)
    return list(dict.fromkeys([*known, *(stick_codes.readings_of(typed) if typed else ())]))


def opened_with(codes: Iterable[str | None], attempt: Callable[[str | None], Result]) -> tuple[Result, str | None]:
    """What `attempt` gives for the first code that opens the file, and that code."""
    for code in codes:
        with suppress(LockedError):
            return attempt(code), code
    raise LockedError(
        _(
            "The stick needs its code, which the clinic was shown when it wrote the stick (--code). If the code is "
            "right, the stick is damaged: write it again. Nothing was changed."
        )
    )


def path_for(folder: Path, part: Part, patient: Patient) -> Path:
    return folder / f"{part}-{pseudonym(patient.id)}.p300"


def write_receipt(clinic: Clinic, path: Path, receipt: Receipt, code: str) -> None:
    with scratch_in(clinic.folder) as scratch, written_whole(path) as target:
        (scratch / "receipt").write_text(json.dumps(asdict(receipt)), "ascii")
        backup_archive.seal(scratch / "receipt", target, code)


def read_receipt(clinic: Clinic, folder: Path, code: str | None) -> Receipt:
    """With none that can be read, everything is sent again, which costs only time."""
    for file in files_in(folder, Part.RECEIPT):
        with suppress(*EXPECTED, ValueError, TypeError), scratch_in(clinic.folder) as scratch:
            receipt = backup_archive.unsealed(file, scratch / "receipt", code)
            return Receipt(**json.loads(sealed_files.read_bytes(receipt)))
    return Receipt()


def make_safe_to_pull(folder: Path, *written: Path) -> None:
    """Clears what earlier writings left behind, and returns once the stick itself holds every file under its name."""
    for path in written:  # Another of the clinic's laptops knows the patient by another pseudonym.
        for earlier in set(folder.glob(f"{path.stem.rpartition('-')[0]}-*.p300")) - {path}:
            earlier.unlink()
    for stray in folder.rglob(".*.part"):
        stray.unlink()
    for path in (*folder.rglob("*"), folder, folder.parent):
        flush_path(path)
