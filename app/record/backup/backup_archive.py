"""The backup file: an uncompressed zip with a list of checksums, optionally inside AES-256-GCM.

An encrypted one is `P300CLINIC-AES1\\n`, a 16-byte salt, a 12-byte nonce, the zip's ciphertext and a 16-byte tag.
After each 60 GB of the zip, another such message begins. The zip's checksums show if one is missing or out of place.
Before them all may stand `P300CLINIC-KEY1\\n`, a 2-byte length, and an envelope: the passphrase, sealed under a
recovery key.
"""

import hashlib
import io
import json
import os
import re
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

from app.record.data_folder import DATABASE, ID, WORDING_PARTS
from app.system import sealed_files
from app.system.errors import UserError
from app.system.files import require_file, require_format_for
from app.system.progress import Progress
from app.system.translation import N_, _
from db.errors import LockedError

_MESSAGE_BYTES = 60 * 2**30  # GCM can protect no more than 64 GB under one nonce
_FORMAT = 1
_MANIFEST = "manifest.json"
_MAX_MANIFEST_BYTES = 200 * 2**20
_SEALED = b"P300CLINIC-AES1\n"
_WITH_ENVELOPE = b"P300CLINIC-KEY1\n"
_ZIP_START = b"PK\x03\x04"
_ENTRY_BYTES = 600  # more than a zip and its manifest take to list one file
_NOT_WHOLE = N_("That is not a whole P300 Clinic backup ({cause}): use another copy. Nothing was changed.")
_DOES_NOT_OPEN = N_("The passphrase is wrong, or the backup is damaged: nothing was changed.")
_HEAD, _TAG, _BLOCK = len(_SEALED) + 28, 16, 2**20
_ALLOWED = re.compile(
    rf"{re.escape(DATABASE)}|models/{ID}\.npz|recordings/{ID}/"
    r"(header\.json|(eeg|stamps)\.bin|events\.jsonl|checksums\.json|model-[0-9]{1,9}\.npz)"
    rf"|({'|'.join(WORDING_PARTS)})/[\w -]{{1,60}}\.(?i:txt)"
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
    files: Mapping[str, Path],
    path: Path,
    partial: bool,
    progress: Progress,
    passphrase: str | None = None,
    envelope: bytes = b"",
) -> None:
    """A file that is still growing is taken as it stands. The archive is read back before this returns."""
    sums, files = {}, {name: file for name, file in files.items() if _ALLOWED.fullmatch(name)}
    require_format_for(path.parent, sum(file.stat().st_size + _ENTRY_BYTES for file in files.values()))
    with (
        _sealing(path, passphrase, envelope) if passphrase else path.open("wb") as target,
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
                        if _pour(member, file.write, sys.maxsize) != expected:
                            raise ValueError(f"{name} has changed")
            return bool(manifest["partial"])
    except (zipfile.BadZipFile, ValueError, LookupError, TypeError, AttributeError, EOFError, RuntimeError) as error:
        cause = str(error)[:80] or "it is cut off"
        raise UserError(_(_NOT_WHOLE).format(cause=cause)) from error


def _open_to_write(path: Path) -> BinaryIO:
    """What is unpacked in an encrypted data folder is sealed at once. A database has its own encryption."""
    is_not_sealed = path.name == DATABASE or path.parent.name in WORDING_PARTS or path == Path(os.devnull)
    return path.open("wb") if is_not_sealed else sealed_files.open_to_write(path)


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


@lru_cache(maxsize=1)  # It is slow by design, and a file is read again straight after it is written or tried.
def _cipher(passphrase: str, head: bytes) -> Any:
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
    from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

    salt, nonce = head[len(_SEALED) : -12], head[-12:]
    key = Scrypt(salt, 32, n=2**17, r=8, p=1).derive(passphrase.encode())
    return Cipher(algorithms.AES(key), modes.GCM(nonce))


class _Encrypting(io.RawIOBase):
    """Writes what it is given to the target as encrypted messages. Its owner ends the last one."""

    def __init__(self, target: BinaryIO, passphrase: str) -> None:
        self._target = target
        self._passphrase = passphrase
        self._begin_message()

    def _begin_message(self) -> None:
        head = _SEALED + os.urandom(_HEAD - len(_SEALED))
        self._target.write(head)
        self._encryptor = _cipher(self._passphrase, head).encryptor()
        self._room_bytes = _MESSAGE_BYTES

    def end_message(self) -> None:
        self._target.write(self._encryptor.finalize() + self._encryptor.tag)

    def write(self, block: Any) -> int:
        rest = memoryview(block)
        while rest:
            if not self._room_bytes:
                self.end_message()
                self._begin_message()
            fitting = rest[: self._room_bytes]
            self._target.write(self._encryptor.update(fitting))
            self._room_bytes -= len(fitting)
            rest = rest[len(fitting) :]
        return len(block)


def _decrypted(source: BinaryIO, passphrase: str) -> Iterator[bytes]:
    """The messages from here to the end, in blocks. None can be trusted until all have been read with no error."""
    from cryptography.exceptions import InvalidTag

    start = source.tell()
    end = source.seek(0, os.SEEK_END)
    source.seek(start)
    while True:
        left_bytes = min(_MESSAGE_BYTES, end - source.tell() - _HEAD - _TAG)
        head = source.read(_HEAD)
        if left_bytes < 0 or not head.startswith(_SEALED):
            raise LockedError(_(_DOES_NOT_OPEN))
        decryptor = _cipher(passphrase, head).decryptor()
        while block := source.read(min(_BLOCK, left_bytes)):
            left_bytes -= len(block)
            yield decryptor.update(block)
        try:
            decryptor.finalize_with_tag(source.read(_TAG))
        except InvalidTag as error:
            raise LockedError(_(_DOES_NOT_OPEN)) from error
        if source.tell() == end:
            return


@contextmanager
def _sealing(path: Path, passphrase: str, envelope: bytes = b"") -> Iterator[Any]:
    """A file that is encrypted as it is written, so that nothing plain needs room. It is read back at the end."""
    with path.open("wb") as target:
        if envelope:
            target.write(_WITH_ENVELOPE + len(envelope).to_bytes(2) + envelope)
        yield (encrypting := _Encrypting(target, passphrase))
        encrypting.end_message()
    unsealed(path, Path(os.devnull), passphrase)


def seal(plain: Path, sealed: Path, passphrase: str) -> None:
    with plain.open("rb") as source, _sealing(sealed, passphrase) as target:
        _pour(source, target.write, sys.maxsize)


def sealed_text(text: str, passphrase: str) -> bytes:
    encrypting = _Encrypting(target := io.BytesIO(), passphrase)
    encrypting.write(text.encode())
    encrypting.end_message()
    return target.getvalue()


def unsealed_text(sealed: bytes, passphrase: str) -> str:
    return b"".join(_decrypted(io.BytesIO(sealed), passphrase)).decode()


def _read_envelope(file: BinaryIO) -> bytes:
    """Leaves a file that has just been opened at its first message."""
    if file.read(len(_WITH_ENVELOPE)) == _WITH_ENVELOPE:
        return file.read(int.from_bytes(file.read(2)))
    file.seek(0)
    return b""


def envelope_of(path: Path) -> bytes:
    """Empty unless the backup is of a folder that had a recovery key."""
    require_file(path, sys.maxsize)
    with path.open("rb") as file:
        return _read_envelope(file)


def is_sealed(path: Path) -> bool:
    require_file(path, sys.maxsize)
    with path.open("rb") as file:
        _read_envelope(file)
        return file.read(len(_SEALED)) == _SEALED and path.stat().st_size >= _HEAD + _TAG


def _blocks_of(sealed: BinaryIO, passphrase: str | None) -> Iterator[bytes]:
    if not passphrase:
        raise LockedError("That backup is encrypted: give its passphrase in P300CLINIC_PASSPHRASE.")
    _read_envelope(sealed)
    return _decrypted(sealed, passphrase)


def require_backup(path: Path, passphrase: str | None) -> None:
    """Refuses the wrong file or the wrong passphrase at once, however large the file is."""
    encrypted = is_sealed(path)
    with path.open("rb") as file:
        start = next(_blocks_of(file, passphrase), b"") if encrypted else file.read(len(_ZIP_START))
    if start.startswith(_ZIP_START):
        return
    if encrypted:
        raise LockedError(_(_DOES_NOT_OPEN))
    raise UserError(_(_NOT_WHOLE).format(cause=_("it is another kind of file")))


def unsealed(path: Path, scratch: Path, passphrase: str | None) -> Path:
    """The path of the zip: `scratch` where the file was encrypted, else the file itself."""
    if not is_sealed(path):
        return path
    with path.open("rb") as source, _open_to_write(scratch) as target:
        target.writelines(_blocks_of(source, passphrase))
    return scratch
