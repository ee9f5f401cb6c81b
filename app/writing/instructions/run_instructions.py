"""Which phrases make up the instructions for a run."""

from collections.abc import Mapping

from db.terms import Mode
from paradigms.paradigm import Paradigm

_PURPOSES = {Mode.COMMUNICATION: "writing", Mode.QUESTION: "questions"}  # Other modes have a phrase of their own name.


def method(said: Mapping[str, str], paradigm: Paradigm, cued: bool) -> str:
    way = "listening" if paradigm.medium == "sound" else "gaze" if "gaze" in paradigm.needs else "centre"
    return said[f"{way}_{'given' if cued else 'own'}"]


def instructions(said: Mapping[str, str], paradigm: Paradigm, mode: Mode, cued: bool) -> str:
    """What the run is for, and on a second line how to do it."""
    purpose = _PURPOSES.get(mode, mode)
    if paradigm.commands and f"{purpose}_choices" in said:
        purpose += "_choices"
    return f"{said[purpose]}\n{method(said, paradigm, cued)}"
