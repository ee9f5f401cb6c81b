"""Everything that the window needs in order to draw a layout, as plain JSON."""

from typing import Any

from paradigms.layout import Layout
from paradigms.settings import DisplaySettings
from paradigms.text import glyph

# (ink, tile) for a dim and for a lit symbol, as in Pires 2012.
_GREY_TO_WHITE = (("#707070", "#000000"), ("#ffffff", "#000000"))
_RED_ON_GREEN = (("#ffffff", "#606060"), ("#e00000", "#00d000"))


def describe_scene(layout: Layout, settings: DisplaySettings) -> dict[str, Any]:
    dim, lit = _GREY_TO_WHITE if layout.paradigm == "rc" else _RED_ON_GREEN
    return {
        "cells": [
            {"symbol": c.symbol, "label": glyph(c.symbol, layout.paradigm), "x": c.x, "y": c.y, "width": c.width}
            for c in layout.cells
        ],
        "cell_size": layout.cell_size,
        "text_y": layout.text_y,
        "text_width": layout.text_width,
        "dim": dim,
        "lit": lit,
        "serif_i": False,
        "photodiode": False,
    }
