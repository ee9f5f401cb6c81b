"""The fonts of the patient's screen. They come with matplotlib, so the window needs none from the system."""

from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from paradigms.errors import ParadigmError

SANS = "DejaVuSans-Bold.ttf"
SANS_LIGHT = "DejaVuSans.ttf"  # narrower, for sentences
MONO = "DejaVuSansMono-Bold.ttf"  # its I has serifs
_IN_NO_FONT = "\U0010fffd"


@cache
def font(name: str, size_px: int) -> ImageFont.FreeTypeFont:
    spec = find_spec("matplotlib")  # found without the cost of importing it
    assert spec and spec.origin
    return ImageFont.truetype(Path(spec.origin).parent / "mpl-data/fonts/ttf" / name, max(size_px, 6))


def _ink(character: str) -> bytes:
    image = Image.new("L", (40, 40))
    ImageDraw.Draw(image).text((10, 10), character, 255, font(SANS, 16))
    return image.tobytes()


def require_drawable(symbols: Iterable[str]) -> None:
    """A letter that the font lacks would be drawn as an empty box."""
    unusual = dict.fromkeys(character for character in "".join(symbols) if not character.isascii())
    if lacking := [character for character in unusual if _ink(character) == _ink(_IN_NO_FONT)]:
        raise ParadigmError(
            f"The patient's window has no font for {' '.join(lacking[:5])}, and would show empty boxes. It draws "
            "Latin, Greek and Cyrillic letters: choose a grid in one of those."
        )


def wrapped(paragraph: str, face: ImageFont.FreeTypeFont, width_px: float) -> list[str]:
    """Lines that break between words. A sign that stands apart, as in French, stays with the word before it."""
    lines: list[str] = []
    for word in paragraph.split():
        if lines and (word in ("?", "!", ":", ";") or face.getlength(f"{lines[-1]} {word}") <= width_px):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
