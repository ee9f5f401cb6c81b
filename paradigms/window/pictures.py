"""The pictures on controls, and the face that can be laid over a flashing cell.

Each control has a bold outline of its own, so that it can be told from the others through blur.
"""

from base64 import b64decode
from functools import cache
from io import BytesIO

from PIL import Image, ImageDraw, ImageOps

from paradigms.typeface import SANS, font

_SIDE = 200  # Pictures are drawn this large, and then made smaller.
_GLYPHS = {
    "undo": "⬅", "more": "123", "letters": "ABC", "back": "↩", "needs": "✚", "sure": "?", "wake": "☀",
    "new line": "¶", "undo word": "◀◀", "again": "↻", "capital": "Aa", "join": "▶◀", "edit": "✎",
    "yes": "✔", "no": "✘",
}  # fmt: skip
_POLYGONS = {
    "space": [[(0, 60), (44, 60), (44, 150), (296, 150), (296, 60), (340, 60), (340, 200), (0, 200)]],
    "rest": [[(0, 0), (60, 0), (60, 200), (0, 200)], [(120, 0), (180, 0), (180, 200), (120, 200)]],
    "say": [
        [(0, 65), (55, 65), (135, 0), (135, 200), (55, 135), (0, 135)],
        *([(175, 100 + 42 * k - 13), (255, 100 + 75 * k - 15), (255, 100 + 75 * k + 15), (175, 100 + 42 * k + 13)]
          for k in (-1, 0, 1)),
    ],
    "send": [[(0, 0), (300, 100), (0, 200), (35, 116), (170, 100), (35, 84)]],
    "enter": [[(0, 130), (95, 60), (95, 105), (230, 105), (230, 0), (280, 0), (280, 155), (95, 155), (95, 200)]],
    "help": [
        [(100, 0), (135, 15), (155, 55), (165, 125), (200, 165), (0, 165), (35, 125), (45, 55), (65, 15)],
        [(70, 178), (130, 178), (115, 205), (85, 205)],
    ],
}  # fmt: skip


@cache
def _silhouette(name: str) -> Image.Image:
    mask = Image.new("L", (4 * _SIDE, 2 * _SIDE))
    draw = ImageDraw.Draw(mask)
    if name in _POLYGONS:
        for corners in _POLYGONS[name]:
            draw.polygon(corners, 255)
    else:
        draw.text((2 * _SIDE, _SIDE), _GLYPHS[name], 255, font(SANS, _SIDE), "mm", stroke_width=_SIDE // 60)
    return mask.crop(mask.getbbox())


def control_picture(name: str, width_px: int, height_px: int) -> Image.Image:
    """A mask that is as large as fits."""
    return ImageOps.contain(_silhouette(name), (width_px, height_px), Image.Resampling.LANCZOS)


@cache
def _drawn_face() -> Image.Image:
    """It is of nobody. It has no strong red, which provokes seizures most."""
    image = Image.new("RGB", (400, 400))
    draw = ImageDraw.Draw(image)
    skin, hair, dark = "#d9b48f", "#5a4630", "#201810"
    draw.ellipse((45, 0, 355, 300), hair)
    for x in (38, 322):
        draw.ellipse((x, 175, x + 40, 255), skin)
    draw.ellipse((62, 45, 338, 398), skin)
    draw.chord((55, 10, 345, 210), 180, 360, hair)
    for x in (140, 260):
        draw.arc((x - 45, 135, x + 45, 190), 215, 325, hair, 12)
        draw.ellipse((x - 36, 168, x + 36, 212), "#ffffff", dark, 4)
        draw.ellipse((x - 17, 172, x + 17, 208), dark)
    draw.line([(196, 205), (178, 268), (200, 276), (222, 268)], "#8a6a4c", 8, "curve")
    draw.chord((135, 255, 265, 350), 5, 175, "#ffffff", dark, 8)
    return image


@cache
def face(picture: str, side_px: int) -> Image.Image:
    """The patient's `picture`, a PNG file in base 64, or with none the drawn face. Its corners are cut off."""
    whole = Image.open(BytesIO(b64decode(picture))) if picture else _drawn_face()
    image = ImageOps.fit(whole.convert("RGB"), (side_px, side_px), Image.Resampling.LANCZOS)
    oval = Image.new("L", (_SIDE, _SIDE))
    ImageDraw.Draw(oval).ellipse((0.06 * _SIDE, 0, 0.94 * _SIDE, _SIDE), 255)
    image.putalpha(oval.resize(image.size, Image.Resampling.LANCZOS))
    return image
