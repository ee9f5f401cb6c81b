"""Files that say that the speller is on, so that it goes on after a crash or a flat battery.

They are empty, so a full disk has room for them, and there is nothing in them to damage. Their dates say the rest.
"""

import time
from contextlib import suppress
from pathlib import Path

from app.run.call_mark import note_call

_RECENT_S = 3600.0  # After longer, the cap has probably come off.
_ON = "home-is-on"


def name_for(patient_id: str, practising: bool) -> str:
    """A day that was asked to use the simulator never goes on as a real one, nor the reverse."""
    from app.record.deidentification import pseudonym  # The keeper does without the record's libraries.

    return f"{_ON}-{pseudonym(patient_id)}{'-practice' if practising else ''}"


def _marks(folder: Path) -> list[Path]:
    return list((folder / "cache").glob(f"{_ON}*"))


def _date_s(folder: Path, name: str) -> float | None:
    try:
        return (folder / "cache" / name).stat().st_mtime
    except OSError:
        return None


def note(folder: Path, name: str) -> None:
    """Call it at the start, and again every few minutes at least."""
    with suppress(OSError):
        (folder / "cache" / name).touch(0o600)
        (folder / "cache" / f"{name}-since").touch(0o600, exist_ok=False)


def forget(folder: Path) -> None:
    note_call(folder, unanswered=False)
    with suppress(OSError):
        for path in _marks(folder):
            path.unlink(missing_ok=True)


def is_on(folder: Path) -> bool:
    """Whether somebody has started a speller, and nobody has stopped it."""
    return bool(_marks(folder))


def is_recent(folder: Path, name: str) -> bool:
    """Whether that speller was on within the last hour, and nobody stopped it."""
    noted_s = _date_s(folder, name)
    return noted_s is not None and abs(time.time() - noted_s) < _RECENT_S


def on_for_s(folder: Path, name: str) -> float:
    """The time since the carer started it."""
    return max(0.0, time.time() - (_date_s(folder, f"{name}-since") or time.time()))
