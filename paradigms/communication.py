"""The paradigms widened for conversation: cells for words, digits, and pausing and speaking."""

from dataclasses import replace

from paradigms.layout import Cell, Layout
from paradigms.rc import row_column

PAUSE, SAY, DIGITS = "PAUSE", "SAY", "123"
WORD_CELLS = tuple(f"WORD{number}" for number in range(1, 11))
SHIFTED = dict(zip("ABCDEFGHIJK", "1234567890.", strict=True))  # LSC's letters after its 123 cell
_RC_WORD_WIDTH = 3.6


def for_communication(layout: Layout, words: bool) -> Layout:
    return {"rc": _grid, "lsc": _arcs, "arrow": _ring}[layout.paradigm](layout, words)


def _grid(layout: Layout, words: bool) -> Layout:
    """The letters keep their order. The words are a column of their own."""
    height = len({cell.y for cell in layout.cells})
    letters = [symbol for symbol in layout.symbols if not symbol.isdigit() and symbol not in ("SPC", "DEL", ".", "?")]
    symbols = list(dict.fromkeys([*letters, *"1234567890", ".", "?", "SPC", "DEL", SAY, PAUSE]))
    width = -(-len(symbols) // height)
    rows = [symbols[start : start + width] for start in range(0, len(symbols), width)]
    grid = row_column(rows)
    if not words:
        return replace(grid, soa_s=layout.soa_s)
    step = grid.cells[1].x - grid.cells[0].x
    shift = grid.cell_size * _RC_WORD_WIDTH / 2 + step / 8
    right = max(cell.x for cell in grid.cells) + step * 0.75
    slots = [
        Cell(name, right, y, _RC_WORD_WIDTH)
        for name, y in zip(WORD_CELLS, dict.fromkeys(c.y for c in grid.cells), strict=False)
    ]
    (groups,) = grid.lanes
    lit_rows = [(*row, slot.symbol) for row, slot in zip(groups, slots, strict=False)]
    lane = (*lit_rows, *groups[len(rows) :], tuple(slot.symbol for slot in slots))
    cells = (*(replace(cell, x=cell.x - shift) for cell in grid.cells), *slots)
    return replace(grid, cells=cells, lanes=(lane,), soa_s=layout.soa_s)


def _arcs(layout: Layout, words: bool) -> Layout:
    """The new cells lie around the text, as many on each side."""
    extra = [
        Cell(DIGITS, -0.12, -0.13, 2),
        Cell("?", 0.12, -0.13, 2),
        Cell(PAUSE, -0.12, -0.25, 2),
        Cell(SAY, 0.12, -0.25, 2),
    ]
    if words:
        places = ((-0.15, 0.22), (0.15, 0.22), (-0.15, 0.12), (0.15, 0.12))
        extra += [Cell(name, x, y, 3.4) for name, (x, y) in zip(WORD_CELLS, places, strict=False)]
    lanes = tuple((*lane, *((cell.symbol,) for cell in extra[side::2])) for side, lane in enumerate(layout.lanes))
    return replace(layout, cells=(*layout.cells, *extra), lanes=lanes)


def _ring(layout: Layout, words: bool) -> Layout:
    extra = (Cell(PAUSE, -0.57, -0.37), Cell(SAY, 0.57, -0.37))
    return replace(layout, cells=(*layout.cells, *extra), lanes=((*layout.lanes[0], (PAUSE,), (SAY,)),))
