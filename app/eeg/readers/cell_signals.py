"""The flashes of a BCI2000 export that has a signal for each cell of the grid, as the bigP3BCI data set does.

Such a signal is named SYMBOL_ROW_COLUMN, and is 1 while the cell is lit. The signals say what each flash showed. The
flash codes do not, as a checkerboard gives them new meanings at every round.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.eeg.readers.bci2000_states import BEGIN, CODE, trials_in
from app.eeg.recording import Array, RecordedTrial
from app.system.errors import UserError
from paradigms.layout import Group

_LABEL = re.compile(r"(?:(?:EEG|MISC|STIM) )?(.+)_([1-9]\d?)_([1-9]\d?)")
_NAMES = {"sp": "SPC", "space": "SPC", "bs": "DEL", "backspace": "DEL"}
_FEWEST_CELLS = 4


class Cell(NamedTuple):
    row: int
    column: int
    symbol: str
    signal: int  # its index among the file's signals


def cells_in(labels: Sequence[str]) -> list[Cell]:
    """In reading order. There are none unless several labels name different places in a grid."""
    cells: list[Cell] = []
    for index, found in enumerate(map(_LABEL.fullmatch, labels)):
        if found:
            name = _NAMES.get(found[1].lower()) or "_".join(found[1].split())
            taken = any(cell.symbol == name for cell in cells)
            cells.append(Cell(int(found[2]), int(found[3]), f"{name}#{len(cells) + 1}" if taken else name, index))
    places = {cell[:2] for cell in cells}
    return sorted(cells) if len(places) == len(cells) >= _FEWEST_CELLS else []


def grid_of(cells: Sequence[Cell]) -> tuple[Group, ...]:
    rows = dict.fromkeys(cell.row for cell in cells)
    return tuple(tuple(cell.symbol for cell in cells if cell.row == row) for row in rows)


def is_lit(name: str, signal: Array) -> Array:
    """Where a signal has the higher of its two values. An export may have scaled them."""
    if len(np.unique(signal)) > 2:
        raise UserError(f"The cells' signals in {name} have been filtered or resampled: import the original file.")
    return np.asarray(signal > signal.min())


def trials_from_cells(
    cells: Sequence[Cell], lit: Array, signals: Mapping[str, Array], rate_hz: float
) -> tuple[tuple[RecordedTrial, ...], bool]:
    """As `trials_in`. `lit` is (n_cells, n_samples), and `signals` has whichever of BCI2000's states were exported."""
    states = {state: np.unique(values, return_inverse=True)[1] for state, values in signals.items()}
    # Each different set of lit cells gets a code of its own, and 0 stands for none.
    packed = np.packbits(np.column_stack([np.zeros(len(cells), bool), lit]), axis=0).T
    patterns, codes = np.unique(packed, axis=0, return_inverse=True)
    members = np.unpackbits(patterns[1:], axis=1, count=len(cells))
    groups = [tuple(cell.symbol for cell, member in zip(cells, row, strict=True) if member) for row in members]
    states[CODE] = codes.ravel()[1:]
    if BEGIN in states and states[BEGIN].max() > 1:
        del states[BEGIN]
    return trials_in(states, groups, rate_hz, in_rounds=False)
