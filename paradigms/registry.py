"""The paradigms on offer."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from paradigms.arrow import arrow
from paradigms.communication import for_communication
from paradigms.errors import ParadigmError
from paradigms.layout import DELETE, Layout
from paradigms.lsc import lateral
from paradigms.rc import row_column
from paradigms.settings import DisplaySettings
from paradigms.text import parse_text


@dataclass(frozen=True)
class Paradigm:
    title: str
    build: Callable[[DisplaySettings], Layout]
    calibration_text: str = "INTERFACE"
    sentence: str = "THE QUICK BROWN FOX"


PARADIGMS = {
    "rc": Paradigm("RC", lambda settings: row_column(settings.grid.rows)),
    "lsc": Paradigm("LSC", lambda _: lateral()),
    "arrow": Paradigm(
        "Arrow",
        lambda _: arrow(),
        calibration_text="N,E,YES,SW,STOP,NW,S,NO,W",
        sentence="YES,N,NE,E,STOP,S,W,NO,SE,NW,SW,STOP",
    ),
}


# For patients who read another language. The Portuguese one is that of Pires 2012.
_SENTENCES = {"pt": "ESTOU A ESCREVER", "es": "ESTOY ESCRIBIENDO"}


def paradigm_named(name: str) -> Paradigm:
    if name not in PARADIGMS:
        raise ParadigmError(f"There is no paradigm {name!r}: choose from {', '.join(PARADIGMS)}.")
    return PARADIGMS[name]


def build_layout(
    name: str, settings: DisplaySettings | None = None, *, talking: bool = False, words: bool = False
) -> Layout:
    settings = settings or DisplaySettings()
    layout = paradigm_named(name).build(settings)
    return settings.applied_to(for_communication(layout, words) if talking else layout)


def usual_sentence(name: str, language: str) -> str:
    usual = paradigm_named(name).sentence
    return usual if name == "arrow" else _SENTENCES.get(re.split("[-_]", language.lower())[0], usual)


def default_text(
    layout: Layout, settings: DisplaySettings, *, calibration: bool, language: str = ""
) -> tuple[str, ...]:
    """The grid's own text, else the paper's, else symbols spread over a grid that can spell neither."""
    paradigm, grid = paradigm_named(layout.paradigm), settings.grid
    own = (grid.calibration if calibration else grid.sentence) if layout.paradigm == "rc" else ""
    if own:
        return parse_text(own, layout.symbols, layout.paradigm)
    try:
        usual = paradigm.calibration_text if calibration else usual_sentence(layout.paradigm, language)
        return parse_text(usual, layout.symbols, layout.paradigm)
    except ParadigmError:
        symbols = [symbol for symbol in layout.symbols if symbol != DELETE]
        count = 9 if calibration else 16
        return tuple(symbols[i * len(symbols) // count] for i in range(count))
