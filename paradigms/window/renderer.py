"""Draws one scene into the PsychoPy window. Every picture is built ahead of the frame that needs it.

Pictures are textures of pyglet, which PsychoPy draws with. `ImageStim` is too slow for software GL.
"""

from collections.abc import Collection
from typing import Any

from PIL import Image

from paradigms.keys import GROUP_CELLS, is_action
from paradigms.layout import LIT_GROWTH, NEEDS, REST_CELLS, WAKE, WORD_CELLS
from paradigms.notices import Tone
from paradigms.scene import Scene, SceneCell
from paradigms.settings import PLAIN
from paradigms.window import glyphs, pictures, reading_cards, strip_picture, writing_glyphs

_LEAST_LINE, _LINE_IN_CELLS = 0.068, 0.8  # from one line of a message to the next: in screen heights, and in cell sizes


class Renderer:
    """The cells and the text share the stage, which is the whole window but for any room that is kept for the strip.

    The strip lies between the mark and the photodiode patch, which keep their corners.
    """

    def __init__(self, window: Any, scene: Scene) -> None:
        self._scene = scene
        self._usual_cells = [*scene["cells"], *scene.get("rest_cells", ())]
        self._cells = {cell["symbol"]: cell.copy() for cell in self._usual_cells}
        width_px, height_px = self._size_px = (int(window.size[0]), int(window.size[1]))
        strip_height_px = strip_picture.height_px(self._size_px) if scene.get("strip") else 0
        self._stage_px = (width_px, height_px - strip_height_px)
        self._text_height = scene["text_height"]
        self._serial, self._writing = scene["serial"], scene["writing"]
        half_width = max(
            scene["text_width"] / 2,
            *(abs(c["x"]) + (c["width"] / 2 + 0.15) * self._size_of(c) for c in self._usual_cells),
        )
        margin = 0.1 if self._writing else 0.2  # in cell sizes
        cell_edges = (abs(c["y"]) + (c["height"] / 2 + margin) * scene["cell_size"] for c in scene["cells"])
        half_height = max(0.5, abs(scene["text_y"]) + self._text_height / 2, *cell_edges)
        self._unit_px = min(self._stage_px[1] / 2 / half_height, width_px / 2 / half_width)
        self._built: dict[tuple[str, str, tuple[int, int]], tuple[Any, ...]] = {}
        self._tiles = {symbol: self._build(cell) for symbol, cell in self._cells.items()}
        self._patch = self._mark = None
        self._strip_left_px, strip_right_px = 0, width_px
        if scene["photodiode"]:
            side_px = height_px // 12
            patch = Image.new("RGB", (side_px, side_px), "#ffffff")
            self._patch = self._placed(patch, width_px - side_px, height_px - side_px)
            strip_right_px -= side_px + side_px // 4  # The sensor must not catch the strip's light.
        if "mark" in scene:
            mark = glyphs.tile(scene["mark"], height_px // 6, height_px // 30, "#000000", "#ffb000", serif_i=False)
            self._mark = self._placed(mark, 0, height_px - mark.height)
            self._strip_left_px = mark.width + mark.height // 4
        self.strip_px = (strip_right_px - self._strip_left_px, strip_height_px)
        self._hidden = set(REST_CELLS)
        self._cards: list[Any] = []
        self._fixation = self._picture(reading_cards.fixation(self._px(scene["cell_size"])), (0, 0))
        self._text: Any = None
        self._pointer: Any = None
        self._rest: Any = None
        self._strip: Any = None
        if "message" in scene:
            self.rest(scene["message"])

    def set_text(self, cue: str, typed: str, target: str | None, labels: dict[str, str], tone: Tone) -> None:
        self._relabel(labels)
        cell = None if target is None else self._cells.get(target)
        size = (self._px(self._scene["text_width"]), self._px(self._text_height))
        if self._writing:
            panel = writing_glyphs.message_panel(cue, typed, *size, lines=self._message_lines, tone=tone)
        else:
            panel = glyphs.text_panel(cue, typed, cell["label"] if cell else "", *size)
        self._text = self._picture(panel, (0, round(self._scene["text_y"] * self._unit_px)))
        self._pointer = cell and self._picture(glyphs.frame(*self._box_px(cell, 1.35)), self._centre(cell))
        self._rest = None
        if self._serial:
            label = cell["label"] if cell else None
            images = reading_cards.cards_for(self._scene, self._px(self._scene["cell_size"]), cue, typed, label, labels)
            self._cards, self._pointer = [self._picture(image, (0, 0)) for image in images], None

    def set_strip(self, rows: bytes) -> None:
        """`rows` are those of a picture of `strip_px`, from the bottom up."""
        self._strip = _textured(rows, self.strip_px, self._strip_left_px, 0)

    @property
    def _message_lines(self) -> int:
        """The message is in large print where the cells are."""
        line = max(_LEAST_LINE, _LINE_IN_CELLS * self._scene["cell_size"])
        return max(2, int(self._text_height / line))

    def places(self) -> list[tuple[float, float]]:
        """The centre of each symbol, as shares of the window's width and height from its top left corner."""
        width_px, height_px = self._size_px
        centres = map(self._centre, self._scene["cells"])
        return [(0.5 + x / width_px, (self._stage_px[1] / 2 - y) / height_px) for x, y in centres]

    def card_at(self, share: float) -> int | None:
        """What a serial layout shows once this share of the time for reading has gone. Past the last is a cross."""
        return min(int(share * len(self._cards)), len(self._cards)) if self._serial else None

    def _relabel(self, labels: dict[str, str]) -> None:
        """A symbol whose label is blank is hidden. In the menu of needs, the others take its room."""
        menu = NEEDS in labels
        self._hidden = {symbol for symbol, label in labels.items() if not label and (menu or symbol not in WORD_CELLS)}
        self._hidden |= self._cells.keys() - REST_CELLS if WAKE in labels else set(REST_CELLS)
        for usual in self._usual_cells:
            symbol, cell = usual["symbol"], usual.copy()
            cell["label"] = labels.get(symbol, usual["label"])
            if menu:
                cell["width"] = self._scene["menu"].get(symbol, usual["width"])
                cell["height"] = max(each["height"] for each in self._scene["cells"])
            if symbol not in self._hidden and cell != self._cells[symbol]:
                self._cells[symbol], self._tiles[symbol] = cell, self._build(cell)

    def rest(self, message: str) -> None:
        """Replace the layout by a message until the next text arrives."""
        self._rest = self._picture(glyphs.message(message, *self._stage_px), (0, 0))

    def draw(
        self, lit: Collection[str] = (), *, pointing: bool = False, patch: bool = False, card: int | None = None
    ) -> None:
        from pyglet import gl

        tiles = [pair[symbol in lit] for symbol, pair in self._tiles.items() if symbol not in self._hidden]
        if self._serial:
            tiles = [self._tiles[symbol][True] for symbol in lit if symbol not in self._hidden]
            tiles += [] if lit or card is None else [[*self._cards, self._fixation][card]]
        shown = [*tiles, self._text, self._pointer if pointing else None, self._patch if patch else None]
        gl.glUseProgram(0)
        gl.glMatrixMode(gl.GL_PROJECTION)
        gl.glLoadIdentity()
        gl.glOrtho(0, self._size_px[0], 0, self._size_px[1], -1, 1)
        gl.glMatrixMode(gl.GL_MODELVIEW)
        gl.glLoadIdentity()
        gl.glTexEnvi(gl.GL_TEXTURE_ENV, gl.GL_TEXTURE_ENV_MODE, gl.GL_REPLACE)
        gl.glEnable(gl.GL_TEXTURE_2D)
        for picture in filter(None, [*([self._rest] if self._rest else shown), self._strip, self._mark]):
            texture, corners = picture
            (gl.glEnable if picture is self._pointer else gl.glDisable)(gl.GL_BLEND)  # Only it is seen through.
            gl.glBindTexture(gl.GL_TEXTURE_2D, texture.id)
            gl.glInterleavedArrays(gl.GL_T2F_V3F, 0, corners)
            gl.glDrawArrays(gl.GL_QUADS, 0, 4)
        gl.glFinish()  # or the drawing would wait for the flip, and delay it

    def _build(self, cell: SceneCell) -> tuple[Any, ...]:
        """Its dim and its lit picture. Those of the keys are kept, so that turning the page is quick."""
        key = (cell["symbol"], cell["label"], self._box_px(cell, 1.0))
        built = self._built.get(key) or tuple(
            self._picture(self._tile(cell, lit), self._centre(cell)) for lit in (False, True)
        )
        if cell["symbol"] not in WORD_CELLS:
            self._built[key] = built
        return built

    def _tile(self, cell: SceneCell, lit: bool) -> Image.Image:
        scene, growth = self._scene, LIT_GROWTH if lit else 1.0
        if not (lit and scene["flash"] != PLAIN):
            return self._lettered(cell, growth, *scene["lit" if lit else "dim"])
        # The face lies over the dim cell, and is no larger than a lit letter's tile.
        image = self._lettered(cell, growth, *scene["dim"]).convert("RGBA")
        if cell["label"]:
            face = pictures.face(scene.get("picture", ""), self._px(self._size_of(cell) * growth))
            image.alpha_composite(face, ((image.width - face.width) // 2, (image.height - face.height) // 2))
        return image.convert("RGB")

    def _lettered(self, cell: SceneCell, growth: float, ink: str, ground: str) -> Image.Image:
        symbol, label, box_px = cell["symbol"], cell["label"], self._box_px(cell, growth)
        offer = symbol in WORD_CELLS and not is_action(label)
        if self._serial and offer:
            ink = reading_cards.OFFER
        if not self._writing:
            return glyphs.tile(label, *box_px, ink, ground, self._scene["serif_i"])
        size_px = self._px(self._size_of(cell) * growth)
        if not offer and (control := self._scene.get("controls", {}).get(label)):
            return writing_glyphs.control(control[0], control[1], box_px, size_px, ink, ground)
        if len(label) > 1 and (offer or symbol not in GROUP_CELLS or " " in label):
            return writing_glyphs.words(label, box_px, size_px, ink, ground)
        if label in writing_glyphs.SMALL_SIGNS:
            return writing_glyphs.small_sign(label, box_px, size_px, ink, ground)
        return glyphs.tile(label, *box_px, ink, ground, self._scene["serif_i"], size_px)

    def _size_of(self, cell: SceneCell) -> float:
        return cell.get("size", self._scene["cell_size"])

    def _box_px(self, cell: SceneCell, growth: float) -> tuple[int, int]:
        size = self._size_of(cell)
        return self._px(size * (cell["width"] + growth - 1)), self._px(size * (cell["height"] + growth - 1))

    def _centre(self, cell: SceneCell) -> tuple[float, float]:
        return round(cell["x"] * self._unit_px), round(cell["y"] * self._unit_px)

    def _px(self, heights: float) -> int:
        return 2 * max(1, round(heights * self._unit_px / 2))  # even, so that edges fall on whole pixels

    def _picture(self, image: Image.Image, centre_px: tuple[float, float]) -> Any:
        """Its centre is given from the middle of the stage, with y up."""
        left_px = int((self._stage_px[0] - image.width) / 2 + centre_px[0])
        top_px = int((self._stage_px[1] - image.height) / 2 - centre_px[1])
        return self._placed(image, left_px, top_px)

    def _placed(self, image: Image.Image, left_px: int, top_px: int) -> Any:
        box = image.getbbox() or (0, 0, 1, 1)  # software GL pays for every pixel, so black margins go
        image = image.crop(box)
        rows = image.convert("RGBA").transpose(Image.Transpose.FLIP_TOP_BOTTOM).tobytes()
        return _textured(rows, image.size, left_px + box[0], self._size_px[1] - top_px - box[3])


def _textured(rows: bytes, size_px: tuple[int, int], left_px: int, bottom_px: int) -> Any:
    """A texture, and its four corners in the texture and in the window."""
    from pyglet import gl
    from pyglet.image import ImageData

    texture = ImageData(*size_px, "RGBA", rows).get_texture()
    gl.glBindTexture(texture.target, texture.id)
    for scaling in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
        gl.glTexParameteri(texture.target, scaling, gl.GL_NEAREST)
    corners: list[float] = []
    for corner, (right, up) in enumerate(((0, 0), (1, 0), (1, 1), (0, 1))):
        place = (left_px + right * size_px[0], bottom_px + up * size_px[1], 0)
        corners += (*texture.tex_coords[3 * corner : 3 * corner + 2], *place)
    return texture, (gl.GLfloat * len(corners))(*corners)
