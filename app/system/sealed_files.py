"""The one opener of recordings, models and the cache. In an encrypted data folder it seals them with AES-256-GCM.

A process learns a folder's key when it opens the folder. From then on, whatever it writes there through this module is
sealed, so no caller can forget to ask for that. Anywhere else a file holds just what was written.

A sealed file is `P300CLINIC-SEAL1`, a random id, and then frames, so that it can grow. A frame is the length of its
content, that length's complement, a random nonce, and the ciphertext with its tag. Its index is the associated data.
Each file has a key of its own, which HKDF derives from the folder's key and the file's id.
"""

import io
import os
import shutil
import struct
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from app.system.errors import UserError
from app.system.files import written_whole
from app.system.translation import _

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

KEY_BYTES = 32
_MAGIC = b"P300CLINIC-SEAL1"
_ID_BYTES, _NONCE_BYTES, _TAG_BYTES = 16, 12, 16
_HEAD_BYTES = len(_MAGIC) + _ID_BYTES
_LENGTH = struct.Struct("<Ii")  # with its complement, so that a damaged length does not pass for the file's end
_OVERHEAD_BYTES = _LENGTH.size + _NONCE_BYTES + _TAG_BYTES
_MOST_FRAME_BYTES = 2**16

_keys: dict[Path, bytes | None] = {}  # by data folder


class DamagedFileError(UserError, ValueError):
    """A sealed file is not as it was written. It is a `ValueError`, as the damage of a plain file would be."""

    def __init__(self, path: Path) -> None:
        why = _("{file} is damaged, or is from another data folder: merge a backup to mend it, or delete it.")
        super().__init__(why.format(file=path))


def use_key(folder: Path, key: bytes | None) -> None:
    """Tells this process the present key of a data folder, or that it has none."""
    _keys[folder.resolve()] = key


def key_for(path: Path) -> bytes | None:
    """The key of the nearest data folder that is at that path or holds it."""
    places = (place.resolve() for place in (path, *path.absolute().parents))
    return next((_keys[place] for place in places if place in _keys), None)


def is_sealed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def open_to_read(path: Path) -> io.BufferedReader:
    """The content as it stands. A last frame that a crash tore is left out, and any other flaw raises an error."""
    return _open_to_read(path, key_for(path))


def read_bytes(path: Path) -> bytes:
    with open_to_read(path) as file:
        return file.read()


def open_to_write(path: Path) -> BinaryIO:
    """A new file, for content that is too large for memory."""
    return _open_to_write(path, key_for(path))


def write_bytes(path: Path, content: bytes) -> None:
    """Whole or not at all."""
    with written_whole(path) as scratch, open_to_write(scratch) as file:
        file.write(content)


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """A file in memory, which is written whole when the block ends."""
    content = io.BytesIO()
    yield content
    write_bytes(path, content.getvalue())


def open_to_append(path: Path) -> io.RawIOBase:
    """It has no buffer, so what is written outlasts the process. Like any raw file, it may take only part of it."""
    if not (key := key_for(path)):
        return path.open("ab", buffering=0)
    if not path.exists():
        write_bytes(path, b"")
    with path.open("rb") as file:
        frames = _FrameReader(file, path, key)
    os.truncate(path, frames.offsets[-1])
    return _FrameWriter(path.open("ab", buffering=0), frames.cipher, frames.count)


def shorten(path: Path, size: int) -> None:
    """Keeps no more than the first `size` bytes of the content."""
    with open_to_read(path) as file:
        if file.seek(0, os.SEEK_END) <= size:
            return
    if is_sealed(path):  # A frame cannot be cut in place.
        write_bytes(path, read_bytes(path)[:size])
    else:
        os.truncate(path, size)


def copy(source: Path, target: Path, old_key: bytes | None, new_key: bytes | None) -> None:
    """A copy under the new key, or under none."""
    with _open_to_read(source, old_key) as reading, _open_to_write(target, new_key) as writing:
        shutil.copyfileobj(reading, writing)


def _open_to_read(path: Path, key: bytes | None) -> io.BufferedReader:
    if not is_sealed(path):
        return path.open("rb")
    if not key:
        why = _("{file} is encrypted, and can be read only in its own data folder: export the run from there.")
        raise UserError(why.format(file=path))
    with ExitStack() as opened:
        frames = _FrameReader(opened.enter_context(path.open("rb")), path, key)
        opened.pop_all()
    return io.BufferedReader(frames)


