"""Where a day at home has got to, for the carer's screen to read at its own pace."""

from dataclasses import dataclass, field
from enum import Enum, auto

from app.engine import events
from app.run.notices import About
from app.run.process import messages
from paradigms.layout import WAKE


class Stage(Enum):
    ELECTRODES = auto()
    CHECK = auto()
    CHECK_FAILED = auto()
    WRITING = auto()
    CLOSED = auto()


@dataclass
class DayState:
    stage: Stage = Stage.ELECTRODES
    trouble: str = "looking"  # the name of the carer's phrase for why nothing flashes or no EEG comes; else blank
    cause: str = ""  # the app's own sentence on it, to be read out to the clinic
    verdicts: dict[str, str] = field(default_factory=dict)  # of each electrode; empty with no EEG
    swapped: tuple[str, ...] = ()
    hits: list[bool] = field(default_factory=list)  # of the morning check so far
    resting: bool = False
    not_sent: str = ""  # why the last message did not go
    has_sent: bool = False
    stopped: bool = False  # by the carer, since the screen opened
    unheard: bool = False  # whether the alarm lacks a loudspeaker
    unsaved: bool = False  # whether the run cannot add to the record
    disk_is_full: bool = False
    clock_is_wrong: bool = False

    @property
    def connected(self) -> bool:
        """A run has no verdicts for its first seconds, but is started only once the headset has been heard."""
        return bool(self.verdicts) or (self.stage == Stage.WRITING and self.trouble in ("", "starting"))

    def set_trouble(self, trouble: str, cause: str = "") -> None:
        self.trouble, self.cause = trouble, cause

    def hear(self, report: messages.Report) -> None:
        """Brings the state up to date with one of the run's reports. A lost headset outranks any other pause."""
        match report:
            case messages.Ready():
                self.unsaved = False
                self.unheard = any(notice.about in (About.ALARM_UNHEARD, About.MUTED) for notice in report.notices)
            case messages.Saving():
                self.unsaved = not report.works
            case events.Prompted():
                self.resting = WAKE in report.labels
                self.set_trouble("")
            case events.Measured() if self.trouble != "lost":
                self.verdicts = report.health
            case events.Selected() if report.target:
                self.hits = [*self.hits, report.choice == report.target]
            case events.Sent():
                self.not_sent, self.has_sent = report.problem, True
            case events.Paused(of_eeg=True):
                self.verdicts = {}
                self.set_trouble("lost", report.why)
            case events.Paused() if self.trouble != "lost":
                self.set_trouble("hidden", report.why)
