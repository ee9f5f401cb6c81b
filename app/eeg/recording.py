"""A recording in memory: EEG, and the flashes shown during it."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from numpy.typing import NDArray

from app.system.errors import UserError

Array = NDArray[Any]


class LearnedModel(TypedDict):
    """A model that was learned during a run, and lies in its recording's folder."""

    number: int
    began_with: str  # the fingerprint of the run's own model


class AdaptationBasis(TypedDict):
    """How a trial allowed for the response's delay and for failed electrodes."""

    model: str  # the fingerprint of the run's own model, from whose calibration the delays count
    delay_prior: list[float]  # before the trial, for delays 10 ms apart, with none in the middle
    delay_s: float | None  # at its end; None if that was in doubt, or not what was expected
    left_out: dict[str, list[int]]  # for each channel that was repaired, the flashes by their index


class DecisionBasis(TypedDict):
    """What a decision rested on, besides the EEG."""

    prior: dict[str, float]  # of every symbol that could be chosen
    offers: dict[str, str]  # the label of each symbol that had one, and under "" that of selecting nothing
    adaptive: bool
    idle_detection: bool
    groups: bool
    floor: int  # the flashes in a round, which are the fewest that adaptive stopping waits for
    ceiling: int  # the most flashes allowed
    tests: NotRequired[int]  # the edition of the tests for attention; the first was not stated
    learned: NotRequired[LearnedModel]
    adaptation: NotRequired[AdaptationBasis]
    lines: NotRequired[bool]  # After the first round, the rows and columns were chosen by the evidence.
    reserve: NotRequired[int]  # the further flashes that were allowed while the delay was in doubt
    question: NotRequired[bool]  # decided by the test for an answer
    winning_stake: NotRequired[float]  # of that test
    rest: NotRequired[list[float]]  # decided by the test of a calm rest, from these statistics for waking and HELP
    woken: NotRequired[bool]  # An answer to a call ended the rest.


class RecordedEvent(TypedDict):
    """A line of `events.jsonl`: a flash, with an onset and symbols, or else the end of a trial."""

    trial: int
    onset_s: NotRequired[float]
    symbols: NotRequired[list[str]]
    completed: NotRequired[bool]
    target: NotRequired[str | None]
    basis: NotRequired[DecisionBasis]


MAX_CHANNELS = 512
MAX_RATE_HZ = 50_000
MAX_FILE_BYTES = 4 * 2**30
MAX_FLASHES = 200_000
MAX_ALPHABET = 1_000
FORMATS_READ = (
    "The formats read are BCI2000 .dat, XDF with this app's flash markers, and EDF, BDF, GDF, BrainVision (.vhdr), "
    "EEGLAB (.set) or FIF with a flash table or BCI2000's state signals."
)
SHORTEST_TAIL_S = 0.3  # a file that ends sooner after a flash was stopped among the flashes


@dataclass(frozen=True)
class RecordedTrial:
    number: int
    onsets_s: tuple[float, ...]
    groups: tuple[tuple[str, ...], ...]
    target: str | None
    rows: tuple[int, ...] = ()  # each flash's place in the file, where that is not the order in time
    basis: DecisionBasis | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """Times are seconds from the first sample."""

    name: str
    channels: tuple[str, ...]
    rate_hz: float
    samples_uv: Array  # (samples, channels), float32
    times_s: Array
    trials: tuple[RecordedTrial, ...]
    grid: tuple[tuple[str, ...], ...] = ()  # the rows on screen, where the file says
    simulated: bool = False
    started: datetime | None = None  # in local time, where the file says
    sure: Array | None = None  # (samples,), false where a `SampleClock` could not time a sample; None without one
    not_eeg: tuple[str, ...] = ()  # the file's channels that are left out
    cut_short: bool = False  # whether an unfinished trial or sample at the end was left out
    assumed: str = ""  # sentences on what the reader had to supply
    folder: Path | None = None  # the recording's folder, if this app recorded it
    delay_followed: bool = False  # whether it was attached to a patient as a run, and read by following the delay

    @property
    def notes(self) -> list[str]:
        """Sentences to show beside any result from this recording: what was left out, and what was assumed."""
        whole = "its one whole trial is" if len(self.trials) == 1 else f"its {len(self.trials)} whole trials are"
        notes = (
            (self.not_eeg, f"Left out as not EEG: {', '.join(self.not_eeg)}."),
            (self.cut_short, f"The recording is cut short: only {whole} used."),
            (self.assumed, self.assumed),
        )
        return [note for applies, note in notes if applies]

    def noting(self, *assumptions: str) -> "Recording":
        return replace(self, assumed=" ".join(filter(None, (self.assumed, *assumptions))))

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(s for trial in self.trials for group in trial.groups for s in group))


def check_shape(name: str, n_channels: int, rate_hz: float) -> None:
    if not 0 < n_channels <= MAX_CHANNELS:
        raise UserError(f"{name} has {n_channels} EEG channels: use between 1 and {MAX_CHANNELS}.")
    if not 50 <= rate_hz <= MAX_RATE_HZ:
        raise UserError(f"{name} has {rate_hz:g} samples a second: use between 50 and {MAX_RATE_HZ:,}.")
