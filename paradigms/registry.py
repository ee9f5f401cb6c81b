"""The paradigms on offer."""

import re
from collections.abc import Collection
from dataclasses import replace

from paradigms import arrow, auditory, checkerboard, lsc, rc, rsvp
from paradigms.errors import ParadigmError
from paradigms.layout import DELETE, Layout
from paradigms.paradigm import Paradigm
from paradigms.settings import PLAIN, DisplaySettings

PARADIGMS = {  # in the order in which they are offered
    "rc": rc.RC,
    "lsc": lsc.LSC,
    "checkerboard": checkerboard.CHECKERBOARD,
    "arrow": arrow.ARROW,
    "rsvp": rsvp.RSVP,
    "auditory": auditory.AUDITORY,
}
CHECK_SYMBOLS = 5  # of the calibration's text, in a run that checks a model
DEFAULT_PARADIGM = next(iter(PARADIGMS))
# For patients who read another language. The Portuguese one is that of Pires 2012.
_SENTENCES = {"pt": "ESTOU A ESCREVER", "es": "ESTOY ESCRIBIENDO"}


def paradigm_named(name: str) -> Paradigm:
    if name not in PARADIGMS:
        raise ParadigmError(f"There is no paradigm {name!r}: choose from {', '.join(PARADIGMS)}.")
    return PARADIGMS[name]


def traits_of(name: str) -> Paradigm:
    """For describing what is on record, which may be of a paradigm that is not on offer."""
    return PARADIGMS.get(name) or replace(
        PARADIGMS[DEFAULT_PARADIGM], title=name, plain=name, phrase="", explained="", first_line=False
    )


def first_line() -> list[str]:
    return [name for name, paradigm in PARADIGMS.items() if paradigm.first_line]


def main_paradigms() -> list[str]:
    """Those that are no variant of another."""
    return [name for name, paradigm in PARADIGMS.items() if not paradigm.variant_of]


def variants_of(name: str) -> list[str]:
    return [variant for variant, paradigm in PARADIGMS.items() if paradigm.variant_of == name]


def paradigm_of(symbols: Collection[str]) -> str:
    """For a recording that does not say: the paradigm whose commands these are, or else the usual speller."""
    commanding = (name for name, paradigm in PARADIGMS.items() if paradigm.commands)
    return next((name for name in commanding if set(build_layout(name).symbols) <= set(symbols)), DEFAULT_PARADIGM)


def build_layout(
    name: str, settings: DisplaySettings | None = None, *, talking: bool = False, words: bool = False
) -> Layout:
    settings = settings or DisplaySettings()
    paradigm = paradigm_named(name)
    layout = paradigm.build(settings)
    if settings.large_print and not paradigm.enlarge:
        raise ParadigmError(f"{paradigm.title} has no large print, as it has no small letters to choose among.")
    if settings.flash != PLAIN and "gaze" not in paradigm.needs:
        raise ParadigmError(
            f"{paradigm.title} cannot flash a face: that needs symbols which each have their own place."
        )
    if talking:
        widen = paradigm.enlarge if paradigm.enlarge and settings.large_print else paradigm.widen
        layout = widen(layout, words)
    return settings.applied_to(layout)


def usual_sentence(name: str, language: str) -> str:
    """`language` is a tag, such as pt-BR."""
    paradigm = paradigm_named(name)
    translated = None if paradigm.commands else _SENTENCES.get(re.split("[-_]", language.lower())[0])
    return translated or paradigm.sentence


def default_text(
    layout: Layout, settings: DisplaySettings, *, calibration: bool, language: str = ""
) -> tuple[str, ...]:
    """The grid's own text, else the paper's, else symbols spread over a grid that can spell neither.

    `language` is a tag, such as pt-BR.
    """
    paradigm, grid = paradigm_named(layout.paradigm), settings.grid
    own = (grid.calibration if calibration else grid.sentence) if paradigm.takes_grid else ""
    if own:
        return paradigm.parse(own, layout.symbols)
    try:
        usual = paradigm.calibration_text if calibration else usual_sentence(layout.paradigm, language)
        return paradigm.parse(usual, layout.symbols)
    except ParadigmError:
        symbols = [symbol for symbol in layout.symbols if symbol != DELETE]
        count = 9 if calibration else 16
        return tuple(symbols[i * len(symbols) // count] for i in range(count))
