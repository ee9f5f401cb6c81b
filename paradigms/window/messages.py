"""What the app and the window process tell each other, one JSON object a line."""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

from paradigms.notices import Tone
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
    picture: str  # as `strip_picture.packed` gives it
    is_call: bool
    rows: NotRequired[bytes]  # the picture, once the window's process has unpacked it


class RestOrder(TypedDict):
    do: Literal["rest"]
    message: str


class QuitOrder(TypedDict):
    do: Literal["quit"]


Order = TrialOrder | MoreOrder | TextOrder | StripOrder | RestOrder | QuitOrder

Ready = TypedDict(
    "Ready",
    {
        "is": Literal["ready"],
        "refresh_hz": float,
        "vsync": bool,
        "handle": int,  # the system's number for the window
        "places": Sequence[Sequence[float]],  # the centres of its symbols, as shares of its size
        "strip_px": Sequence[int],  # the strip's width and height, which is 0 if the scene has none
    },
)
Minimised = TypedDict("Minimised", {"is": Literal["minimised"], "now": bool})
Tick = TypedDict("Tick", {"is": Literal["tick"], "time_s": float})
Frame = TypedDict(
    "Frame",
    {
        "is": Literal["frame"],
        "time_s": float,
        "late": bool,  # This frame was late, or with vsync one a few before it.
        "draw_s": float,
        "refresh_hz": float | None,  # None without vsync
        "trial": int,
        "flash": int | None,
    },
)
Key = TypedDict("Key", {"is": Literal["key"], "key": str})
Failure = TypedDict("Failure", {"is": Literal["error"], "cause": str, "traceback": str})
Gone = TypedDict("Gone", {"is": Literal["gone"]})
Report = Ready | Minimised | Tick | Frame | Key | Failure | Gone
