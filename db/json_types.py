"""What the JSON columns hold."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypeAlias, TypedDict

Json: TypeAlias = str | int | float | bool | Sequence["Json"] | Mapping[str, "Json"] | None
Quality = dict[str, dict[str, float]]  # channel: {verdict: share of the run}
StoredEvaluation = dict[str, Any]  # the fields of `Evaluation`
# The fields of `Rig`. A run adds what was recorded: `channels`, `rate_hz` and `left_out`. A skipped run has nothing.
# An imported one has `channels`, `rate_hz`, its file's `fingerprint`, and `grid_known` if the file places its symbols.
StoredRig = dict[str, Any]


def as_stored(value: object) -> Json:
    """The value as a column gives it back, with lists for its tuples, so that the two can be compared."""
    stored: Json = json.loads(json.dumps(value))
    return stored


class StoredSettings(TypedDict):
    """The fields of `DisplaySettings`, for code that reads them by name."""

    soa_s: float | None
    iti_s: float
    size: float
    spacing: float
    palette: str
    serif_i: bool
    grid: dict[str, Any]
    sound: NotRequired[dict[str, Any]]
    large_print: NotRequired[bool]
    flash: NotRequired[str]


class Percentiles(TypedDict):
    p50: float
    p99: float
    max: float


class Timing(TypedDict, total=False):
    """Empty until a run has been measured."""

    soa_s: float | None
    window: bool
    sound: bool
    refresh_hz: float | None
    vsync: bool | None
    late_frames: int
    effective_rate_hz: float | None
    jitter_s: float | None
    loss: float | None
    mains_hz: float
    delay_s: float  # how much later the response came than at the calibration
    delay_from: str  # the id of that calibration's run
    frames: int  # how many the window drew
    draw_s: Percentiles
    decision_s: Percentiles  # from the last sample that a decision needed, until the decision
    stored_s: Percentiles  # from the same sample, until the selection was stored and could be shown


class StoredRequest(TypedDict, total=False):
    """Empty for a run that cannot be resumed. It holds a run's options; only those that are read by name are listed."""

    mode: str
    paradigm: str
    source: str
    repetitions: int | None
    correct: bool
    decoder: str
    aids: Sequence[str]
    early_stop: bool
    lateral: bool
    speed: float
    strength: float
    unable: Sequence[str]
    rig: str | None
    language: str  # the tag of the patient's language at the time, by which a message is cased
    begins_with: str


class HomeUsage(TypedDict, total=False):
    """Empty for a morning check, and until a run at home has been measured."""

    awake_s: float
    resting_s: float
    cut_off_s: float  # paused by a fault
    writing_s: float  # the time of the selections that chose something while awake
    characters: int  # in the messages that were finished
    messages: int
    sent: int
    not_sent: int
    drop_outs: int
    free_bytes: int  # on the laptop's disk at the start


class BeforeAfter(TypedDict):
    before: Json
    after: Json
