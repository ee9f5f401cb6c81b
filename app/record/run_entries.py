"""What a live run adds to the database, and the backlog file that keeps it while another program holds the database.

Applying an entry twice does no harm, so a backlog may hold entries that reached the database after all.
"""

import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from sqlalchemy import Integer, literal_column, select, update
from sqlalchemy.exc import IntegrityError, SQLAlchemyError
from sqlalchemy.orm import Session

from app.record import damaged_files
from app.system import sealed_files
from app.system.errors import UserError
from app.system.translation import _
from db.base import new_id, utc_now
from db.errors import StoreError
from db.tables import Run, RunNote, Selection

_BACKLOG = "backlog.json"  # in the run's recording
# How the runs that were made on this laptop follow one another, whatever its clock said.
ORDER_OF_ENTRY = literal_column("runs.rowid", Integer)


class _Note(TypedDict):
    id: str
    written_at: str
    text: str
    private: NotRequired[bool]  # A backlog of 0.3.0 does not say, and its notes count as private.


class RunEntry(TypedDict, total=False):
    selection: dict[str, Any]  # the columns of a new selection
    withdrawn: int  # the trial of a selection that is taken back
    note: _Note
    run: dict[str, Any]  # new values for the run's own columns


def note_entry(text: str, private: bool = False) -> RunEntry:
    """A note by the app, dated now, however late it is written."""
    return {"note": {"id": new_id(), "written_at": utc_now().isoformat(), "text": text, "private": private}}


def apply_entries(session: Session, run_id: str, entries: Sequence[RunEntry]) -> None:
    """Writes the entries to the run, passing over what is there already. They may come from a damaged backlog."""
    if not (
        isinstance(entries, list) and all(entry and entry.keys() <= RunEntry.__optional_keys__ for entry in entries)
    ):
        raise ValueError("These are not the entries of a run.")
    for entry in entries:
        selection, note = entry.get("selection"), entry.get("note")
        if selection and not session.scalar(select(Selection.id).filter_by(run_id=run_id, trial=selection["trial"])):
            session.add(Selection(run_id=run_id, **selection))
        if "withdrawn" in entry:
            session.execute(update(Selection).filter_by(run_id=run_id, trial=entry["withdrawn"]).values(withdrawn=True))
        if note and not session.get(RunNote, note["id"]):
            when = datetime.fromisoformat(note["written_at"])
            content = {"text": note["text"], "private": note.get("private", True)}
            session.add(RunNote(id=note["id"], run_id=run_id, written_at=when, author="P300 Clinic", **content))
        if "run" in entry:
            session.execute(update(Run).filter_by(id=run_id).values(**entry["run"]))


def shows_a_damaged_backlog(error: Exception) -> bool:
    """Whether an error in reading or applying a backlog is the file's fault, and not the disk's or the database's."""
    if isinstance(error, StoreError):
        return isinstance(error.__cause__, IntegrityError)
    return isinstance(error, ValueError | TypeError | LookupError | AttributeError | SQLAlchemyError | UserError)


def set_backlog_aside(session: Session, run_id: str, recording: Path) -> Path:
    """The run gets a note of it. Returns where the file now is."""
    said = _("The last selections may be missing, as {name} was damaged. It is set aside beside the recording.")
    apply_entries(session, run_id, [note_entry(said.format(name=_BACKLOG))])
    session.flush()
    return damaged_files.set_aside(recording / _BACKLOG)


def write_backlog(recording: Path, entries: Sequence[RunEntry]) -> None:
    sealed_files.write_bytes(recording / _BACKLOG, json.dumps(entries).encode())


def read_backlog(recording: Path) -> list[RunEntry]:
    path = recording / _BACKLOG
    return json.loads(sealed_files.read_bytes(path)) if path.exists() else []


def remove_backlog(recording: Path) -> None:
    (recording / _BACKLOG).unlink(missing_ok=True)
