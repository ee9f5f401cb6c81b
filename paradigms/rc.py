"""The row-column speller (Pires 2012, section 2.2)."""

import math
from collections.abc import Sequence
from dataclasses import replace

from paradigms.keys import CONTROLS, GROUP_CELLS, SIGNS, letters_among
from paradigms.layout import CONTROL_HEIGHT, WORD_CELLS, Cell, Layout
from paradigms.paradigm import Paradigm

_HEIGHT = 0.80
_WIDTH = 1.20
_WRITING_TOP, _WRITING_HEIGHT, _WRITING_WIDTH = 0.262, 0.755, 1.62
_KEY_WIDTH, _WORD_WIDTH, _GAP, _ROW_STEP = 2.25, 4.4, 0.18, 1.52  # in cell sizes
_FEWEST_SIGNS = 2
_FEWEST_KEYS = 12  # besides the controls, so that the second page and the menu of needs have room


def row_column(rows: Sequence[Sequence[str]]) -> Layout:
    """A grid whose rows and columns flash. Rows may be shorter than the longest."""
    width = max(len(row) for row in rows)
    step_y = _HEIGHT / len(rows)
    step_x = min(_WIDTH / width, 1.3 * step_y)
    cells = tuple(
        Cell(symbol, (c - (width - 1) / 2) * step_x, -0.08 - (r - (len(rows) - 1) / 2) * step_y)
        for r, row in enumerate(rows)
        for c, symbol in enumerate(row)
    )
    columns = [tuple(row[c] for row in rows if c < len(row)) for c in range(width)]
    return Layout(
        paradigm="rc",
        cells=cells,
        lanes=((*map(tuple, rows), *columns),),
        cell_size=0.62 * min(step_x, step_y),
        text_y=0.42,
        text_width=1.2,
        soa_s=0.2,
        lit_fraction=0.5,
    )


def _writing_grid(layout: Layout, rows: Sequence[Sequence[str]], last_column: Sequence[str]) -> Layout:
    """A grid under the message, in which every cell has room for a control. Words get a wider column."""
    step_y = _WRITING_HEIGHT / len(rows)
    size = step_y / _ROW_STEP
    widths = [_KEY_WIDTH] * len(rows[0])
    if last_column:
        rows = [(*row, last) for row, last in zip(rows, last_column, strict=True)]
        widths.append(_WORD_WIDTH if last_column[0] in WORD_CELLS else _KEY_WIDTH)
    steps = [size * (width + _GAP) for width in widths]
    squeeze = min(1.0, _WRITING_WIDTH / sum(steps))  # for the few, large cells of large print
    xs = [squeeze * (sum(steps[:c]) + steps[c] / 2 - sum(steps) / 2) for c in range(len(steps))]
    cells = tuple(
        Cell(symbol, xs[c], _WRITING_TOP - (r + 0.5) * step_y, squeeze * (widths[c] + _GAP) - _GAP, CONTROL_HEIGHT)
        for r, row in enumerate(rows)
        for c, symbol in enumerate(row)
    )
    return replace(
        layout,
        cells=cells,
        lanes=((*map(tuple, rows), *zip(*rows, strict=True)),),
        cell_size=size,
        text_y=0.39,
        text_width=max(1.2, squeeze * sum(steps) - _GAP * size),
        text_height=0.21,
        writing=True,
        rows=len(rows),
    )


def _rows_of(symbols: Sequence[str], width: int) -> list[Sequence[str]]:
    return [symbols[start : start + width] for start in range(0, len(symbols), width)]


def _widened(layout: Layout, words: bool) -> Layout:
    """The letters keep their order. Signs fill the grid up, and the controls come last."""
    letters = letters_among(layout.symbols)
    least = max(len(letters) + _FEWEST_SIGNS, _FEWEST_KEYS) + len(CONTROLS)
    width = max(len(CONTROLS), len({cell.x for cell in layout.cells}), math.ceil(least / len(WORD_CELLS)))
    if least > width * width:
        width = max(width, math.ceil(math.sqrt(least)))
    signs = SIGNS[: math.ceil(least / width) * width - len(letters) - len(CONTROLS)]
    rows = _rows_of([*letters, *signs, *CONTROLS], width)
    return _writing_grid(layout, rows, WORD_CELLS[: len(rows)] if words else ())


def _enlarged(layout: Layout, words: bool) -> Layout:
    """Each letter takes two selections: its group, and then the letter."""
    letters = letters_among(layout.symbols)
    groups = GROUP_CELLS[: 3 * max(2, math.ceil(math.sqrt(len(letters) + _FEWEST_SIGNS) / 3))]
    rows = _rows_of([*groups, *CONTROLS], 3)
    grid = _writing_grid(layout, rows, (WORD_CELLS if words else SIGNS)[: len(rows)])
    return replace(grid, grouped=tuple(letters))


def _error_kinds(layout: Layout, a: Cell, b: Cell) -> dict[str, bool]:
    xs, ys = (sorted({getattr(cell, axis) for cell in layout.cells}) for axis in "xy")
    apart = max(abs(xs.index(a.x) - xs.index(b.x)), abs(ys.index(a.y) - ys.index(b.y)))
    return {"same row": a.y == b.y, "same column": a.x == b.x, "adjacent": apart == 1}


RC = Paradigm(
    "RC",
    lambda settings: row_column(settings.grid.rows),
    widen=_widened,
    enlarge=_enlarged,
    takes_grid=True,
    colours={
        "paper": (("#707070", "#000000"), ("#ffffff", "#000000")),
        "soft": (("#4f5a66", "#000000"), ("#c9c2a8", "#000000")),
        "no-red": (("#707070", "#000000"), ("#ffffff", "#000000")),
    },
    first_line=True,
    error_kinds=_error_kinds,
    plain="Letter grid",
    phrase="the letter grid",
    explained="rows and columns of letters flash on a screen, and the person looks at the letter they want",
)
