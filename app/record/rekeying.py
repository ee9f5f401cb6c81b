"""Putting the data folder, or an automatic copy, under another passphrase or none: its database and its files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from app.record import file_key
from app.record.backup.automatic_copies import automatic_copies, key_of
from app.record.data_folder import DATABASE, FILE_PARTS
from app.record.folder_transaction import FolderTransaction
from app.system import sealed_files
from app.system.files import require_room
from app.system.translation import _
from db import cipher
from db.errors import LockedError

_SPARE_BYTES = 2**20


@dataclass(frozen=True)
class Place:
    """A folder with a database, and what opens it and its files."""

    folder: Path
    passphrase: str | None
    key: bytes | None

    @classmethod
    def opened(cls, folder: Path, passphrase: str | None) -> Self:
        return cls(folder, passphrase, file_key.key_in(folder / DATABASE, passphrase))

    def keeps_its_files(self, passphrase: str | None) -> bool:
        """Whether they are as that passphrase needs them. The key stays when one passphrase follows another."""
        return bool(self.key) == bool(passphrase)

    def bytes_to_rewrite(self, passphrase: str | None) -> int:
        files = () if self.keeps_its_files(passphrase) else _files_in(self.folder)
        return sum(path.stat().st_size for path in (self.folder / DATABASE, *files))

    def copy_under(self, passphrase: str | None, target: Path) -> None:
        """Writes its database into the folder `target`, and its files unless it keeps them."""
        key = (self.key or file_key.new_key()) if passphrase else None
        cipher.export(self.folder / DATABASE, target / DATABASE, self.passphrase, passphrase)
        file_key.put_key(target / DATABASE, passphrase, key)
        if key != self.key:
            copy_files(self.folder, target, self.key, key)


def _files_in(folder: Path) -> Iterator[Path]:
    """The recordings and models, without the halves of files that a crash has left."""
    found = (path for part in FILE_PARTS for path in (folder / part).rglob("*"))
    return (path for path in found if path.is_file() and not path.match(".*.part"))


def has_plain_files(folder: Path) -> bool:
    return not all(map(sealed_files.is_sealed, _files_in(folder)))


def copy_files(source: Path, target: Path, old_key: bytes | None, new_key: bytes | None) -> None:
    """Copies the recordings and models of one folder into another, under the new key or none."""
    for part in FILE_PARTS:
        (target / part).mkdir(0o700)
        for folder in filter(Path.is_dir, sorted((source / part).rglob("*"))):
            (target / folder.relative_to(source)).mkdir(0o700)
    for file in _files_in(source):
        if old_key and file.suffix == ".bin" and not sealed_files.is_sealed(file):  # It would pass for samples.
            raise sealed_files.DamagedFileError(file)
        sealed_files.copy(file, target / file.relative_to(source), old_key, new_key)


def copies_to_rekey(folder: Path, candidates: Sequence[str | None], new: str | None) -> tuple[list[Place], list[str]]:
    """The automatic copies that are not yet under the `new` passphrase, and a sentence for each that does not open.

    Such a copy stays as it is, as it may be someone's only one.
    """
    places, notes = [], []
    for copy in automatic_copies(folder):
        if not (copy / DATABASE).exists():
            if new and has_plain_files(copy):
                why = _("{copy} has no database, and is not encrypted. Delete it if nobody needs it.")
                notes.append(why.format(copy=copy))
            continue
        try:
            place = Place.opened(copy, key_of(copy, candidates))
        except LockedError as error:
            is_readable = has_plain_files(copy) or not cipher.looks_enciphered(copy / DATABASE)
            readable = " It is not encrypted." if is_readable else ""
            notes.append(f"{error}, and was left as it is.{readable} Delete it if nobody needs it.")
            continue
        if place.passphrase != new or (not place.keeps_its_files(new) and any(_files_in(copy))):
            places.append(place)
    return places, notes


def require_room_to_rekey(folder: Path, places: Sequence[Place], new: str | None) -> None:
    """Until the change is made, the disk holds both the old and the new of all that is rewritten."""
    require_room(folder, _SPARE_BYTES + sum(place.bytes_to_rewrite(new) for place in places))


def rekey(change: FolderTransaction, places: Sequence[Place], new: str | None) -> None:
    """Adds to the `change` what puts those places under the `new` passphrase. Their databases must be closed."""
    for place in places:
        (made := change.spare()).mkdir(0o700)
        place.copy_under(new, made)
        change.replace_database(place.folder, made / DATABASE)
        if not place.keeps_its_files(new):
            change.discard(place.folder / "cache")
            for part in FILE_PARTS:
                change.discard(place.folder / part)
                change.move(made / part, place.folder / part)
