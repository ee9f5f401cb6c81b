"""Where a day at home has got to, and what the carer may do there. Every screen of the day is drawn from this."""

from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto

from app.engine import events
from app.run.call_for_help import Call
from app.run.options import RunOptions
from app.run.process import messages
from paradigms.layout import WAKE

SKIN_EVERY_H = 2  # how often the carer is reminded to look at the skin and the gel


class Stage(Enum):
    ELECTRODES = auto()
    CHECK = auto()
    CHECK_FAILED = auto()
    CALIBRATION = auto()
    WRITING = auto()
    CLOSED = auto()


FLASHING = (Stage.CHECK, Stage.CALIBRATION, Stage.WRITING)  # the stages that have a run
OFF = (Stage.ELECTRODES, Stage.CLOSED)  # In these, nobody relies on the speller.


class Trouble(StrEnum):
    """Why nothing flashes, or no EEG comes. Each value names the carer's phrase for it."""

    NONE = ""
    LOOKING = "looking"
    NO_HEADSET = "no_headset"
    STARTING = "starting"
    LEARNING = "learning"
    LOST = "lost"
    EAR_CLIPS = "ear_clips"
    HIDDEN = "hidden"
    RESTARTING = "restarting"
    BREAK = "break"
    CANNOT_START = "cannot_start"
    KEEPS_FAILING = "keeps_failing"

    @property
    def is_of_eeg(self) -> bool:
        return self in (Trouble.LOST, Trouble.EAR_CLIPS, Trouble.NO_HEADSET)

    @property
    def is_a_fault(self) -> bool:
        return self not in (Trouble.NONE, Trouble.LOOKING, Trouble.STARTING, Trouble.LEARNING)


class Order(Enum):
    """What a carer can ask of the day."""

    ANSWER = auto()
    START = auto()
    WRITE_ANYWAY = auto()
    CALIBRATE = auto()
    STOP = auto()
    TRY_ALARM = auto()
    SKIN_SEEN = auto()
    READ_THE_PLAN = auto()  # A stick may have changed it.
    STEP_ASIDE = auto()  # The speller leaves the screen for half a minute.


@dataclass
class DayState:
    stage: Stage = Stage.ELECTRODES
    options: RunOptions | None = None  # for writing; None until they have been worked out
    trouble: Trouble = Trouble.LOOKING
    cause: str = ""  # the app's own sentence on it, to be read out to the clinic
    stopped: bool = False  # by the carer, and not started since
    # The cap.
    verdicts: dict[str, str] = field(default_factory=dict)  # of each electrode; empty with no EEG
    swapped: tuple[str, ...] = ()
    battery: float | None = None
    wear_limit_h: float | None = None  # the maker's
    worn_h: float = 0.0  # since the carer started the speller
    skin_seen_h: float = 0.0  # how long it had been worn when they last looked under it
    # The check, or the calibration.
    hits: list[bool] = field(default_factory=list)  # for each symbol so far
    symbols: int = 0  # that it has in all
    failed_checks: int = 0  # in a row, since the last calibration
    calibrated: bool | None = None  # whether the calibration just made is in use
    # Writing.
    resting: bool = False
    cannot_choose: bool = False
    dozed_in_mid_message: bool = False
    last_sent: events.Sent | None = None
    # The alarm.
    calls: tuple[Call, ...] = ()  # that are waiting for an answer
    cut_off: bool = False  # whether it sounds because the patient cannot call
    rings: int = 0  # how often it has found no loudspeaker, and wanted a terminal's bell
    # The laptop.
    unheard: bool = False  # whether it has no loudspeaker
    muted: bool = False
    unsaved: bool = False  # whether the run cannot add to the record
    disk_is_full: bool = False
    clock_is_wrong: bool = False

    @property
    def connected(self) -> bool:
        """A run has no verdicts for its first seconds, but is started only once the headset has been heard."""
        return bool(self.verdicts) or (self.stage in FLASHING and not self.trouble.is_a_fault)

    @property
    def sounding(self) -> bool:
        return bool(self.calls) or self.cut_off

    @property
    def not_sent(self) -> str:
        """Why the last message did not go, or may not have."""
        return self.last_sent.problem if self.last_sent else ""

    @property
    def is_idle(self) -> bool:
        return self.stage in (Stage.ELECTRODES, Stage.CHECK_FAILED)

    def allows(self, order: Order) -> bool:
        may_begin = self.is_idle and bool(self.verdicts) and not self.sounding
        return {
            Order.ANSWER: self.sounding,
            Order.START: may_begin,
            Order.WRITE_ANYWAY: may_begin and self.stage == Stage.CHECK_FAILED,
            Order.CALIBRATE: may_begin or (self.stage == Stage.WRITING and not self.sounding),
            Order.STOP: self.stage not in OFF,
            Order.TRY_ALARM: self.is_idle,
            Order.SKIN_SEEN: self.skin_is_due and not self.sounding,
            Order.READ_THE_PLAN: self.is_idle,
            Order.STEP_ASIDE: not self.sounding,
        }[order]

    @property
    def skin_is_due(self) -> bool:
        return self.stage == Stage.WRITING and self.worn_h - self.skin_seen_h >= SKIN_EVERY_H

    def set_trouble(self, trouble: Trouble, cause: str = "") -> None:
        self.trouble, self.cause = trouble, cause

    def hear(self, report: messages.Report) -> None:
        """Brings the state up to date with one of the run's reports. A lost headset outranks any other pause."""
        match report:
            case messages.Ready():
                self.unsaved, self.symbols = False, report.prompt.expected or 0
            case messages.Saving():
                self.unsaved = not report.works
            case messages.Training():
                self.set_trouble(Trouble.LEARNING)
            case events.Prompted():
                self.resting = WAKE in report.labels
                self.set_trouble(Trouble.NONE)
            case events.Measured() if not self.trouble.is_of_eeg:
                self.verdicts, self.battery = report.health, report.battery
            case events.Selected() if report.target:
                self.hits = [*self.hits, report.choice == report.target]
            case events.Sent():
                self.last_sent = report
            case events.Paused(of_eeg=True):
                self.verdicts, self.battery = {}, None
                self.set_trouble(Trouble.EAR_CLIPS if report.railed else Trouble.LOST, report.why)
            case events.Paused() if not self.trouble.is_of_eeg:
                self.set_trouble(Trouble.HIDDEN, report.why)
