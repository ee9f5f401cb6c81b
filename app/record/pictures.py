"""The pictures that a patient's displays flash. They are private, so settings say only that there is one."""

from collections.abc import Collection

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.record.clinic import Clinic
from app.record.corrections import discard
from app.system.errors import UserError
from db.tables import Display, Patient, Picture
from paradigms.scene import Scene
from paradigms.settings import PICTURE

_MISSING = "The patient's picture is no longer in the record, so the drawn face flashes: give it in the display again."


def _pictures(session: Session, patient_id: str) -> dict[str, Picture]:
    """By paradigm. Where two laptops each gave one, the later holds."""
    kept = select(Picture).filter_by(patient_id=patient_id).order_by(Picture.created_at, Picture.id)
    return {picture.paradigm: picture for picture in session.scalars(kept)}


def _latest(pictures: dict[str, Picture]) -> Picture | None:
    return max(pictures.values(), key=lambda picture: picture.created_at, default=None)


def picture_for(clinic: Clinic, patient: Patient, paradigm: str) -> str | None:
    """The display's own picture, or else the patient's latest, as a PNG file in base 64."""
    with clinic.store.reading() as session:
        pictures = _pictures(session, patient.id)
    found = pictures.get(paradigm) or _latest(pictures)
    return found.png if found else None


def add_to_scene(scene: Scene, clinic: Clinic, patient: Patient, paradigm: str) -> list[str]:
    """Returns a warning if the scene calls for a picture that is missing."""
    if scene.get("flash") != PICTURE:
        return []
    if not (png := picture_for(clinic, patient, paradigm)):
        return [_MISSING]
    scene["picture"] = png
    return []


def keep_picture(session: Session, patient: Patient, paradigm: str, png: str | None) -> None:
    """Without `png`, the display keeps its picture, or else gets the patient's latest."""
    pictures = _pictures(session, patient.id)
    own = pictures.get(paradigm)
    if png is None:
        if not (found := own or _latest(pictures)):
            raise UserError(f"{patient.code} has no picture yet: give the path of its file.")
        png = found.png
    if not own or own.png != png:
        discard_picture(session, patient.id, paradigm)
        session.add(Picture(patient_id=patient.id, paradigm=paradigm, png=png))


def discard_picture(session: Session, patient_id: str, paradigm: str) -> None:
    discard(session, patient_id, session.scalars(select(Picture).filter_by(patient_id=patient_id, paradigm=paradigm)))


def discard_unused(session: Session, patient_id: str, spared: Collection[str] = ()) -> None:
    """Deletes each picture that no display flashes. The displays whose ids are `spared` keep theirs in any case."""
    pictures = _pictures(session, patient_id)
    displays = session.scalars(select(Display).filter_by(patient_id=patient_id))
    wanted = {row.paradigm for row in displays if row.settings.get("flash") == PICTURE or row.id in spared}
    used = [picture.id for paradigm, picture in pictures.items() if paradigm in wanted]
    unused = select(Picture).filter_by(patient_id=patient_id).where(Picture.id.not_in(used))
    discard(session, patient_id, session.scalars(unused))
