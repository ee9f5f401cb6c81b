import os

import pytest

from app.system import sealed_files
from app.system.errors import UserError
from app.system.sealed_files import DamagedFileError

PIECES = [b"first ", b"second ", b"third"]
HEAD, OVERHEAD = 32, 36
ENDS = [HEAD + sum(OVERHEAD + len(piece) for piece in PIECES[:count]) for count in range(4)]


def grown(path, pieces):
    with sealed_files.open_to_append(path) as file:
        for piece in pieces:
            file.write(piece)
    return path


@pytest.fixture
def path(tmp_path):
    sealed_files.use_key(tmp_path, os.urandom(32))
    return grown(tmp_path / "file", PIECES)


@pytest.mark.parametrize("blank", [False, True], ids=["by a kill", "by a power cut"])
def test_cut_at_any_byte_it_gives_its_whole_frames_and_can_go_on(path, blank):
    raw = path.read_bytes()
    for size in range(HEAD, len(raw) + 1):
        path.write_bytes(left := raw[:size].ljust(len(raw) * blank, b"\0"))
        whole = b"".join(piece for piece, end in zip(PIECES, ENDS[1:], strict=True) if left[:end] == raw[:end])
        assert sealed_files.read_bytes(path) == whole
        assert sealed_files.read_bytes(grown(path, [b"more"])) == whole + b"more"


def test_any_changed_byte_is_damage(path):
    while path.read_bytes()[-1] == 0:  # A damaged last frame that ends so is taken for one that a power cut tore.
        path.unlink()
        grown(path, PIECES)
    raw = path.read_bytes()
    for at in range(16, len(raw)):
        changed = 1 if raw[at] != 1 else 2
        path.write_bytes(raw[:at] + bytes([changed]) + raw[at + 1 :])
        with pytest.raises(DamagedFileError):
            sealed_files.read_bytes(path)


def test_frames_cannot_be_dropped_reordered_or_brought_from_another_file(path):
    raw, other = path.read_bytes(), grown(path.with_name("other"), PIECES).read_bytes()
    head, first, second, third = (raw[start:end] for start, end in zip([0, *ENDS], ENDS, strict=False))
    for frames in ([second, third], [second, first, third], [first, other[ENDS[1] : ENDS[2]], third]):
        path.write_bytes(b"".join([head, *frames]))
        with pytest.raises(DamagedFileError):
            sealed_files.read_bytes(path)


def test_it_needs_its_own_key(path, tmp_path):
    assert not any(piece in path.read_bytes() for piece in PIECES)
    sealed_files.use_key(tmp_path, os.urandom(32))
    with pytest.raises(DamagedFileError):
        sealed_files.read_bytes(path)
    sealed_files.use_key(tmp_path, None)
    with pytest.raises(UserError, match="is encrypted"):
        sealed_files.read_bytes(path)


@pytest.mark.parametrize("key", [None, bytes(32)], ids=["plain", "sealed"])
def test_a_large_file_is_read_from_anywhere_and_shortened(tmp_path, key):
    sealed_files.use_key(tmp_path, key)
    sealed_files.write_bytes(path := tmp_path / "file", content := os.urandom(200_000))
    assert (path.read_bytes() == content) == (key is None)
    with sealed_files.open_to_read(path) as file:
        assert file.seek(-140_000, os.SEEK_END) == 60_000
        assert file.read(100_000) == content[60_000:160_000]
    sealed_files.shorten(path, 70_001)
    assert sealed_files.read_bytes(grown(path, [b"!"])) == content[:70_001] + b"!"
