"""The flash table `X_events.tsv`: onset, duration, trial, symbols, target."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from app.eeg.recording import MAX_FLASHES, RecordedTrial
from app.system.errors import UserError
from app.system.files import UNICODE_OR_WESTERN, read_text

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


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    header: list[str] = []
    delimiter = "\t"
    for number, line in enumerate(read_text(path, among=UNICODE_OR_WESTERN).split("\n"), 1):
        if not header and number <= 20:
            for delimiter in "\t;,|":
                if set(_NEEDED) <= set(names := [cell.lower() for cell in _cells(line, delimiter)]):
                    header = names
                    break
        elif header and any(cells := _cells(line, delimiter)) and [c.lower() for c in cells] != header:
            if any(cells[len(header) :]) or len(cells) <= max(map(header.index, _NEEDED)):
                raise UserError(f"{path.name}, line {number}: expected {len(header)} columns; mend that line.")
            yield number, dict(zip(header, cells, strict=False))
    if not header:
        raise UserError(f"{path.name} lacks a header with {', '.join(_NEEDED)}: add it as the first line.")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter != "\t":
        try:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error:
            return [line]
    # A quotation mark can be a symbol, so only a pair around a whole cell counts as quoting.
    cells = [cell.strip() for cell in line.split("\t")]
    return [c[1:-1].replace('""', '"').strip() if len(c) > 1 and c[0] == c[-1] == '"' else c for c in cells]
