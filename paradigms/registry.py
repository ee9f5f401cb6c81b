"""The paradigms on offer."""

from collections.abc import Callable
from dataclasses import dataclass

from paradigms.arrow import arrow
from paradigms.errors import ParadigmError
from paradigms.layout import Layout
from paradigms.lsc import lateral
from paradigms.rc import row_column
from paradigms.settings import DisplaySettings


@dataclass(frozen=True)
class Paradigm:
    title: str
    build: Callable[[DisplaySettings], Layout]
    calibration_text: str = "INTERFACE"
    sentence: str = "THE QUICK BROWN FOX"


PARADIGMS = {
    "rc": Paradigm("RC", lambda settings: row_column(settings.rows)),
    "lsc": Paradigm("LSC", lambda _: lateral()),
    "arrow": Paradigm(
        "Arrow",
        lambda _: arrow(),
        calibration_text="N,E,YES,SW,STOP,NW,S,NO,W",
        sentence="YES,N,NE,E,STOP,S,W,NO,SE,NW,SW,STOP",
    ),
}


def paradigm_named(name: str) -> Paradigm:
    if name not in PARADIGMS:
        raise ParadigmError(f"There is no paradigm {name!r}: choose from {', '.join(PARADIGMS)}.")
    return PARADIGMS[name]


def build_layout(name: str, settings: DisplaySettings | None = None) -> Layout:
    settings = settings or DisplaySettings()
    return settings.applied_to(paradigm_named(name).build(settings))
