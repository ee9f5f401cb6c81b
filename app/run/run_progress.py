"""The state of a live run, built from its events, for a console to read at its own pace."""

import time
from dataclasses import dataclass, field

from app.assessment.runs.run_metrics import SelectionLike
from app.engine import events
from app.run.process import messages
from db.json_types import Timing
from db.tables import StoredModel
from paradigms.layout import NEEDS, Group


@dataclass
class RunProgress:
    prompt: events.Prompted = field(default_factory=lambda: events.Prompted("", "", None, {}))
    lit: Group = ()
    lit_at_s: float = 0.0  # by time.monotonic
    leaders: tuple[tuple[str, float], ...] = ()
    made: list[SelectionLike] = field(default_factory=list)
    elapsed_s: float = 0.0
    timing: Timing = field(default_factory=lambda: Timing())
    health: dict[str, str] = field(default_factory=dict)
    paused: str | None = None
    warning: str | None = None
    asked: tuple[str, ...] = ()  # each need, with its time
    traced: events.Traced | None = None
    averaged: events.Averaged | None = None
    ready: messages.Ready | None = None
    stored: bool = False
    ended: events.Ended | None = None
    failure: messages.Failed | None = None
    practised: str = ""  # how the last practice went
    sent: int = 0  # messages
    not_sent: int = 0  # with those of which it is not known
    is_sending: bool = False
    trained_share: float = 0.0
    model: StoredModel | None = None  # the one that was learned from a calibration
    training_failure: str | None = None
    goes_on_by_itself: bool = False  # from the present pause

    def hear(self, event: messages.Report) -> None:
        match event:
            case messages.Ready():
                self.made, self.prompt, self.ready = list(event.earlier_selections), event.prompt, event
            case messages.Practised():
                self.practised = event.result
            case messages.Stored():
                self.stored = True
            case messages.Failed():
                self.failure, self.stored = event, True
            case events.Ended():
                self.ended, self.stored = event, True
            case events.Prompted():
                if (NEEDS in event.labels) != (NEEDS in self.prompt.labels):  # The cells mean other things now.
                    self.leaders = ()
                self.prompt = event
            case events.Flashed():
                self.lit, self.lit_at_s = event.symbols, time.monotonic()
            case events.Weighed():
                self.leaders = event.leaders
            case events.Selected():
                self.made = [*self.made, event]
            case events.Withdrawn():
                self.made, self.leaders = self.made[:-1], ()
            case events.Measured():
                self.elapsed_s, self.timing, self.health = event.elapsed_s, event.timing, event.health
            case events.Traced():
                self.traced = event
            case events.Averaged():
                self.averaged = event
            case events.Needed():
                self.asked = (*self.asked, f"{time.strftime('%H:%M')} {event.need}")
            case events.Sending():
                self.not_sent += 1
                self.is_sending = True
            case events.Sent(is_message=True):
                self.sent += not event.problem
                self.not_sent += bool(event.problem) - self.is_sending
                self.is_sending = False
            case events.Warned():
                self.warning = event.why
            case events.Paused():
                self.paused, self.goes_on_by_itself, self.lit = event.why, event.by_itself, ()
            case events.Resumed():
                self.paused = None
