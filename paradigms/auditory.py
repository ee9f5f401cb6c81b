"""Yes or no by listening: the two spoken words are equally rare among standard tones. Nothing is drawn."""

from paradigms.errors import ParadigmError
from paradigms.layout import Cell, Layout
from paradigms.paradigm import Paradigm

_STANDARDS = 4  # in a round


def auditory() -> Layout:
    """The cells are only for the therapist's console."""
    return Layout(
        paradigm="auditory",
        cells=(Cell("YES", -0.3, 0), Cell("NO", 0.3, 0)),
        lanes=((("YES",), ("NO",), *[()] * _STANDARDS),),
        cell_size=0.14,
        text_y=0.42,
        text_width=1.2,
        soa_s=0.6,
        lit_fraction=0.75,
    )


def _no_messages(layout: Layout, words: bool) -> Layout:
    raise ParadigmError("Listening gives only YES or NO, and cannot write a message: put a question with `ask`.")


AUDITORY = Paradigm(
    "Auditory",
    lambda _: auditory(),
    calibration_text="YES,NO,NO,YES,NO,NO,YES,YES",  # balanced, also when any fold is held out
    sentence="NO,YES,YES,NO,YES,NO,NO,YES,NO,YES",
    commands=True,
    hint="YES and NO, separated by commas.",
    widen=_no_messages,
    error_kinds=lambda *_: {},
    fallback="It needs no sight, but gives only yes or no.",
    plain="listening",
    phrase="listening",
    explained="the words yes and no are played through headphones, and the person silently counts one of them",
    medium="sound",
    needs=("hearing",),
)
