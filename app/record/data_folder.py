"""The data folder's layout, and the locks by which copies of the app share it.

A lock is an open file, so the system frees it when its process dies, however that happens.
"""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from app.system import fault_log
from app.system.errors import UserError
from db.errors import StoreError

DATABASE = "clinic.db"
ID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
FILE_PARTS = ("recordings", "models")  # the files that the database names
PATIENT_WORDING, CARER_WORDING = WORDING_PARTS = ("instructions", "carer")  # the clinic's own, and never encrypted
_PARTS = (*FILE_PARTS, "backups", "locks", "cache")
_EVENTS_BYTES_A_SECOND = 3e6 / 3600  # the flashes and the selections


def data_folder(given: Path | None) -> Path:
    folder = given or os.environ.get("P300CLINIC_DATA") or user_data_path("p300clinic", appauthor=False)
    return Path(folder).expanduser().absolute()


def make_locks(folder: Path) -> None:
    """Creates the folders that must exist before any lock can be taken."""
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file: give a folder for the data.")
    folder.mkdir(0o700, parents=True, exist_ok=True)
    if set(folder.iterdir()) <= {fault_log.path_in(folder)}:  # a folder that holds other things keeps its permissions
        folder.chmod(0o700)
    (folder / "locks").mkdir(0o700, exist_ok=True)


def create_layout(folder: Path) -> None:
    """Makes the folders and an empty database. It refuses if there are recordings whose database has gone."""
    make_locks(folder)
    if not (folder / DATABASE).exists():
        if any((folder / "recordings").glob("*")):
            raise UserError(f"{folder} has recordings but no {DATABASE}: put it back, or restore a backup.")
        (folder / DATABASE).touch(0o600)
    elif not (folder / DATABASE).stat().st_size and any((folder / "recordings").glob("*")):
        raise StoreError(f"{folder} has recordings, but its {DATABASE} is empty: restore a backup.")
    for part in _PARTS:
        (folder / part).mkdir(0o700, exist_ok=True)


def files_of(folder: Path, row_id: str) -> dict[str, Path]:
    """Where a run or a model keeps its files. Ids can come from an archive, so they are checked."""
    if not re.fullmatch(ID, row_id):
        raise UserError("The database holds an id that this program did not make: restore a backup.")
    names = {"recordings": row_id, "models": f"{row_id}.npz", "cache": f"{row_id}.json"}
    return {part: folder / part / name for part, name in names.items()}


def wording_files(folder: Path) -> list[Path]:
    return [file for part in WORDING_PARTS for file in (folder / part).glob("*") if file.is_file()]


def recording_bytes_a_second(n_channels: int, rate_hz: float) -> float:
    """How fast a recording grows. Each sample has its time, an amplifier's stamps, and four bytes for each channel."""
    return rate_hz * (8 + 17 + 4 * n_channels) + _EVENTS_BYTES_A_SECOND


def lock_named(folder: Path, name: str) -> FileLock:
    return FileLock(folder / "locks" / name, timeout=0, thread_local=False)


def release_lock(lock: FileLock) -> None:
    lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()


@contextmanager
def folder_lock(folder: Path) -> Iterator[None]:
    """The lock that lets only one copy of the app at a time open the data folder or move its files.

    Its file keeps the name that earlier releases gave it, so that they are kept out too.
    """
    try:
        lock = FileLock(folder / "locks" / "doorway", timeout=120).acquire()
    except Timeout as error:
        raise UserError("Another copy of the app is busy with this data folder: wait for it to finish.") from error
    with lock:
        yield


def presence_lock(folder: Path) -> FileLock:
    """The lock that shows other copies of the app that this one has the data folder open."""
    lock = lock_named(folder, f"open-{uuid.uuid4().hex}")
    lock.acquire()
    return lock


def require_alone(folder: Path, own: FileLock | None) -> None:
    """Raises if another copy of the app has the folder open, and clears the locks that dead ones left.

    The caller must hold the folder lock. `own` is its presence lock.
    """
    for path in (folder / "locks").glob("open-*"):
        if own is None or path.name != Path(own.lock_file).name:
            lock = lock_named(folder, path.name)
            try:
                lock.acquire()
            except Timeout as error:
                raise UserError("Another copy of the app has this data folder open: close it first.") from error
            release_lock(lock)


@contextmanager
def exclusive_access(folder: Path, own: FileLock | None = None) -> Iterator[None]:
    with folder_lock(folder):
        require_alone(folder, own)
        yield
