"""The checkerboard (Townsend et al. 2010): the letter grid, with scattered groups in place of rows and columns."""

import random
from collections.abc import Callable
from dataclasses import replace

from paradigms.layout import Layout
from paradigms.rc import RC
from paradigms.sequence import virtual_matrices

_SOA_S = 0.125


def checkerboard(grid: Layout) -> Layout:
    """Each lane is one colour of a chess board laid over the grid, so no flash lights two neighbours."""
    xs = sorted({cell.x for cell in grid.cells})
    ys = sorted({cell.y for cell in grid.cells})
    colours: tuple[list[str], list[str]] = ([], [])
    for cell in grid.cells:
        colour = (xs.index(cell.x) + ys.index(cell.y)) % 2
        colours[colour].append(cell.symbol)
    lanes = tuple((*rows, *columns) for rows, columns in virtual_matrices(colours, random.Random(0)))
    return replace(grid, paradigm="checkerboard", lanes=lanes, scattered=True, rows=0)


def _scattered(arrange: Callable[[Layout, bool], Layout]) -> Callable[[Layout, bool], Layout]:
    return lambda layout, words: checkerboard(arrange(layout, words))


assert RC.enlarge
CHECKERBOARD = replace(
    RC,
    title="Checkerboard",
    build=lambda settings: replace(checkerboard(RC.build(settings)), soa_s=_SOA_S),
    widen=_scattered(RC.widen),
    enlarge=_scattered(RC.enlarge),
    repetitions=8,
    first_line=False,
    variant_of="rc",
    fallback="Neighbouring letters never flash together, which distracts less.",
    plain="Checkerboard",
    phrase="the checkerboard",
    explained="scattered letters of a grid flash on a screen, and the person looks at the letter they want",
)
