"""The row-column speller (Pires 2012, section 2.2)."""

from collections.abc import Sequence

from paradigms.layout import Cell, Layout

_HEIGHT = 0.80
_WIDTH = 1.20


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
