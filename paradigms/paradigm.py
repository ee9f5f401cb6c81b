"""All that the rest of the program may ask of a paradigm."""

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from paradigms.errors import ParadigmError
from paradigms.layout import CONTROL_HEIGHT, NEEDS, PAUSE, SAY, SPACE, Cell, Group, Layout, Stimulus
from paradigms.settings import DisplaySettings

MAX_SYMBOLS = 500
Colours = Mapping[str, tuple[tuple[str, str], tuple[str, str]]]  # by palette: (ink, tile) of a dim and a lit symbol

TILES: Colours = {  # "paper" follows Pires 2012
    "paper": (("#ffffff", "#606060"), ("#e00000", "#00d000")),
    "soft": (("#b8b8b8", "#383838"), ("#20303a", "#8fbfa8")),
    "no-red": (("#ffffff", "#484848"), ("#002060", "#80d8ff")),
}


def _with_controls(layout: Layout, words: bool) -> Layout:
    places = ((PAUSE, -0.57, -0.34), (SAY, 0.57, -0.34), (NEEDS, -0.57, 0.17))
    extra = tuple(Cell(name, x, y, 1.6, CONTROL_HEIGHT) for name, x, y in places)
    lane = (*layout.lanes[0], *((cell.symbol,) for cell in extra))
    return replace(layout, cells=(*layout.cells, *extra), lanes=(lane,), text_height=0.15, writing=True)


def _by_distance(layout: Layout, a: Cell, b: Cell) -> dict[str, bool]:
    nearest = min(math.dist((a.x, a.y), (c.x, c.y)) for c in layout.cells if c != a)
    return {"adjacent": math.dist((a.x, a.y), (b.x, b.y)) < 1.5 * nearest}


@dataclass(frozen=True)
class Paradigm:
    title: str
    build: Callable[[DisplaySettings], Layout]
    calibration_text: str = "INTERFACE"
    sentence: str = "THE QUICK BROWN FOX"
    # What it can write
    commands: bool = False  # its symbols are whole commands, separated by commas, and not letters
    spellings: Mapping[str, str] = field(default_factory=dict)  # other ways for a therapist to type a symbol
    hint: str = ""  # on typing its text
    widen: Callable[[Layout, bool], Layout] = _with_controls  # adds PAUSE, SAY, NEEDS, and word cells if asked
    # How it is drawn and spoken
    takes_grid: bool = False
    colours: Colours = field(default_factory=lambda: TILES)
    glyphs: Mapping[str, str] = field(default_factory=dict)
    speech: Mapping[str, str] = field(default_factory=dict)
    # Its place in the protocol and the analysis
    repetitions: int = 10  # of a calibration, unless the therapist says otherwise
    first_line: bool = False  # tried with every patient, and compared with the others that are
    fallback: str = ""  # the guide's sentence on why it may suit where those do not
    left: tuple[str, ...] = ()  # where a decoder can tell the sides apart, the symbols on the left
    error_kinds: Callable[[Layout, Cell, Cell], dict[str, bool]] = _by_distance
    # What it asks of the patient
    plain: str = ""  # its name for somebody who has read no paper
    medium: str = "screen"  # or "sound"
    needs: tuple[str, ...] = ("gaze", "vision")  # out of these two and "hearing"
    phrase: str = ""  # its name inside a sentence, such as "the letter grid"
    explained: str = ""  # what the patient does, for a reader who has never seen it
    enlarge: Callable[[Layout, bool], Layout] | None = None  # like `widen`, but in large print with fewer cells
    variant_of: str = ""  # the paradigm whose weak calibration is the guide's only reason to try this one

    def stimulus(self, group: Group) -> Stimulus:
        if self.medium == "sound":
            return "rare" if group else "standard"
        return "aimed" if "gaze" in self.needs else "central"

    def parse(self, text: str, alphabet: Sequence[str]) -> tuple[str, ...]:
        text = unicodedata.normalize("NFC", text).strip()
        pieces = text.replace(",", " ").split() if self.commands else text
        symbols = tuple(_symbol(self.spellings.get(piece.upper(), piece), alphabet) for piece in pieces)
        if not symbols:
            raise ParadigmError("The text is empty: give at least one symbol to write.")
        if len(symbols) > MAX_SYMBOLS:
            raise ParadigmError(f"The text has {len(symbols)} symbols: shorten it to {MAX_SYMBOLS} or fewer.")
        if missing := dict.fromkeys(symbol for symbol in symbols if symbol not in alphabet):
            unknown = ", ".join(map(repr, missing))
            raise ParadigmError(f"This layout cannot spell {unknown}: use only {' '.join(alphabet)}.")
        return symbols


def _symbol(piece: str, alphabet: Sequence[str]) -> str:
    if piece in alphabet:
        return piece
    if piece in " _-":  # the papers write their spaces as hyphens, BCI2000 as underscores
        return next((space for space in (SPACE, "_") if space in alphabet), piece)
    unaccented = "".join(c for c in unicodedata.normalize("NFD", piece) if not unicodedata.combining(c))
    return next((form for form in (piece.upper(), unaccented.upper()) if form in alphabet), piece)
