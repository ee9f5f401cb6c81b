"""Everything that the window needs in order to draw a layout, as plain JSON."""

from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

from paradigms.communication import menu_widths, usual_labels
from paradigms.layout import CONTROL_HEIGHT, REST_CELLS, Layout
from paradigms.registry import traits_of
from paradigms.settings import DisplaySettings

_REST_SIZE, _REST_WIDTH = 0.2, 2.6  # in screen heights, and in that size


class SceneCell(TypedDict):
    symbol: str
    label: str
    x: float
    y: float
    width: float
    height: float
    size: NotRequired[float]  # its own cell size, where that is not the scene's


class Scene(TypedDict):
    cells: list[SceneCell]
    cell_size: float
    text_y: float
    text_width: float
    dim: tuple[str, str]  # ink and tile, as is the next
    lit: tuple[str, str]
    serif_i: bool
    photodiode: bool
    menu: dict[str, float]  # the widths of the cells that the menu of needs uses
    serial: bool  # only what is lit is drawn
    preview: NotRequired[Sequence[str]]  # the symbols that stay lit in a still picture
    text_height: float
    writing: bool  # the text is a message, and controls have pictures
    controls: NotRequired[Mapping[str, Sequence[str]]]  # by label: the name of its picture, and its word
    flash: str
    picture: NotRequired[str]  # the patient's own, as a PNG file in base 64
    rest_cells: NotRequired[list[SceneCell]]  # shown in place of the others whenever they are given labels
    mark: NotRequired[str]  # a word that stays in the bottom left corner, whatever else is shown
    message: NotRequired[str]  # It is shown in place of the cells from the start.
    strip: NotRequired[bool]  # room is kept along the bottom for a `Strip`


def rest_cells(layout: Layout) -> list[SceneCell]:
    """They are large, and lie far apart under the text, so that a look at one is no look at the other.

    Where the eyes cannot move, both come in the centre.
    """
    room = 0.5 + layout.text_y - layout.text_height / 2  # from the bottom of the screen up to the text
    size = min(_REST_SIZE, room / (CONTROL_HEIGHT + 0.3))
    x, y = (0.0, 0.0) if layout.serial else (0.38, room / 2 - 0.5)
    return [
        SceneCell(symbol=symbol, label="", x=side * x, y=y, width=_REST_WIDTH, height=CONTROL_HEIGHT, size=size)
        for symbol, side in zip(REST_CELLS, (-1, 1), strict=True)
    ]


def describe_scene(layout: Layout, settings: DisplaySettings, photodiode: bool = False) -> Scene:
    dim, lit = traits_of(layout.paradigm).colours[settings.palette]
    labels = usual_labels(layout)
    return {
        "cells": [
            SceneCell(symbol=c.symbol, label=labels[c.symbol], x=c.x, y=c.y, width=c.width, height=c.height)
            for c in layout.cells
        ],
        "cell_size": layout.cell_size,
        "text_y": layout.text_y,
        "text_width": layout.text_width,
        "dim": dim,
        "lit": lit,
        "serif_i": settings.serif_i,
        "photodiode": photodiode,
        "menu": menu_widths(layout),
        "serial": layout.serial,
        "text_height": layout.text_height,
        "writing": layout.writing,
        "flash": settings.flash,
    }
