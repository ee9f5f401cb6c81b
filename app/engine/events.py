"""What a run tells its listeners, and what they may tell it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from db.json_types import Timing
from db.terms import Outcome, Reason
from paradigms.layout import Group
from paradigms.notices import Tone

if TYPE_CHECKING:
    from app.eeg.recording import Array


@dataclass(frozen=True)
class Prompted:
    """What the patient now reads."""

    cue: str
    typed: str
    target: str | None
    labels: dict[str, str]
    expected: int | None = field(default=None, compare=False)  # selections in all, if no more go wrong
    tone: Tone = field(default=Tone.NOTICE, compare=False)  # of the cue, on a writing screen


@dataclass(frozen=True)
class Said:
    """The patient has finished a message, which is now spoken."""

    message: str  # in capitals, as it was spelled
    written: str = field(default="", compare=False)  # as people write it


@dataclass(frozen=True)
class Outgoing:
    """What the patient has confirmed for another program."""

    text: str | None  # None for the Enter key


@dataclass(frozen=True)
class Sending:
    """The patient has confirmed a message. It comes before that selection is stored, and `Sent` follows."""


@dataclass(frozen=True)
class Sent:
    """How the sending of a message, or of the Enter key, has ended."""

    is_message: bool
    problem: str = ""  # blank if it went, which for keys means only that they were pressed in the chosen window
    unsure: bool = False  # whether it may have gone despite the problem, or a part of it


@dataclass(frozen=True)
class Needed:
    """Chosen from the menu of needs. It is no part of the message."""

    need: str
    urgent: bool  # If so, it sounds the alarm until somebody answers.
    is_help: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Flashed:
    symbols: Group


@dataclass(frozen=True)
class Weighed:
    """New epochs were scored. These are the likeliest symbols, with their posterior probabilities."""

    leaders: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Selected:
    """A trial has ended. The fields are the columns of `db.tables.Selection`."""

    trial: int
    target: str | None
    choice: str | None
    label: str | None
    confidence: float | None
    flashes: int
    onset_s: float
    active_s: float
    iti_s: float
    withdrawn: bool = False


@dataclass(frozen=True)
class Withdrawn:
    trial: int


@dataclass(frozen=True)
class Measured:
    """The timing and the signal quality, sent each second."""

    elapsed_s: float
    timing: Timing
    health: dict[str, str]  # each channel's verdict just now
    quality: dict[str, dict[str, float]]  # each troubled channel's verdicts, as shares of the run so far
    battery: float | None = None  # the share of its charge that the headset has left, if it says


@dataclass(frozen=True, eq=False)
class Traced:
    """The last two seconds of raw EEG, sent at most four times a second."""

    samples_uv: "Array"  # (samples, channels), in the order of `Measured.health`


@dataclass(frozen=True)
class Averaged:
    """A calibration's averages at one channel, after each symbol."""

    channel: str
    attended_uv: tuple[float, ...]
    unattended_uv: tuple[float, ...]
    epoch_s: float
    trials: int
    apart: bool | None  # by more than noise explains; None while it is too early to tell


@dataclass(frozen=True)
class Warned:
    """The run goes on, but the therapist should know."""

    why: str


@dataclass(frozen=True)
class Paused:
    why: str
    by_itself: bool = field(default=False, compare=False)  # whether the run goes on without being resumed
    of_eeg: bool = field(default=False, compare=False)  # whether the cause is a fault in the EEG
    railed: bool = field(default=False, compare=False)  # whether that is every channel being at its limit


@dataclass(frozen=True)
class Resumed: ...


@dataclass(frozen=True)
class Ended:
    outcome: Outcome
    reason: Reason | None = None
    detail: str = ""


Event = (
    Prompted
    | Said
    | Sending
    | Sent
    | Needed
    | Flashed
    | Weighed
    | Selected
    | Withdrawn
    | Measured
    | Warned
    | Paused
    | Resumed
    | Ended
    | Traced
    | Averaged
)
Listener = Callable[[Event], None]


@dataclass(frozen=True)
class Pause: ...


@dataclass(frozen=True)
class Resume: ...


@dataclass(frozen=True)
class Redo:
    """Start the symbol being flashed again or, between symbols, take the last one back."""


@dataclass(frozen=True)
class EndEarly:
    """The calibration has enough. A symbol whose flashes have begun is finished first."""


Command = Pause | Resume | Redo | EndEarly | Ended
