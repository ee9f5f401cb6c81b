"""The picture of the strip along the bottom of the window.

The app draws it and sends it to the window. In that process the drawing would make a flash late, on any thread.
"""

import zlib
from base64 import b64decode, b64encode
from dataclasses import dataclass

from PIL import Image, ImageDraw, ImageFont

from paradigms.notices import Strip, Tone
from paradigms.typeface import SANS, SANS_LIGHT, font, wrapped

# Lengths here are in pixels of a window of 1280 × 720, and grow with the window.
_HEIGHT, _MARGIN, _SIGN, _GAP = 92, 6, 52, 14
_SMALLEST, _SMALLEST_BESIDE, _LARGEST_KEYS_BELOW = 14, 22, 22  # font sizes
_LINE = 1.17  # the distance between lines, in font sizes


@dataclass(frozen=True)
class _Look:
    ink: str
    ground: str = "#000000"
    keys_ink: str = "#b0b0b0"
    sign: str = ""
    typeface: str = SANS_LIGHT
    largest: int = 30  # font size


_LOOKS = {
    Tone.CALM: _Look("#787878", keys_ink="#787878", largest=22),
    Tone.OWN: _Look("#ffffff"),
    Tone.NOTICE: _Look("#ffd75f", sign="☛"),
    Tone.GOOD: _Look("#90ee90", "#0c3014", sign="✔"),
    Tone.BAD: _Look("#000000", "#e8a040", keys_ink="#000000", sign="✘"),
    Tone.CALL: _Look("#ffffff", "#d00000", keys_ink="#ffffff", sign="⚠", typeface=SANS, largest=56),
}


def height_px(window_px: tuple[int, int]) -> int:
    """The room that the strip takes in a window of that size."""
    return 2 * round(_HEIGHT * min(window_px[0] / 1280, window_px[1] / 720) / 2)


def picture(strip: Strip, size_px: tuple[int, int]) -> Image.Image:
    """The keys stand beside a short text, and under a long one."""
    look, scale = _LOOKS[strip["tone"]], size_px[1] / _HEIGHT
    image = Image.new("RGB", size_px, "#000000")
    draw = ImageDraw.Draw(image)
    top, left, right = round(_MARGIN * scale), _GAP * scale, size_px[0] - _GAP * scale
    draw.rectangle((0, top, *size_px), look.ground)  # Above it, some black keeps it from touching a cell.
    middle = (top + size_px[1]) / 2
    if look.sign:
        draw.text((left + _SIGN * scale / 2, middle), look.sign, look.ink, font(SANS, round(_SIGN * scale)), "mm")
        left += (_SIGN + _GAP) * scale
    room_px = (right - left, size_px[1] - top - _MARGIN * scale / 2)
    fit = _beside(strip, look, room_px, scale) or _below(strip, look, room_px, scale)
    y = middle - fit.height_px / 2
    for line in fit.lines:
        draw.text((left, y + _LINE * fit.face.size / 2), line, look.ink, fit.face, "lm")
        y += _LINE * fit.face.size
    keys_y = y + _LINE * fit.keys_face.size / 2 if fit.keys_are_below else middle
    draw.text((right, keys_y), strip["keys"], look.keys_ink, fit.keys_face, "rm")
    return image


@dataclass(frozen=True)
class _Fit:
    lines: list[str]
    face: ImageFont.FreeTypeFont
    keys_face: ImageFont.FreeTypeFont
    keys_are_below: bool

    @property
    def height_px(self) -> float:
        return _LINE * (len(self.lines) * self.face.size + self.keys_are_below * self.keys_face.size)

    def is_within(self, width_px: float, height_px: float) -> bool:
        return self.height_px <= height_px and all(self.face.getlength(line) <= width_px for line in self.lines)


def _beside(strip: Strip, look: _Look, room_px: tuple[float, float], scale: float) -> _Fit | None:
    """The largest text of one or two lines that leaves room for the keys at its right, unless that is too small."""
    for size in range(look.largest, _SMALLEST_BESIDE - 1, -2):
        face = font(look.typeface, round(size * scale))
        keys_face = font(SANS, round(max(0.6 * size, _SMALLEST_BESIDE - 2) * scale))
        width_px = room_px[0] - keys_face.getlength(strip["keys"]) - 2 * _GAP * scale
        fit = _Fit(wrapped(strip["text"], face, width_px), face, keys_face, keys_are_below=False)
        if width_px > 0 and len(fit.lines) <= 2 and fit.is_within(width_px, room_px[1]):
            return fit
    return None


def _below(strip: Strip, look: _Look, room_px: tuple[float, float], scale: float) -> _Fit:
    """The largest text that fits over a line of keys. One that is too long even at the smallest size is cut."""
    for size in range(min(look.largest, 30), _SMALLEST - 1, -1):
        face = font(look.typeface, round(size * scale))
        keys_face = font(SANS, round(min(size, _LARGEST_KEYS_BELOW) * scale))
        fit = _Fit(wrapped(strip["text"], face, room_px[0]), face, keys_face, keys_are_below=bool(strip["keys"]))
        if fit.is_within(*room_px) and keys_face.getlength(strip["keys"]) <= room_px[0]:
            return fit
    while fit.height_px > room_px[1]:
        fit.lines[-2:] = [f"{fit.lines[-2][:-2]}…"]
    return fit


def packed(image: Image.Image) -> str:
    """As text for an order. It unpacks into the rows that a texture takes, so the window has next to nothing to do."""
    rows = image.convert("RGBA").transpose(Image.Transpose.FLIP_TOP_BOTTOM).tobytes()
    return b64encode(zlib.compress(rows, 1)).decode()


def unpacked(text: str, size_px: tuple[int, int]) -> bytes:
    return zlib.decompress(b64decode(text), bufsize=4 * size_px[0] * size_px[1] + 1)
