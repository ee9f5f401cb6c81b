"""What the JSON columns hold."""

import json
from collections.abc import Mapping, Sequence
from typing import NotRequired, TypeAlias, TypedDict

Json: TypeAlias = str | int | float | bool | Sequence["Json"] | Mapping[str, "Json"] | None
Quality = dict[str, dict[str, float]]  # channel: {verdict: share of the run}


def as_stored(value: object) -> Json:
    """The value as a column gives it back, with lists for its tuples, so that the two can be compared."""
    stored: Json = json.loads(json.dumps(value))
    return stored


class StoredGrid(TypedDict):
    name: str
    rows: Sequence[Sequence[str]]
    calibration: str
    sentence: str


class StoredSound(TypedDict):
    volume: float
    ears: Sequence[str]
    voices: Sequence[str]
    words: Sequence[str]
    language: str
    kept: str
    heard: bool


class StoredSettings(TypedDict):
    soa_s: float | None
    iti_s: float
    size: float
    spacing: float
    palette: str
    serif_i: bool
    grid: StoredGrid
    sound: NotRequired[StoredSound]
    large_print: NotRequired[bool]
    flash: NotRequired[str]


class StoredChannelMap(TypedDict):
    indices: Sequence[int]
    names: Sequence[str]
    unit: str
    labels: NotRequired[Sequence[str]]


class StoredIdentity(TypedDict):
    kind: str
    source_id: str
    n_channels: int
    host: str


class StoredRig(TypedDict, total=False):
    """A profile; and in a run, what was recorded. An imported run has only the latter, and a skipped one nothing."""

    name: str
    stream: str
    mapping: StoredChannelMap | None
    mains_hz: float
    screen: int
    fullscreen: bool
    photodiode: bool
    latency_s: float
    markers: bool
    identity: StoredIdentity | None
    any_id: bool
    board: str
    port: str
    channels: Sequence[str]
    rate_hz: float
    left_out: Sequence[str]
    fingerprint: str  # of an imported file
    grid_known: bool  # whether an imported file says where its symbols were on the screen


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


class StoredEvaluation(TypedDict):
    auc: float
    auc_z: float
    accuracy: Sequence[float]
    trials: int
    n_symbols: int
    flashes_per_round: int
    soa_s: float
    lateral: Sequence[str]
    not_eeg: NotRequired[Sequence[str]]
    suspect: NotRequired[str]
    learned: NotRequired[int]


class BeforeAfter(TypedDict):
    before: Json
    after: Json
