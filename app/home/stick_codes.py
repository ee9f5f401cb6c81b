"""The code that opens a patient's sticks. The clinic makes it, and the home laptop remembers it once it is typed."""

import re
import secrets

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.tables import StickCode

_SYMBOLS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's, which are hard to misread
_GROUPS, _IN_A_GROUP = 4, 4  # 80 bits
_MISREAD = str.maketrans("OIL", "011")


def known_codes(session: Session, patient_id: str | None = None) -> list[str]:
    """That patient's codes, or everybody's. The newest comes first."""
    rows = select(StickCode.code).order_by(StickCode.created_at.desc(), StickCode.id)
    return list(session.scalars(rows.filter_by(patient_id=patient_id) if patient_id else rows))


def code_for(session: Session, patient_id: str, chosen: str | None = None) -> str:
    """The code for the patient's next stick: the one `chosen`, or else their last, or else a new one."""
    last = next(iter(known_codes(session, patient_id)), None)
    code = chosen or last or _grouped("".join(secrets.choice(_SYMBOLS) for _ in range(_GROUPS * _IN_A_GROUP)))
    if code != last:
        session.add(StickCode(patient_id=patient_id, code=code))
        session.flush()
    return code


def readings_of(typed: str) -> list[str]:
    """What somebody may mean: one of our codes, in any case and spacing, or else a passphrase as it stands."""
    symbols = re.sub(r"[\s\-–]", "", typed.upper()).translate(_MISREAD)
    is_like_ours = len(symbols) == _GROUPS * _IN_A_GROUP and set(symbols) <= set(_SYMBOLS)
    return list(dict.fromkeys([_grouped(symbols), typed] if is_like_ours else [typed]))


def _grouped(symbols: str) -> str:
    return "-".join(symbols[start : start + _IN_A_GROUP] for start in range(0, len(symbols), _IN_A_GROUP))
