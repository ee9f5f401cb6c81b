"""The text header of a BCI2000 `.dat` file. A malformed one raises ValueError or LookupError."""

import re
from dataclasses import dataclass
from typing import BinaryIO
from urllib.parse import unquote_to_bytes

from app.system.files import encoding_of

_MAX_HEADER_BYTES = 8 * 2**20
_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([a-zµ]*)", re.IGNORECASE)
_UNITS = {"": 1.0, "hz": 1.0, "khz": 1e3, "muv": 1.0, "uv": 1.0, "µv": 1.0, "mv": 1e3, "v": 1e6, "nv": 1e-3}

Table = list[list[str]]


@dataclass(frozen=True)
class Header:
    length: int
    n_channels: int
    state_bytes: int
    sample_type: str
    states: dict[str, tuple[int, int]]  # name: (first bit, number of bits)
    parameters: dict[str, list[str]]
    lists: frozenset[str]  # the parameters whose type is a list

    def values(self, name: str) -> list[str]:
        """A parameter's entries; none where it is absent or left to the amplifier."""
        tokens = self.parameters.get(name, ["auto"])
        count, rest = _dimension(tokens) if name in self.lists and tokens[0] != "auto" else (1, tokens)
        return [_decoded(token) for token in rest[:count] if token != "auto"]

    def matrix(self, name: str) -> Table:
        return _matrix(self.parameters[name])


def quantity(token: str) -> float:
    """A number in µV or Hz, with or without a unit."""
    match = _QUANTITY.fullmatch(token)
    if not match:
        raise ValueError(f"{token!r} is not a number")
    return float(match[1]) * _UNITS[match[2].lower()]


def read_header(file: BinaryIO) -> Header:
    fields = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(500).decode("latin-1")))
    length = int(fields["HeaderLen"])
    if not 0 < length <= _MAX_HEADER_BYTES:
        raise ValueError("impossible header length")
    file.seek(0)
    raw = file.read(length)
    if len(raw) < length:
        raise EOFError
    states, parameters, lists, section = {}, {}, set(), b""
    for line in raw.splitlines()[1:]:
        words = [word.decode("latin-1") for word in line.split()]
        if line.startswith(b"["):
            section = line
        elif b"State Vector" in section and len(words) == 5:
            states[words[0]] = (8 * int(words[3]) + int(words[4]), int(words[1]))
        elif b"Parameter" in section and len(words) > 3:
            parameters[words[2].rstrip("=")] = words[3:]
            if words[1].endswith("list"):
                lists.add(words[2].rstrip("="))
    state_bytes = int(fields.get("StatevectorLen") or fields["StateVectorLength"])
    if not 0 < state_bytes < 2**16:
        raise ValueError("impossible state vector length")
    sample_type = _SAMPLE_TYPES[fields.get("DataFormat", "int16")]
    return Header(length, int(fields["SourceCh"]), state_bytes, sample_type, states, parameters, frozenset(lists))


def _dimension(tokens: list[str]) -> tuple[int, list[str]]:
    """The size at the start of `tokens`, given as a number or as labels in brackets, and the tokens after it."""
    if tokens[0] in ("{", "["):
        end = tokens.index("}" if tokens[0] == "{" else "]")
        return end - 1, tokens[end + 1 :]
    return int(tokens[0]), tokens[1:]


def _matrix(tokens: list[str]) -> Table:
    n_rows, tokens = _dimension(tokens)
    n_columns, tokens = _dimension(tokens)
    if not 0 < n_rows * n_columns <= len(tokens) or n_rows < 0:
        raise ValueError("a matrix is shorter than it says")
    if tokens[:2] == ["{", "matrix"]:  # nested menus: the first is the one that the run starts on
        return _matrix(tokens[2:])
    cells = [_decoded(token) for token in tokens[: n_rows * n_columns]]
    return [cells[row * n_columns : (row + 1) * n_columns] for row in range(n_rows)]


def _decoded(token: str) -> str:
    """Undo BCI2000's percent-encoding, in which a lone % is the empty string."""
    if token in ("%", "%0", "%00"):
        return ""
    raw = unquote_to_bytes(token.replace("%%", "%25").encode("latin-1"))
    # The line end keeps a last accented letter from passing for UTF-8 that was cut short.
    return raw.decode(encoding_of(raw + b"\n", ("utf-8", "cp1252")) or "cp1252", "replace")
