"""What the controller and a run's process tell each other, beside the engine's own events and commands."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from app.engine import events
from app.run.notices import RunNotice
from app.run.options import RunOptions
from app.system.errors import UserError
from db.terms import Origin
from paradigms.layout import Layout
from paradigms.notices import Strip
from paradigms.settings import DisplaySettings


@dataclass(frozen=True)
class RunConfiguration:
    """The first message, and all that the process needs. Everything else it reads from the record."""

    folder: Path
    options: RunOptions
    network: bool = False  # whether LSL looks for amplifiers on other computers
    passphrase: str | None = field(default=None, repr=False)
    file_key: bytes | None = field(default=None, repr=False)  # A rig test's scratch folder has none of its own.
    if_orphaned: Callable[[], object] | None = field(default=None, repr=False)  # called if the console dies


# What the process reports.


@dataclass(frozen=True)
class Ready:
    """The EEG and the window are open, and nothing is recorded until `Start`."""

    id: str
    options: RunOptions
    origin: Origin
    layout: Layout
    settings: DisplaySettings
    repetitions: int
    notices: tuple[RunNotice, ...]
    earlier_selections: tuple[events.Selected, ...]  # of a run that is being resumed
    prompt: events.Prompted
    instructions: str
    instructs: bool  # whether the app itself gives the patient those instructions
    first_time: bool  # whether the paradigm is new to the patient
    language: str = ""  # the patient's
    sound_device: str = ""  # where the run's speech, sounds and alarm go; blank if it has none


@dataclass(frozen=True)
class Failed:
    """The run could not begin, or could not enter the record. Nothing follows but the answer to a call for help."""

    why: str
    kind: type[UserError] = UserError


@dataclass(frozen=True)
class Instructed:
    """The instructions have been given, or were cut short."""


@dataclass(frozen=True)
class Practised:
    result: str  # a sentence for the therapist


@dataclass(frozen=True)
class Stored:
    """The run is over and in the record. `events.Ended` follows once speech and learning have finished."""


@dataclass(frozen=True)
class Saving:
    """A run at home can no longer add to the record and goes on all the same, or it can again."""

    works: bool


@dataclass(frozen=True)
class KeyPressed:
    """A key was pressed in the patient's window: a character, or a name such as `space` or `ctrl+s`."""

    key: str


@dataclass(frozen=True)
class Rang:
    """The alarm cannot reach a loudspeaker, so the console should ring the terminal's bell."""


@dataclass(frozen=True)
class Training:
    """The controller is learning from the calibration."""

    done: float  # the share of the work


Report = events.Event | Ready | Failed | Instructed | Practised | Stored | Saving | KeyPressed | Rang | Training

# What the controller orders. Before the start, each of the first four cuts short any instructions or practice.


@dataclass(frozen=True)
class Instruct: ...


@dataclass(frozen=True)
class Practise: ...


@dataclass(frozen=True)
class StopPractice: ...


@dataclass(frozen=True)
class Start: ...


@dataclass(frozen=True)
class AnswerHelp: ...


@dataclass(frozen=True)
class ShowStrip:
    strip: Strip


@dataclass(frozen=True)
class Close:
    """The console is leaving on purpose. A run that is still going on is interrupted, and the alarm stops."""


Order = events.Command | Instruct | Practise | StopPractice | Start | AnswerHelp | ShowStrip | Close
