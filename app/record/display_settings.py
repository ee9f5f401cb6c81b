"""Each patient's display settings, by paradigm."""

from contextlib import suppress
from pathlib import Path

from sqlalchemy import select

from app.record import pictures
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.system.errors import UserError
from app.system.files import UNICODE_OR_WESTERN, read_text
from db.json_types import as_stored
from db.tables import Display, Patient
from paradigms.grid import SHIPPED, Grid, parse_grid, shipped_grid
from paradigms.registry import build_layout, default_text, traits_of
from paradigms.settings import FACE, PICTURE, PLAIN, DisplaySettings

_COMPARED = {
    "soa_s": "SOA",
    "size": "size",
    "spacing": "spacing",
    "palette": "colours",
    "serif_i": "serif I",
    "iti_s": "ITI",
    "flash": "flash",
}


def settings_of(clinic: Clinic, patient: Patient, paradigm: str) -> DisplaySettings:
    with clinic.store.reading() as session:
        row = session.scalar(select(Display).filter_by(patient_id=patient.id, paradigm=paradigm))
    return DisplaySettings.from_json(row.settings) if row else DisplaySettings()


def save_settings(
    clinic: Clinic, patient: Patient, paradigm: str, settings: DisplaySettings, picture: str | None = None
) -> None:
    """Stores the settings, once it is sure that every layout and text can be built from them.

    `picture` is a new one from `read_picture`, for settings that flash one. One that is not used is deleted.
    """
    layout = build_layout(paradigm, settings)
    if settings.large_print:  # It shows only in the layout for messages.
        build_layout(paradigm, settings, talking=True, words=True)
    for calibration in (True, False):  # a grid's own texts must be ones that it can spell
        default_text(layout, settings, calibration=calibration)
    with clinic.store.writing() as session:
        row = session.scalar(select(Display).filter_by(patient_id=patient.id, paradigm=paradigm))
        if settings.flash != PICTURE:
            pictures.discard_picture(session, patient.id, paradigm)
        elif picture or not (row and row.settings.get("flash") == PICTURE):
            pictures.keep_picture(session, patient, paradigm, picture)
        if row:
            amend(session, clinic.therapist, patient.id, row, {"settings": as_stored(settings.to_json())})
        else:
            session.add(Display(patient_id=patient.id, paradigm=paradigm, settings=settings.to_json()))


def load_grid(name: str, encoding: str | None = None) -> Grid:
    """A shipped grid, or one from a file. Its content is stored, so the file may go afterwards."""
    if name.lower() in SHIPPED:
        return shipped_grid(name.lower())
    path = Path(name).expanduser()
    if not path.is_file():
        raise UserError(f"There is no grid {name!r}: give {', '.join(SHIPPED)} or a file's path.")
    return parse_grid(read_text(path, encoding, 2**16, among=UNICODE_OR_WESTERN), path.name)


def load_flash(name: str) -> tuple[str, str | None]:
    """The kind of flash, and the picture if `name` is a file's path. Neither its name nor its metadata is kept."""
    from app.record.picture_files import read_picture

    if name.lower() in (PLAIN, FACE, PICTURE):
        return name.lower(), None
    path = Path(name)
    with suppress(RuntimeError):  # A file's name may begin with ~ and name no home folder.
        path = path.expanduser()
    if not path.is_file():
        raise UserError(f"There is no flash {name!r}: give {PLAIN}, {FACE} or the path of a picture.")
    return PICTURE, read_picture(path)


def differences(then: DisplaySettings, now: DisplaySettings, paradigm: str) -> list[str]:
    changes = []
    for name, label in _COMPARED.items():
        before, after = (round(v, 3) if isinstance(v, float) else v for v in (getattr(then, name), getattr(now, name)))
        if before != after:
            changes.append(f"{label} {before} → {after}")
    if traits_of(paradigm).takes_grid and then.grid.rows != now.grid.rows:
        changes.append("another grid")
    return changes
