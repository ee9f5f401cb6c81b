"""Files that come with a transaction: they take their places if it commits, and go if it does not."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import delete
from sqlalchemy.orm import Session

from app.record.data_folder import files_of, folder_lock
from app.system.files import move
from db.base import derived_id
from db.store import Store
from db.tables import Setting

_WAITING = "arriving"
_GONE = ".gone"  # A staged file with this ending stands for the deletion of the file that it is named after.
_COMMITTED = derived_id(_WAITING)  # the id of a setting that exists from the commit until the files are in place


@contextmanager
def writing_with_files(folder: Path, store: Store) -> Iterator[tuple[Session, Path]]:
    """A transaction, and where to put its files, laid out as in the data folder."""
    with folder_lock(folder):
        finish_staged_files(folder, store)
        try:
            with store.writing() as session:
                yield session, folder / _WAITING
                if (folder / _WAITING).exists():
                    session.merge(Setting(id=_COMMITTED, name=_WAITING, value=""))
        finally:
            finish_staged_files(folder, store)


def stage_deletion(staged: Path) -> None:
    """`staged` is where the file would lie among the staged files."""
    staged.with_name(staged.name + _GONE).touch()


def finish_staged_files(folder: Path, store: Store) -> None:
    """Moves staged files into place if their transaction committed, and deletes them if it did not.

    The caller must hold the folder lock.
    """
    waiting = folder / _WAITING
    with store.reading() as session:
        committed = session.get(Setting, _COMMITTED)
    if committed:
        for file in (*waiting.glob("recordings/*/*"), *waiting.glob("models/*")):
            target = folder / file.relative_to(waiting)
            target.parent.mkdir(0o700, exist_ok=True)
            if target.parent.name != "models":
                files_of(folder, target.parent.name)["cache"].unlink(missing_ok=True)
            if file.suffix == _GONE:
                target.with_suffix("").unlink(missing_ok=True)
            else:
                move(file, target)
        with store.writing() as session:
            session.execute(delete(Setting).filter_by(id=_COMMITTED))
    if waiting.exists():
        shutil.rmtree(waiting)