def _open_to_write(path: Path, key: bytes | None) -> BinaryIO:
    path.touch(0o600)
    if not key:
        return path.open("wb")
    file_id = os.urandom(_ID_BYTES)
    path.write_bytes(_MAGIC + file_id)
    frames = _FrameWriter(path.open("ab", buffering=0), _cipher_of(file_id, key), count=0)
    return io.BufferedWriter(frames, _MOST_FRAME_BYTES)


def _cipher_of(file_id: bytes, key: bytes) -> "AESGCM":
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM
    from cryptography.hazmat.primitives.hashes import SHA256
    from cryptography.hazmat.primitives.kdf.hkdf import HKDF

    return AESGCM(HKDF(SHA256(), KEY_BYTES, salt=file_id, info=_MAGIC).derive(key))


class _FrameWriter(io.RawIOBase):
    """Adds a frame for each write, to a file that has `count` of them."""

    def __init__(self, file: io.FileIO, cipher: "AESGCM", count: int) -> None:
        self._file, self._cipher, self._count = file, cipher, count

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        content = bytes(data[:_MOST_FRAME_BYTES])
        nonce = os.urandom(_NONCE_BYTES)
        ciphertext = self._cipher.encrypt(nonce, content, self._count.to_bytes(8, "little"))
        unwritten = _LENGTH.pack(len(content), ~len(content)) + nonce + ciphertext
        start = self._file.seek(0, os.SEEK_END)
        try:
            while unwritten:  # A full disk first shows as a short write.
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError:
            self._file.truncate(start)  # A torn frame would be damage once another followed it.
            raise
        self._count += 1
        return len(content)

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        super().close()
        self._file.close()


class _FrameReader(io.RawIOBase):
    """The content of a sealed file's whole frames.

    `offsets` has where each frame begins in the file, and `_starts` where it begins in the content. Each has one more
    entry, for the end.
    """

    def __init__(self, file: BinaryIO, path: Path, key: bytes) -> None:
        self._file, self._path, self._position = file, path, 0
        head = file.read(_HEAD_BYTES)
        if len(head) < _HEAD_BYTES or not head.startswith(_MAGIC):
            raise DamagedFileError(path)
        self.cipher = _cipher_of(head[len(_MAGIC) :], key)
        self.offsets, self._starts = array("q", [_HEAD_BYTES]), array("q", [0])
        self._find_frames()

    @property
    def count(self) -> int:
        return len(self.offsets) - 1

    def _find_frames(self) -> None:
        """A kill cuts the file short. A power cut can also leave zeros in the place of its last bytes."""
        size = self._file.seek(0, os.SEEK_END)
        while (offset := self.offsets[-1]) + _OVERHEAD_BYTES <= size:
            self._file.seek(offset)
            length, complement = _LENGTH.unpack(self._file.read(_LENGTH.size))
            if complement != ~length:
                if self._is_blank_from(offset + _LENGTH.size - 1):
                    break
                raise DamagedFileError(self._path)
            if offset + _OVERHEAD_BYTES + length > size:
                break
            self.offsets.append(offset + _OVERHEAD_BYTES + length)
            self._starts.append(self._starts[-1] + length)
        if self.count and self._is_blank_from(self.offsets[-1] - 1):
            try:
                self._content_of(self.count - 1)  # A whole tag may end in a zero too.
            except DamagedFileError:
                self.offsets.pop()
                self._starts.pop()

    def _is_blank_from(self, offset: int) -> bool:
        self._file.seek(offset)
        blocks = iter(lambda: self._file.read(_MOST_FRAME_BYTES), b"")
        return not any(block.strip(b"\0") for block in blocks)

    def _content_of(self, index: int) -> bytes:
        from cryptography.exceptions import InvalidTag

        self._file.seek(self.offsets[index] + _LENGTH.size)
        nonce = self._file.read(_NONCE_BYTES)
        ciphertext = self._file.read(self._starts[index + 1] - self._starts[index] + _TAG_BYTES)
        try:
            return self.cipher.decrypt(nonce, ciphertext, index.to_bytes(8, "little"))
        except InvalidTag as error:
            raise DamagedFileError(self._path) from error

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._starts[-1]:
            return 0
        index = bisect_right(self._starts, self._position) - 1
        skipped = self._position - self._starts[index]
        piece = self._content_of(index)[skipped : skipped + len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(_MOST_FRAME_BYTES), b""))

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._starts[-1]}[whence]
        if origin + offset < 0:
            raise OSError("That is before the start of the file")
        self._position = origin + offset
        return self._position

    def close(self) -> None:
        super().close()
        self._file.close()
