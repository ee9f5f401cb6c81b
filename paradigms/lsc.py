"""The lateral single-character speller (Pires 2012, section 2.3)."""

from paradigms.layout import DELETE, SPACE, Cell, Layout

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
