"""What the app and the window process tell each other, one JSON object a line."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from paradigms.notices import Strip, Tone
from paradigms.scene import Scene


class Setup(TypedDict):
    scene: Scene
    screen: int
    fullscreen: bool
    speed: float
    origin_s: float
    lsl_config: str


class TrialOrder(TypedDict):
    do: Literal["trial"]
    number: int
    groups: Sequence[Sequence[str]]  # where they are fewer than the gaps, the rest follow one by one
    start_s: float
    gaps_s: Sequence[float]
    lit_fraction: float


class MoreOrder(TypedDict):
    do: Literal["more"]
    number: int
    group: Sequence[str]


class TextOrder(TypedDict):
    do: Literal["text"]
    cue: str
    typed: str
    target: str | None
    labels: dict[str, str]
    tone: Tone


class StripOrder(TypedDict):
    do: Literal["strip"]
    strip: Strip


class RestOrder(TypedDict):
    do: Literal["rest"]
    message: str


class QuitOrder(TypedDict):
    do: Literal["quit"]


Order = TrialOrder | MoreOrder | TextOrder | StripOrder | RestOrder | QuitOrder

# `handle` is the system's number for the window, and `places` are the centres of its symbols, as shares of its size.
Ready = TypedDict(
    "Ready",
    {"is": Literal["ready"], "refresh_hz": float, "vsync": bool, "handle": int, "places": Sequence[Sequence[float]]},
)
Minimised = TypedDict("Minimised", {"is": Literal["minimised"], "now": bool})
Tick = TypedDict("Tick", {"is": Literal["tick"], "time_s": float})
Frame = TypedDict(
    "Frame",
    {"is": Literal["frame"], "time_s": float, "late": int, "draw_s": float, "trial": int, "flash": int | None},
)
Key = TypedDict("Key", {"is": Literal["key"], "key": str})
Failure = TypedDict("Failure", {"is": Literal["error"], "cause": str, "traceback": str})
Gone = TypedDict("Gone", {"is": Literal["gone"]})
Report = Ready | Minimised | Tick | Frame | Key | Failure | Gone
