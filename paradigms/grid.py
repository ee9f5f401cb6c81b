"""The small text files that define an RC grid."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from paradigms.errors import ParadigmError

_FOLDER = Path(__file__).parent / "grids"
SHIPPED = ("latin", "cyrillic")
_MOST = 10
_LONGEST_SYMBOL = 12


@dataclass(frozen=True)
class Grid:
    name: str
    rows: tuple[tuple[str, ...], ...]
    calibration: str = ""
    sentence: str = ""


def shipped_grid(name: str) -> Grid:
    return parse_grid((_FOLDER / f"{name}.txt").read_text(encoding="utf-8"), name)


def parse_grid(text: str, name: str) -> Grid:
    rows, texts = [], {}
    for line in map(str.strip, unicodedata.normalize("NFC", text).splitlines()):
        if match := re.fullmatch(r"(calibration|sentence)\s*:(.*)", line, re.IGNORECASE):
            texts[match[1].lower()] = match[2].strip()
        elif line and not line.startswith("#"):
            rows.append(tuple(s.upper() if s.upper() in ("SPC", "DEL") else s for s in line.split()))
    if not 2 <= len(rows) <= _MOST or not all(2 <= len(row) <= _MOST for row in rows):
        raise ParadigmError(f"The grid {name} needs 2 to {_MOST} lines of 2 to {_MOST} symbols, separated by spaces.")
    symbols = [symbol for row in rows for symbol in row]
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise ParadigmError(f"Row {number} of the grid {name} has {len(row)} symbols: give it {len(rows[0])}.")
        for symbol in row:
            if symbols.count(symbol) > 1:
                raise ParadigmError(f"The grid {name} has {symbol!r} twice: keep one.")
            if len(symbol) > _LONGEST_SYMBOL or not symbol.isprintable():
                raise ParadigmError(f"The grid {name} has {symbol!r}: use up to {_LONGEST_SYMBOL} visible characters.")
    return Grid(name, tuple(rows), **texts)
