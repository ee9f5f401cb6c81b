"""Changes several files of the data folder, all or none.

What is new is made in a scratch folder. The moves that put it in place are then written down, and only then made, so
whoever opens the folder next can finish them without a passphrase. What is to go is moved to the scratch folder.
"""

import json
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from app.record import damaged_files
from app.record.data_folder import DATABASE, FILE_PARTS, folder_lock, lock_named, make_locks, release_lock
from app.system.error_messages import explain
from app.system.errors import UserError
from app.system.files import flush_path, move, written_whole

DATABASE_FILES = tuple(DATABASE + ending for ending in ("", "-wal", "-shm", "-journal"))
CONTENT = (*DATABASE_FILES, *FILE_PARTS)  # what a restore replaces
_PLAN = "unfinished.json"
_HEX = "[0-9a-f]" * 32
_Move = tuple[Path, Path]


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A scratch folder inside the private data folder. If a crash leaves it behind, the next opening removes it."""
    make_locks(folder)
    scratch = folder / "backups" / f"scratch-{uuid.uuid4().hex}"
    lock = lock_named(folder, scratch.name)
    lock.acquire()
    try:
        scratch.parent.mkdir(0o700, exist_ok=True)
        scratch.mkdir(0o700)
        yield scratch
    finally:
        if not (folder / _PLAN).exists():
            shutil.rmtree(scratch, ignore_errors=True)
        release_lock(lock)


def is_scratch(folder: Path) -> bool:
    """Whether it is a data folder's scratch folder, or directly in one."""
    return any(place.match(f"backups/scratch-{_HEX}") for place in (folder, folder.parent))


class FolderTransaction:
    """Nothing happens before `commit`, for which its owner must be alone in the folder, with every database closed."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        self._moves: list[_Move] = []

    def spare(self) -> Path:
        """An unused path in the scratch folder."""
        return self._scratch / uuid.uuid4().hex

    def move(self, source: Path, target: Path) -> None:
        """The target must be free by then. A source that does not exist now is passed over."""
        if source.exists():
            self._moves.append((source, target))

    def discard(self, *paths: Path) -> None:
        for path in paths:
            self.move(path, self.spare())

    def replace_database(self, place: Path, fresh: Path) -> None:
        """Replaces the database and discards its log, which SQLite would otherwise apply to the new file."""
        self.discard(*(place / name for name in DATABASE_FILES))
        self.move(fresh, place / DATABASE)

    def commit(self) -> None:
        for source, _ in self._moves:
            if source.is_relative_to(self._scratch):
                _flush_each([source, *source.rglob("*")] if source.is_dir() else [source])
        _flush_each([self._scratch, self._scratch.parent])
        if (plan := self._folder / _PLAN).exists():
            raise UserError("An earlier change to the data is not finished: close the app and open it again.")
        with written_whole(plan) as file:
            named = [[path.relative_to(self._folder).as_posix() for path in pair] for pair in self._moves]
            file.write_text(json.dumps(named), encoding="utf-8")
        flush_path(self._folder)
        with ExitStack() as undo:  # Windows moves nothing in which another program has a file open
            done: list[_Move] = []
            undo.callback(_take_back, plan, done)
            for source, target in self._moves:
                move(source, target)
                done.append((source, target))
            undo.pop_all()
        _close(plan, self._moves)


def _flush_each(paths: Iterable[Path]) -> None:
    for path in paths:
        flush_path(path)


def _take_back(plan: Path, done: list[_Move]) -> None:
    """Undoes the moves made so far. If that fails too, the plan stays, and the next opening completes the moves."""
    for source, target in reversed(done):
        move(target, source)
    _close(plan, done)


def _close(plan: Path, moves: list[_Move]) -> None:
    _flush_each({path.parent for pair in moves for path in pair})
    plan.unlink()
    flush_path(plan.parent)


def _set_aside(plan: Path) -> None:
    """The scratch folders may hold the only copy of what had been moved. So they are kept, and named as damaged."""
    for scratch in _unused_scratch(plan.parent):
        move(scratch, plan.parent / scratch.name)
        damaged_files.set_aside(plan.parent / scratch.name)
    damaged_files.set_aside(plan)


def _finish(folder: Path) -> None:
    plan = folder / _PLAN
    try:
        names = [(Path(source), Path(target)) for source, target in json.loads(plan.read_text(encoding="utf-8"))]
        if any(name.anchor or ".." in name.parts for pair in names for name in pair):
            raise ValueError("it points outside the folder")
        if not names:
            raise ValueError("it lists no move")
    except (ValueError, TypeError):
        _set_aside(plan)
        return
    moves = [(folder / source, folder / target) for source, target in names]
    # A source can exist again, but only because a later move has filled its place.
    made = [target.exists() and not source.exists() for source, target in moves]
    start = max((index + 1 for index, is_made in enumerate(made) if is_made), default=0)
    try:
        for source, target in moves[start:]:
            if source.exists():
                move(source, target)
    except OSError as error:
        raise UserError(f"A change to the data was cut short, and cannot be finished yet. {explain(error)}") from error
    _close(plan, moves)


def _undo_unplanned_restore(folder: Path) -> None:
    """Release 0.1.0 wrote no plan. It moved the database out first and the new one in last."""
    asides = sorted(path.parent for path in folder.glob(f"backups/before-restore-*/{DATABASE}"))
    if asides and any(folder.glob(f"backups/scratch-????????/data/{DATABASE}")):
        with scratch_in(folder) as scratch:
            change = FolderTransaction(folder, scratch)
            for name in CONTENT:
                if (asides[-1] / name).exists():
                    change.discard(folder / name)
                    change.move(asides[-1] / name, folder / name)
            change.discard(asides[-1])
            change.commit()


def _leftovers(folder: Path) -> list[Path]:
    """What interrupted work has left, other than scratch folders that are in use."""
    if (folder / _PLAN).exists():
        return []
    places = [folder, *folder.glob("backups/before-*")]
    found = [*folder.glob(f".{_HEX}.part")]
    found += [path for place in places if (place / DATABASE).exists() for path in place.glob("clinic.rekey*")]
    return found + _unused_scratch(folder)


def _unused_scratch(folder: Path) -> list[Path]:
    found = []
    for scratch in folder.glob("backups/scratch-*"):
        with suppress(Timeout):
            (lock := lock_named(folder, scratch.name)).acquire()
            release_lock(lock)
            found.append(scratch)
    return found


def _sweep(folder: Path) -> list[Path]:
    paths = _leftovers(folder)
    for path in paths:
        with suppress(OSError):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    return [path for path in paths if path.exists()]


def remove_leftovers(folder: Path) -> list[str]:
    """Returns a sentence for each leftover that will not go, or that is kept for being damaged."""
    with folder_lock(folder):
        left = [*_sweep(folder), *filter(Path.is_dir, damaged_files.of_the_folder(folder))]
    return [f"{path} could not be removed, and may hold readable records: delete it." for path in left]


@contextmanager
def recovered_folder(folder: Path) -> Iterator[None]:
    """Holds the folder lock, after finishing any interrupted transaction and removing its leftovers."""
    make_locks(folder)
    with folder_lock(folder):
        if (folder / _PLAN).exists():
            _finish(folder)
        elif not (folder / DATABASE).exists():
            _undo_unplanned_restore(folder)
        _sweep(folder)
        yield
