"""What the app itself says on the patient's screen, as against what the patient writes."""

from enum import StrEnum
from typing import TypedDict


class Tone(StrEnum):
    """What kind of thing a line says. Each has a look of its own."""

    CALM = "calm"  # nothing needs doing
    NOTICE = "notice"  # something to read, or to see to
    GOOD = "good"  # it worked
    BAD = "bad"  # it failed
    CALL = "call"  # the alarm is sounding
    OWN = "own"  # the patient's own words


class Strip(TypedDict):
    """The line along the bottom of the window, which never covers a cell. It is for whoever is in the room."""

    tone: Tone
    text: str
    keys: str  # what can be pressed, such as "Press Enter: I am here"


NO_STRIP = Strip(tone=Tone.CALM, text="", keys="")
