"""Files that say that the speller was on, or calling, so that it goes on after a crash or a flat battery.

They are empty, so a full disk has room for them, and there is nothing in them to damage.
"""

import time
from contextlib import suppress
from pathlib import Path

from app.record.clinic import Clinic
from app.record.deidentification import pseudonym

_RECENT_S = 3600.0  # After longer, the cap has probably come off.
_RENEWED_S = 30.0
_ON = "home-is-on"


def _path(clinic: Clinic, patient_id: str) -> Path:
    return clinic.folder / "cache" / f"{_ON}-{pseudonym(patient_id)}"


def _age_s(path: Path) -> float:
    try:
        return abs(time.time() - path.stat().st_mtime)
    except OSError:
        return float("inf")


def note(clinic: Clinic, patient_id: str) -> None:
    with suppress(OSError):
        if _age_s(path := _path(clinic, patient_id)) > _RENEWED_S:
            path.touch(0o600)


def forget(clinic: Clinic) -> None:
    note_call(clinic, unanswered=False)
    with suppress(OSError):
        for path in (clinic.folder / "cache").glob(f"{_ON}*"):
            path.unlink()


def is_recent(clinic: Clinic, patient_id: str) -> bool:
    """Whether that patient's speller was on within the last hour, and nobody stopped it."""
    return _age_s(_path(clinic, patient_id)) < _RECENT_S


def _call_path(clinic: Clinic) -> Path:
    return clinic.folder / "cache" / "home-is-calling"


def note_call(clinic: Clinic, unanswered: bool) -> None:
    with suppress(OSError):
        if unanswered:
            _call_path(clinic).touch(0o600)
        else:
            _call_path(clinic).unlink()


def was_calling(clinic: Clinic) -> bool:
    return _call_path(clinic).exists()
