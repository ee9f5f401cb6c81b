"""Where a wrong selection lies from its target (Pires 2012, section 3.3)."""

import math
from collections.abc import Iterable

from paradigms.layout import Cell, Layout


def _kinds(layout: Layout, a: Cell, b: Cell) -> dict[str, bool]:
    if layout.paradigm == "rc":
        xs, ys = (sorted({getattr(cell, axis) for cell in layout.cells}) for axis in "xy")
        apart = max(abs(xs.index(a.x) - xs.index(b.x)), abs(ys.index(a.y) - ys.index(b.y)))
        return {"same row": a.y == b.y, "same column": a.x == b.x, "adjacent": apart == 1}
    if layout.paradigm == "lsc":
        same_side = (a.x < 0) == (b.x < 0)
        return {
            "same side": same_side,
            "adjacent": same_side and abs(layout.cells.index(a) - layout.cells.index(b)) <= 2,
        }
    nearest = min(math.dist((a.x, a.y), (c.x, c.y)) for c in layout.cells if c != a)
    return {"adjacent": math.dist((a.x, a.y), (b.x, b.y)) < 1.5 * nearest}


def error_places(layout: Layout, errors: Iterable[tuple[str, str]]) -> dict[str, int]:
    """Counts for (target, choice) pairs. One error can be of several kinds."""
    cells = {cell.symbol: cell for cell in layout.cells}
    counts = dict.fromkeys(["errors", *_kinds(layout, *layout.cells[:2])], 0)
    for target, choice in errors:
        if target in cells and choice in cells:
            for kind, holds in {"errors": True, **_kinds(layout, cells[target], cells[choice])}.items():
                counts[kind] += holds
    return counts
