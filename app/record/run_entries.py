"""What a live run adds to the database, and the backlog file that keeps it while another program holds the database.

Applying an entry twice does no harm, so a backlog may hold entries that reached the database after all.
"""

import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from app.system import sealed_files
from db.base import new_id, utc_now
from db.tables import Run, RunNote, Selection

_BACKLOG = "backlog.json"  # in the run's recording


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


def write_backlog(recording: Path, entries: Sequence[RunEntry]) -> None:
    sealed_files.write_bytes(recording / _BACKLOG, json.dumps(entries).encode())


def read_backlog(recording: Path) -> list[RunEntry]:
    path = recording / _BACKLOG
    return json.loads(sealed_files.read_bytes(path)) if path.exists() else []


def remove_backlog(recording: Path) -> None:
    (recording / _BACKLOG).unlink(missing_ok=True)
