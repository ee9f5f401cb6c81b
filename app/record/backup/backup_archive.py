"""The backup file: an uncompressed zip with a list of checksums, optionally inside AES-256-GCM.

An encrypted one is `P300CLINIC-AES1\\n`, a 16-byte salt, a 12-byte nonce, the zip's ciphertext and a 16-byte tag.
"""

import hashlib
import io
import json
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from app.record.data_folder import DATABASE, ID
from app.system import sealed_files
from app.system.errors import UserError
from app.system.files import require_file
from app.system.progress import Progress
from db.errors import LockedError

MAX_BYTES = 60 * 2**30  # GCM can protect no more than 64 GB under one nonce
_FORMAT = 1
_MANIFEST = "manifest.json"
_MAX_MANIFEST_BYTES = 200 * 2**20
_SEALED = b"P300CLINIC-AES1\n"
_HEAD, _TAG, _BLOCK = len(_SEALED) + 28, 16, 2**20
_ALLOWED = re.compile(
    rf"{re.escape(DATABASE)}|models/{ID}\.npz|recordings/{ID}/"
    r"(header\.json|(eeg|stamps)\.bin|events\.jsonl|checksums\.json|model-[0-9]{1,9}\.npz)"
)


def _pour(source: Any, sink: Callable[[bytes], object], count: int) -> str:
    """Copies up to `count` bytes, and returns their SHA-256."""
    digest = hashlib.sha256()
    while count > 0 and (block := source.read(min(_BLOCK, count))):
        digest.update(block)
        sink(block)
        count -= len(block)
    return digest.hexdigest()


def pack(
    files: Mapping[str, Path], path: Path, partial: bool, progress: Progress, passphrase: str | None = None
) -> None:
    """A file that is still growing is taken as it stands. The archive is read back before this returns."""
    sums, files = {}, {name: file for name, file in files.items() if _ALLOWED.fullmatch(name)}
    if sum(file.stat().st_size for file in files.values()) > MAX_BYTES - 2**30:
        raise UserError(f"That is more than the {MAX_BYTES >> 30} GB that a backup holds: back up patient by patient.")
    with (
        _sealing(path, passphrase) if passphrase else path.open("wb") as target,
        zipfile.ZipFile(target, "w") as archive,
    ):
        for index, (name, file) in enumerate(files.items()):
            progress(index / len(files))
            with sealed_files.open_to_read(file) as source, archive.open(name, "w", force_zip64=True) as member:
                sums[name] = _pour(source, member.write, file.stat().st_size)
        archive.writestr(_MANIFEST, json.dumps({"format": _FORMAT, "partial": partial, "sha256": sums}))
    if not passphrase:
        unpack(path, None)


def unpack(path: Path, folder: Path | None) -> bool:
    """Checks every byte, writing into `folder` if there is one. Returns whether it holds only some patients."""
    try:
        with sealed_files.open_to_read(path) as zipped, zipfile.ZipFile(zipped) as archive:
            manifest = _manifest_of(archive, path.stat().st_size)
            for name, expected in manifest["sha256"].items():
                with archive.open(name) as member:
                    if folder:
                        (folder / name).parent.mkdir(0o700, parents=True, exist_ok=True)
                        (folder / name).touch(0o600)
                    with _open_to_write(folder / name if folder else Path(os.devnull)) as file:
                        if _pour(member, file.write, MAX_BYTES) != expected:
                            raise ValueError(f"{name} has changed")
            return bool(manifest["partial"])
    except (zipfile.BadZipFile, ValueError, LookupError, TypeError, AttributeError, EOFError, RuntimeError) as error:
        cause = str(error)[:80] or "it is cut off"
        raise UserError(
            f"That is not a whole P300 Clinic backup ({cause}): use another copy. Nothing was changed."
        ) from error


def _open_to_write(path: Path) -> BinaryIO:
    """What is unpacked in an encrypted data folder is sealed at once. A database has its own encryption."""
    return path.open("wb") if path.name == DATABASE or path == Path(os.devnull) else sealed_files.open_to_write(path)


def _manifest_of(archive: zipfile.ZipFile, size: int) -> dict[str, Any]:
    members = archive.infolist()
    # Nothing is compressed, so an archive that claims to hold more than its own size is a trap.
    if (
        any(m.compress_type != zipfile.ZIP_STORED or m.header_offset < 0 for m in members)
        or sum(m.file_size for m in members) > size
    ):
        raise ValueError("it is compressed")
    if archive.getinfo(_MANIFEST).file_size > _MAX_MANIFEST_BYTES:
        raise ValueError("its list of contents is too large")
    manifest: dict[str, Any] = json.loads(archive.read(_MANIFEST))
    if manifest["format"] > _FORMAT:
        raise UserError(f"That backup has format {manifest['format']}, from a newer P300 Clinic: upgrade.")
    names = list(manifest["sha256"])
    if (
        sorted([*names, _MANIFEST]) != sorted(archive.namelist())
        or not all(map(_ALLOWED.fullmatch, names))
        or DATABASE not in names
    ):
        raise ValueError("its files are not the expected ones")
    return manifest


def _cipher(passphrase: str, head: bytes, tag: bytes | None = None) -> Any:
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
    from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

    salt, nonce = head[len(_SEALED) : -12], head[-12:]
    key = Scrypt(salt, 32, n=2**17, r=8, p=1).derive(passphrase.encode())
    return Cipher(algorithms.AES(key), modes.GCM(nonce, tag))


class _Encrypting(io.RawIOBase):
    def __init__(self, target: io.BufferedWriter, encryptor: Any) -> None:
        self._target, self._encryptor = target, encryptor

    def write(self, block: Any) -> int:
        return self._target.write(self._encryptor.update(block))


@contextmanager
def _sealing(path: Path, passphrase: str) -> Iterator[Any]:
    """A file that is encrypted as it is written, so that nothing plain needs room. It is read back at the end."""
    head = _SEALED + os.urandom(_HEAD - len(_SEALED))
    encryptor = _cipher(passphrase, head).encryptor()
    with path.open("wb") as target:
        target.write(head)
        yield _Encrypting(target, encryptor)
        target.write(encryptor.finalize() + encryptor.tag)
    unsealed(path, Path(os.devnull), passphrase)


def seal(plain: Path, sealed: Path, passphrase: str) -> None:
    with plain.open("rb") as source, _sealing(sealed, passphrase) as target:
        _pour(source, target.write, MAX_BYTES)


def is_sealed(path: Path) -> bool:
    require_file(path, MAX_BYTES)
    with path.open("rb") as file:
        return file.read(len(_SEALED)) == _SEALED and path.stat().st_size >= _HEAD + _TAG


def unsealed(path: Path, scratch: Path, passphrase: str | None) -> Path:
    """The path of the zip: `scratch` where the file was encrypted, else the file itself."""
    from cryptography.exceptions import InvalidTag

    if not is_sealed(path):
        return path
    if not passphrase:
        raise LockedError("That backup is encrypted: give its passphrase in P300CLINIC_PASSPHRASE.")
    with path.open("rb") as source, _open_to_write(scratch) as target:
        source.seek(-_TAG, os.SEEK_END)
        tag = source.read()
        source.seek(0)
        decryptor = _cipher(passphrase, source.read(_HEAD), tag).decryptor()
        _pour(source, lambda block: target.write(decryptor.update(block)), path.stat().st_size - _HEAD - _TAG)
    try:
        decryptor.finalize()
    except InvalidTag as error:
        raise LockedError("The passphrase is wrong, or the backup is damaged: nothing was changed.") from error
    return scratch
