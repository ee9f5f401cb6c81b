"""The file by which a call at home outlasts every process, and a flat battery. It is empty, so a full disk has room."""

from contextlib import suppress
from pathlib import Path


def _mark(folder: Path) -> Path:
    return folder / "cache" / "home-is-calling"


def note_call(folder: Path, unanswered: bool) -> None:
    with suppress(OSError):
        if unanswered:
            _mark(folder).touch(0o600)
        else:
            _mark(folder).unlink()


def was_calling(folder: Path) -> bool:
    return _mark(folder).exists()
