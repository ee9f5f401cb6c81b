"""Draws one scene. Every picture is built ahead of the frame that needs it."""

from collections.abc import Collection
from typing import Any

from PIL import Image

from paradigms.window import glyphs

_LIT_GROWTH = 1.15
_TEXT_HEIGHT = 0.12


class Stage:
    def __init__(self, window: Any, scene: dict[str, Any]) -> None:
        self._window = window
        self._scene = scene
        self._cells = {cell["symbol"]: dict(cell) for cell in scene["cells"]}
        width_px, height_px = map(int, window.size)
        half_width = max(
            scene["text_width"] / 2,
            *(abs(c["x"]) + 0.65 * c["width"] * scene["cell_size"] for c in scene["cells"]),
        )
        self._unit_px = min(height_px, width_px / 2 / half_width)
        self._tiles = {symbol: self._build(cell) for symbol, cell in self._cells.items()}
        side_px = height_px // 12
        corner = ((width_px - side_px) / 2, (side_px - height_px) / 2)
        patch = Image.new("RGB", (side_px, side_px), "#ffffff")
        self._patch = self._picture(patch, corner) if scene["photodiode"] else None
        self._text: Any = None
        self._pointer: Any = None
        self._rest: Any = None

    def set_text(self, cue: str, typed: str, target: str | None, labels: dict[str, str]) -> None:
        for symbol, label in labels.items():
            if self._cells[symbol]["label"] != label:
                self._cells[symbol]["label"] = label
                self._tiles[symbol] = self._build(self._cells[symbol])
        cell = self._cells.get(target)
        size = (self._px(self._scene["text_width"]), self._px(_TEXT_HEIGHT))
        panel = glyphs.text_panel(cue, typed, cell["label"] if cell else "", *size)
        self._text = self._picture(panel, (0, round(self._scene["text_y"] * self._unit_px)))
        self._pointer = cell and self._picture(glyphs.frame(*self._size(cell, 1.35)), self._centre(cell))
        self._rest = None

    def rest(self, message: str) -> None:
        """Replace the layout by one quiet line until the next text arrives."""
        image = glyphs.tile(message, self._px(0.8), self._px(0.06), "#909090", "#000000", False)
        self._rest = self._picture(image, (0, 0))

    def draw(self, lit: Collection[str] = (), *, pointing: bool = False, patch: bool = False) -> None:
        if self._rest is not None:
            self._rest.draw()
            return
        for symbol, (dim_tile, lit_tile) in self._tiles.items():
            (lit_tile if symbol in lit else dim_tile).draw()
        for picture in (self._text, self._pointer if pointing else None, self._patch if patch else None):
            if picture is not None:
                picture.draw()

    def _build(self, cell: dict[str, Any]) -> tuple[Any, ...]:
        return tuple(
            self._picture(
                glyphs.tile(cell["label"], *self._size(cell, growth), ink, ground, self._scene["serif_i"]),
                self._centre(cell),
            )
            for (ink, ground), growth in ((self._scene["dim"], 1.0), (self._scene["lit"], _LIT_GROWTH))
        )

    def _size(self, cell: dict[str, Any], growth: float) -> tuple[int, int]:
        size = self._scene["cell_size"]
        return self._px(size * (cell["width"] + growth - 1)), self._px(size * growth)

    def _centre(self, cell: dict[str, Any]) -> tuple[float, float]:
        return round(cell["x"] * self._unit_px), round(cell["y"] * self._unit_px)

    def _px(self, heights: float) -> int:
        return 2 * max(1, round(heights * self._unit_px / 2))  # even, so that edges fall on whole pixels

    def _picture(self, image: Image.Image, centre_px: tuple[float, float]) -> Any:
        from psychopy import visual

        return visual.ImageStim(self._window, image, units="pix", pos=centre_px, size=image.size)
