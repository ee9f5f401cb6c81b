"""What the engine is given to run."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field

from app.decoding.model import Model
from app.decoding.stopping import FIXED, StoppingRule
from app.engine.background_learning import BackgroundLearner
from app.engine.events import Outgoing, Sent
from app.engine.flash_schedule import Schedule
from app.engine.pause_announcer import PauseAnnouncer
from app.engine.task import Task
from paradigms.layout import Layout


@dataclass(frozen=True)
class EngineSetup:
    """All that the engine needs to know of a run, apart from its EEG and its presenter."""

    layout: Layout
    task: Task
    schedule: Schedule
    model: Model | None
    cued: bool  # whether the patient is told what to write
    earlier_trials: tuple[int, ...] = ()  # of a run that is being resumed
    rule: StoppingRule = FIXED
    enough: Callable[[], bool] | None = None  # asked after each trial whether a calibration may end
    latency_s: float = 0.0  # from the flip to the light
    unattended: bool = False  # nobody can resume, so a fault ends the run unless it clears by itself
    expected_accuracy: float | None = None  # by a good calibration, to tell when spelling has stopped working
    seed: int | None = None
    learner: BackgroundLearner | None = None
    announcer: PauseAnnouncer = field(default_factory=PauseAnnouncer)
    delay_s: float = 0.0  # how much later than at the calibration the response is expected
    calibration_id: str = ""  # the run from which that delay counts
    large_messages: deque[str] = field(default_factory=deque)  # Any thread adds those that are to fill the screen.
    send: Callable[[Outgoing], Future[Sent]] | None = None  # needed where the layout has SEND
    waits_long: bool = False  # whether an unattended run gives every fault minutes to clear
