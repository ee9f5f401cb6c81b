"""A paradigm widened for conversation: cells for words, digits, pausing and speaking, and the menu of needs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from paradigms.keys import GROUP_CELLS, SIGNS, first_page_groups, group_label
from paradigms.layout import LIT_GROWTH, NEEDS, SEND, WORD_CELLS, Cell, Layout
from paradigms.registry import paradigm_named
from paradigms.symbol_text import glyph

MENU_SIZE = 9
_WIDE = 4.2  # cell sizes, which a long label can do with


def for_communication(layout: Layout, words: bool) -> Layout:
    return paradigm_named(layout.paradigm).widen(layout, words)


def with_send(layout: Layout, has_enter: bool) -> Layout:
    """SEND takes the cell of the last sign, which moves to the second page, or else that of the last word.

    So the flashes keep their rhythm. A layout of commands has neither, and gains a cell opposite NEEDS.
    """
    spare = [s for s in layout.symbols if s in SIGNS] or [s for s in WORD_CELLS if s in layout.symbols]
    if not spare:
        needs = layout.cells[layout.symbols.index(NEEDS)]
        cells = (*layout.cells, replace(needs, symbol=SEND, x=-needs.x))
        return replace(layout, cells=cells, lanes=((*layout.lanes[0], (SEND,)), *layout.lanes[1:]))

    def renamed(symbol: str) -> str:
        return SEND if symbol == spare[-1] else symbol

    return replace(
        layout,
        cells=tuple(replace(cell, symbol=renamed(cell.symbol)) for cell in layout.cells),
        lanes=tuple(tuple(tuple(map(renamed, group)) for group in lane) for lane in layout.lanes),
        has_enter=has_enter,
    )


def usual_labels(layout: Layout) -> dict[str, str]:
    """What each cell shows until a task says otherwise."""
    labels = {symbol: "" if symbol in GROUP_CELLS else glyph(symbol, layout.paradigm) for symbol in layout.symbols}
    return labels | {cell: group_label(keys) for cell, keys in first_page_groups(layout).items()}


def _room(layout: Layout, cell: Cell, others: Sequence[Cell]) -> float:
    """The width, in screen heights, that the cell's label can take without touching its neighbours or the text."""
    size = layout.cell_size
    if layout.serial:
        return size * max(c.width for c in layout.cells)
    edge = max(layout.text_width / 2, *(abs(c.x) + (c.width / 2 + 0.15) * size for c in layout.cells))
    clear = size * (max(c.height for c in layout.cells) + LIT_GROWTH - 1)  # for two lit cells to stay apart
    beside = [c for c in others if abs(c.y - cell.y) < clear and (c.x, c.y) != (cell.x, cell.y)]
    widths = [_WIDE * size, 2 * (edge - abs(cell.x)) - 0.2 * size, *(abs(c.x - cell.x) - 0.25 * size for c in beside)]
    if abs(cell.y - layout.text_y) < (layout.text_height + clear) / 2:
        widths.append(2 * abs(cell.x) - layout.text_width)
    return min(widths)


@lru_cache(maxsize=8)
def menu_cells(layout: Layout) -> tuple[str, ...]:
    """Cells with room, that seldom flash together and lie far apart. A layout's own YES and NO come first."""
    taken = [cell for name in (NEEDS, "YES", "NO") for cell in layout.cells if cell.symbol == name]
    if NEEDS not in layout.symbols:
        return ()
    groups = [group for lane in layout.lanes for group in lane]

    def merit(cell: Cell) -> tuple[float, int, float]:
        shared = sum(other.symbol in group for group in groups if cell.symbol in group for other in taken)
        apart = min(math.dist((cell.x, cell.y), (other.x, other.y)) for other in taken)
        return round(_room(layout, cell, taken), 2), -shared, round(apart, 6)

    free = [cell for cell in layout.cells if cell not in taken and cell.symbol not in WORD_CELLS]
    while free and len(taken) <= MENU_SIZE:
        taken.append(max(free, key=merit))
        free.remove(taken[-1])
    return tuple(cell.symbol for cell in taken[1:])


def menu_widths(layout: Layout) -> dict[str, float]:
    """The width of each cell of the menu of needs, in cell heights."""
    shown = [cell for cell in layout.cells if cell.symbol in (NEEDS, *menu_cells(layout))]
    return {cell.symbol: max(cell.width, _room(layout, cell, shown) / layout.cell_size) for cell in shown}
