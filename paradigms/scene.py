"""Everything that the window needs in order to draw a layout, as plain JSON."""

from typing import Any

from paradigms.layout import Layout
from paradigms.settings import DisplaySettings
from paradigms.text import glyph

# For each palette, (ink, tile) of a dim and of a lit symbol. "paper" follows Pires 2012.
_GRID = {
    "paper": (("#707070", "#000000"), ("#ffffff", "#000000")),
    "soft": (("#4f5a66", "#000000"), ("#c9c2a8", "#000000")),
    "no-red": (("#707070", "#000000"), ("#ffffff", "#000000")),
}
_TILES = {
    "paper": (("#ffffff", "#606060"), ("#e00000", "#00d000")),
    "soft": (("#b8b8b8", "#383838"), ("#20303a", "#8fbfa8")),
    "no-red": (("#ffffff", "#484848"), ("#002060", "#80d8ff")),
}


def describe_scene(layout: Layout, settings: DisplaySettings, photodiode: bool = False) -> dict[str, Any]:
    dim, lit = (_GRID if layout.paradigm == "rc" else _TILES)[settings.palette]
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
        "serif_i": settings.serif_i,
        "photodiode": photodiode,
    }
