"""The code that opens a patient's sticks. The clinic makes it, and the home laptop remembers it once it is typed."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.system import written_codes
from db.tables import StickCode

_GROUPS = 4  # 80 bits


def known_codes(session: Session, patient_id: str | None = None) -> list[str]:
    """That patient's codes, or everybody's. The newest comes first."""
    rows = select(StickCode.code).order_by(StickCode.created_at.desc(), StickCode.id)
    return list(session.scalars(rows.filter_by(patient_id=patient_id) if patient_id else rows))


def code_for(session: Session, patient_id: str, chosen: str | None = None) -> str:
    """The code for the patient's next stick: the one `chosen`, or else their last, or else a new one."""
    last = next(iter(known_codes(session, patient_id)), None)
    code = chosen or last or written_codes.new_code(_GROUPS)
    if code != last:
        session.add(StickCode(patient_id=patient_id, code=code))
        session.flush()
    return code


def readings_of(typed: str) -> list[str]:
    """What somebody may mean: one of our codes, in any case and spacing, or else a passphrase as it stands."""
    return list(dict.fromkeys([written_codes.as_written(typed, _GROUPS) or typed, typed]))
