"""Pictures of the cells and the message on a writing screen."""

from PIL import Image, ImageDraw, ImageFont

from paradigms.notices import Tone
from paradigms.typeface import SANS, font, wrapped
from paradigms.window.pictures import control_picture

_CAPITAL = 0.66  # the height of a letter, in cell sizes
_CONTROL_WORD, _OFFER = 0.52, 0.8  # font sizes, likewise
_LINE = 1.2  # the distance between lines, in font sizes
# These would be specks beside a letter. Each has its font size, in cell sizes, and how low it lies, from 0 to 1.
SMALL_SIGNS = {
    ".": (1.9, 1),
    ",": (1.6, 1),
    "'": (1.6, 0),
    '"': (1.4, 0),
    "-": (1.6, 0.5),
    "_": (1.4, 1),
    ":": (1.2, 0.5),
}
_CURSOR = "▏"
_INKS = {  # White is kept for the patient's own words.
    Tone.OWN: "#ffffff",
    Tone.NOTICE: "#ffd75f",
    Tone.CALM: "#707070",
    Tone.GOOD: "#5fd787",
    Tone.BAD: "#ff6b6b",
    Tone.CALL: "#ff6b6b",
}
_SIGNS = {Tone.GOOD: "✓ ", Tone.BAD: "✗ "}  # for somebody who cannot tell red from green


def _fitted(text: str, size_px: float, width_px: float) -> ImageFont.FreeTypeFont:
    length_px = max(font(SANS, int(size_px)).getlength(line) for line in text.split("\n"))
    return font(SANS, int(size_px * min(1.0, 0.97 * width_px / max(length_px, 1))))


def control(picture: str, word: str, box_px: tuple[int, int], size_px: int, ink: str, ground: str) -> Image.Image:
    """A picture that is as tall as a letter, over a word if the cell is taller than a letter's."""
    image = Image.new("RGB", box_px, ground)
    word_px, picture_px = _CONTROL_WORD * size_px, round(_CAPITAL * size_px)
    has_room = box_px[1] > 1.1 * size_px
    top_px = round((box_px[1] - picture_px - (1.15 * word_px if has_room else 0)) / 2)
    mask = control_picture(picture, int(0.9 * box_px[0]), picture_px)
    image.paste(ink, ((box_px[0] - mask.width) // 2, top_px + picture_px - mask.height), mask)
    if has_room:
        baseline = (box_px[0] / 2, top_px + picture_px + 0.93 * word_px)
        ImageDraw.Draw(image).text(baseline, word, ink, _fitted(word, word_px, box_px[0]), "ms")
    return image


def small_sign(sign: str, box_px: tuple[int, int], size_px: int, ink: str, ground: str) -> Image.Image:
    scale, lowness = SMALL_SIGNS[sign]
    face, room_px = font(SANS, int(scale * size_px)), 0.76 * size_px
    whole = Image.new("L", (4 * size_px, 4 * size_px))
    ImageDraw.Draw(whole).text((2 * size_px, 2 * size_px), sign, 255, face, "mm")
    mask = whole.crop(whole.getbbox())
    top_px = (box_px[1] - room_px) / 2 + lowness * (room_px - mask.height)
    image = Image.new("RGB", box_px, ground)
    image.paste(ink, ((box_px[0] - mask.width) // 2, round(top_px)), mask)
    return image


def words(label: str, box_px: tuple[int, int], size_px: int, ink: str, ground: str) -> Image.Image:
    """A word or phrase, on two lines if that makes it larger."""
    choices = [(label, _fitted(label, _OFFER * size_px, box_px[0]))]
    if spaces := [at for at, character in enumerate(label) if character == " "]:
        middle = min(spaces, key=lambda at: abs(at - len(label) / 2))
        two = f"{label[:middle]}\n{label[middle + 1 :]}"
        choices.append((two, _fitted(two, min(_OFFER * size_px, 0.44 * box_px[1]), box_px[0])))
    text, face = max(choices, key=lambda choice: choice[1].size)
    image = Image.new("RGB", box_px, ground)
    ImageDraw.Draw(image).text((box_px[0] / 2, box_px[1] / 2), text, ink, face, "mm", 0, "center")
    return image


def _lines(text: str, face: ImageFont.FreeTypeFont, width_px: int) -> list[str]:
    """An address that is wider than the panel is broken anywhere."""
    lines = []
    for paragraph in text.split("\n"):
        for line in wrapped(paragraph, face, width_px) or [""]:
            while face.getlength(line) > width_px and len(line) > 1:
                cut = max(1, int(0.95 * len(line) * width_px / face.getlength(line)))
                lines.append(line[:cut])
                line = line[cut:]
            lines.append(line)
    return lines


def message_panel(
    notice: str, typed: str, width_px: int, height_px: int, lines: int, tone: Tone = Tone.NOTICE
) -> Image.Image:
    """The last lines of the message, under any notice. With no message, the notice is as large as fits.

    `tone` is the notice's. Under the news of a failure stands the message that failed, which has no cursor.
    """
    notice = notice and _SIGNS.get(tone, "") + notice
    image = Image.new("RGB", (width_px, height_px), "#000000")
    draw = ImageDraw.Draw(image)
    size_px = int(height_px / lines / _LINE)
    if notice and not typed:
        for large_px in range(int(height_px / _LINE), size_px - 1, -1):
            face = font(SANS, large_px)
            broken = _lines(notice, face, width_px)
            if len(broken) * _LINE * large_px <= height_px and " ".join(broken).split() == notice.split():
                break
        rows = [(line, _INKS[tone], face) for line in broken[:lines]]
    else:
        face = font(SANS, size_px)
        rows = [(notice, _INKS[tone], _fitted(notice, size_px, width_px))] if notice else []
        written = _lines(typed if tone == Tone.BAD else typed + _CURSOR, face, width_px)
        rows += [(line, _INKS[Tone.OWN], face) for line in written[len(rows) - lines :]]
    for number, (line, ink, its_face) in enumerate(rows):
        draw.text((0, (number + 0.5) * _LINE * face.size), line, ink, its_face, "lm")
    return image
