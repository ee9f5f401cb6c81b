"""The flash table `X_events.tsv`: onset, duration, trial, symbols, target."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from app.eeg.recording import MAX_FLASHES, RecordedTrial
from app.system.errors import UserError
from app.system.files import UNICODE_OR_WESTERN, read_text
from app.system.translation import _

_NEEDED = ("onset", "trial", "symbols")
_UNKNOWN = ("", "n/a")
STANDARD = "(standard)"  # written in the symbols column for a standard tone, which stands for no symbol


def read_flash_table(path: Path) -> tuple[RecordedTrial, ...]:
    flashes: dict[int, list[tuple[float, int, tuple[str, ...]]]] = {}
    targets: dict[int, str] = {}
    count = 0
    for line, row in _rows(path):
        where = f"{path.name}, line {line}"
        if row["symbols"].lower() in _UNKNOWN and row["trial"].lower() in _UNKNOWN:
            continue  # another kind of event
        if row["symbols"].lower() in _UNKNOWN:
            raise UserError(f"{where}: the flash names no symbols; list them, separated by spaces.")
        onset_s, number = _number(row, "onset", where), _number(row, "trial", where)
        if not number.is_integer():
            raise UserError(f"{where}: trial is {row['trial']!r}; give a whole number.")
        trial, target = int(number), row.get("target", "")
        group = () if row["symbols"] == STANDARD else tuple(dict.fromkeys(row["symbols"].split()))
        flashes.setdefault(trial, []).append((onset_s, count, group))
        if target.lower() not in _UNKNOWN and targets.setdefault(trial, target) != target:
            raise UserError(f"{where}: trial {trial} has two targets, {targets[trial]} and {target}; keep one.")
        if (count := count + 1) > MAX_FLASHES:
            raise UserError(f"{path.name} has more than {MAX_FLASHES:,} flashes: split the recording.")
    trials = []
    for trial, shown in sorted(flashes.items(), key=lambda item: min(item[1])):
        onsets_s, rows, groups = zip(*sorted(shown), strict=True)
        trials.append(RecordedTrial(trial, onsets_s, groups, targets.get(trial), rows))
    return tuple(trials)


def _number(row: dict[str, str], column: str, where: str) -> float:
    try:
        value = float(row[column].replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise UserError(f"{where}: {column} is {row[column]!r}; give a number of 0 or more.")
    return value


def is_flash_table(path: Path) -> bool:
    """BIDS has tables of other events under the same name."""
    return path.is_file() and path.stat().st_size > 0 and _header(_lines(path)) is not None


def _lines(path: Path) -> list[str]:
    return read_text(path, among=UNICODE_OR_WESTERN).split("\n")


def _header(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """Its line's number, its delimiter and its columns."""
    for number, line in enumerate(lines[:20], 1):
        for delimiter in "\t;,|":
            if set(_NEEDED) <= set(names := [cell.lower() for cell in _cells(line, delimiter)]):
                return number, delimiter, names
    return None


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    lines = _lines(path)
    if not (found := _header(lines)):
        why = _("{file} is no flash table, as it lacks a header with {columns}: add those columns.")
        raise UserError(why.format(file=path.name, columns=", ".join(_NEEDED)))
    header_line, delimiter, header = found
    for number, line in enumerate(lines[header_line:], header_line + 1):
        if any(cells := _cells(line, delimiter)) and [cell.lower() for cell in cells] != header:
            if any(cells[len(header) :]) or len(cells) <= max(map(header.index, _NEEDED)):
                raise UserError(f"{path.name}, line {number}: expected {len(header)} columns; mend that line.")
            yield number, dict(zip(header, cells, strict=False))


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter != "\t":
        try:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error:
            return [line]
    # A quotation mark can be a symbol, so only a pair around a whole cell counts as quoting.
    cells = [cell.strip() for cell in line.split("\t")]
    return [c[1:-1].replace('""', '"').strip() if len(c) > 1 and c[0] == c[-1] == '"' else c for c in cells]
