"""The lateral single-character speller (Pires 2012, section 2.3)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from paradigms.keys import GROUP_CELLS, SIGNS, letters_among
from paradigms.layout import CONTROL_HEIGHT, DELETE, NEEDS, PAUSE, SAY, SPACE, TURN_PAGE, WORD_CELLS, Cell, Layout
from paradigms.paradigm import Paradigm

# The left side from the top, zigzagging between the outer and the inner arc; edges are at ±1.
_ARC = (
    (-0.47, 0.85), (-0.50, 0.64), (-0.71, 0.66), (-0.67, 0.45), (-0.87, 0.40), (-0.76, 0.22),
    (-0.94, 0.11), (-0.79, -0.09), (-0.92, -0.26), (-0.72, -0.33), (-0.79, -0.54), (-0.58, -0.54),
    (-0.59, -0.76), (-0.37, -0.84),
)  # fmt: skip
LEFT = (*"ABCDEFGHIJKLM", SPACE)
_RIGHT = (*"NOPQRSTUVWXYZ", DELETE)
_HALF_HEIGHT = 0.47
_ASPECT = 1.4


def lateral() -> Layout:
    """Two mirrored arcs around the text. Sides alternate, and one symbol is always lit."""
    cells = tuple(
        Cell(symbol, mirror * x * _HALF_HEIGHT * _ASPECT, y * _HALF_HEIGHT)
        for side, mirror in ((LEFT, 1), (_RIGHT, -1))
        for symbol, (x, y) in zip(side, _ARC, strict=True)
    )
    return Layout(
        paradigm="lsc",
        cells=cells,
        lanes=tuple(tuple((symbol,) for symbol in side) for side in (LEFT, _RIGHT)),
        cell_size=0.064,
        text_y=0.0,
        text_width=0.75,
        soa_s=0.075,
        lit_fraction=1.0,
    )


def _writing_circle(layout: Layout, cells: Sequence[Cell], **changes: Any) -> Layout:
    lanes = tuple(tuple((cell.symbol,) for cell in cells if (cell.x < 0) == left) for left in (True, False))
    return replace(layout, cells=tuple(cells), lanes=lanes, writing=True, **changes)


def _pair(symbols: Sequence[str], x: float, y: float, width: float) -> list[Cell]:
    return [Cell(symbol, side * x, y, width, CONTROL_HEIGHT) for symbol, side in zip(symbols, (-1, 1), strict=True)]


def _widened(layout: Layout, words: bool) -> Layout:
    """The letters stay where they are. The new cells lie around the message, as many on each side."""
    offers = WORD_CELLS[:4] if words else SIGNS[2:6]
    cells = [
        *(cell for cell in layout.cells if cell.symbol not in (SPACE, DELETE)),
        *_pair((NEEDS, PAUSE), 0.12, 0.425, 2.6),
        *_pair(offers[:2], 0.145, 0.31, 3.9),
        *_pair(offers[2:], 0.145, 0.195, 3.9),
        *_pair(SIGNS[:2], 0.12, -0.18, 2.6),
        *_pair((TURN_PAGE, SAY), 0.12, -0.295, 2.6),
        *_pair((SPACE, DELETE), 0.12, -0.41, 2.6),
    ]
    return _writing_circle(layout, cells, cell_size=0.07, text_y=0.008, text_width=0.86, text_height=0.23)


def _enlarged(layout: Layout, words: bool) -> Layout:
    """Each letter takes two selections: its group, and then the letter."""
    offers = WORD_CELLS[:2] if words else SIGNS[:2]
    cells = [
        *_pair(GROUP_CELLS[0:4:3], 0.56, 0.38, 2.3),
        *_pair(GROUP_CELLS[1:5:3], 0.62, 0.19, 2.3),
        *_pair(GROUP_CELLS[2:6:3], 0.62, 0.0, 2.3),
        *_pair((SPACE, DELETE), 0.62, -0.19, 2.3),
        *_pair((TURN_PAGE, SAY), 0.56, -0.38, 2.3),
        *_pair(offers, 0.21, 0.38, 3.3 if words else 2.3),
        *_pair((NEEDS, PAUSE), 0.19, -0.38, 2.3),
    ]
    letters = tuple(letters_among(layout.symbols))
    return _writing_circle(layout, cells, cell_size=0.115, text_width=0.9, text_height=0.46, grouped=letters)


def _error_kinds(layout: Layout, a: Cell, b: Cell) -> dict[str, bool]:
    same_side = (a.x < 0) == (b.x < 0)
    return {"same side": same_side, "adjacent": same_side and abs(layout.cells.index(a) - layout.cells.index(b)) <= 2}


LSC = Paradigm(
    "LSC",
    lambda _: lateral(),
    widen=_widened,
    enlarge=_enlarged,
    first_line=True,
    left=LEFT,
    error_kinds=_error_kinds,
    plain="Letter circle",
    phrase="the letter circle",
    explained="letters in a ring flash one by one on a screen, and the person looks at the letter they want",
)
