"""Files that say that the speller was on, or calling, so that it goes on after a crash or a flat battery."""

import time
from contextlib import suppress
from pathlib import Path

from app.record.clinic import Clinic
from app.record.deidentification import pseudonym
from app.system.files import written_whole

_RECENT_S = 3600.0  # After longer, the cap has probably come off.
_RENEWED_S = 30.0


def _path(folder: Path) -> Path:
    return folder / "cache" / "home-is-on"


def _age_s(folder: Path) -> float:
    try:
        return abs(time.time() - _path(folder).stat().st_mtime)
    except OSError:
        return float("inf")


def note(clinic: Clinic, patient_id: str) -> None:
    with suppress(OSError):  # A full disk must not stop the day for this.
        if _age_s(clinic.folder) > _RENEWED_S:
            with written_whole(_path(clinic.folder)) as scratch:
                scratch.write_text(pseudonym(patient_id), "ascii")


def forget(clinic: Clinic) -> None:
    note_call(clinic, unanswered=False)
    with suppress(OSError):
        _path(clinic.folder).unlink()


def is_recent(clinic: Clinic, patient_id: str) -> bool:
    """Whether that patient's speller was on within the last hour, and nobody stopped it."""
    with suppress(OSError):
        if _age_s(clinic.folder) < _RECENT_S:
            return _path(clinic.folder).read_bytes() == pseudonym(patient_id).encode()
    return False


def _call_path(clinic: Clinic) -> Path:
    return _path(clinic.folder).with_name("home-is-calling")


def note_call(clinic: Clinic, unanswered: bool) -> None:
    with suppress(OSError):
        if unanswered:
            _call_path(clinic).touch(0o600)
        else:
            _call_path(clinic).unlink()


def was_calling(clinic: Clinic) -> bool:
    return _call_path(clinic).exists()
