"""A day's runs, one at a time, and the wait for the headset between them."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

from app.engine import events
from app.home.day.state import FLASHING, DayState, Stage, Trouble
from app.record.clinic import Clinic
from app.rig.rig_checks import SignalCheck
from app.run.call_for_help import CallForHelp
from app.run.controller import Listener, RunController
from app.run.options import RunOptions
from app.run.process import messages
from app.run.run_progress import RunProgress
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from db.terms import Mode, Outcome, Reason

_RETRY_S = 1.0
_HUNG_S, _HUNG_AT_START_S = 45.0, 240.0  # with no report; a run that is going on reports every second


class Runs:
    """One thread calls `conduct` and `listen`, and any other may `interrupt` them. `listener` hears every report."""

    def __init__(self, clinic: Clinic, state: DayState, call: CallForHelp, listener: Listener) -> None:
        self._clinic, self._state, self._call, self._listener = clinic, state, call, listener
        self.if_orphaned: Callable[[], object] | None = None  # what a run's process does if this one dies
        self.current: RunController | None = None
        self.last_writing: RunProgress | None = None
        self.interrupted = threading.Event()
        self._ending = events.Ended(Outcome.COMPLETED)  # how the present run ends, if it is interrupted
        self._hung_at_s = 0.0

    def interrupt(self) -> None:
        self.interrupted.set()
        if run := self.current:
            if run.started:
                run.send(self._ending)
            else:
                run.close()

    def kill_if_hung(self) -> None:
        if (run := self.current) and run.process and time.monotonic() > self._hung_at_s:
            run.process.child.kill()

    def conduct(self, options: RunOptions) -> RunProgress | None:
        """One run. Returns how it went if it reached its end. After a fault it returns once the headset is there."""
        is_writing = options.mode == Mode.COMMUNICATION  # That has no other end. The rest count only if they are whole.
        self._ending = events.Ended(Outcome.COMPLETED) if is_writing else events.Ended(Outcome.ABORTED, Reason.OTHER)
        self._hung_at_s = time.monotonic() + _HUNG_AT_START_S
        run = self.current = RunController(self._clinic, options, self._call, if_orphaned=self.if_orphaned)
        try:
            if not self.interrupted.is_set():
                run.conduct(partial(self._hear, run))
        finally:
            self.current = None
            if run.started and is_writing:
                self.last_writing = run.progress
        if self.interrupted.is_set():
            return None
        if run.progress.ended and run.progress.ended.outcome == Outcome.COMPLETED:
            return run.progress
        self._recover(options, run.progress.failure)
        return None

    def _hear(self, run: RunController, report: messages.Report) -> None:
        if isinstance(report, events.Measured):
            self._hung_at_s = time.monotonic() + _HUNG_S
        elif isinstance(report, events.Ended | messages.Failed):
            run.send(messages.Close())  # It would stay for an unanswered call, which the day now sounds.
        if not self.interrupted.is_set():
            self._state.hear(report)
        self._listener(report)

    def _recover(self, options: RunOptions, failure: messages.Failed | None) -> None:
        """Waits for the headset. If that was there all along, and still the run could not begin, it raises."""
        state = self._state
        was_lost, state.verdicts = state.trouble.is_of_eeg, {}
        if not was_lost:
            state.set_trouble(Trouble.RESTARTING)

        def is_back() -> bool:
            nonlocal was_lost
            was_lost |= state.trouble.is_of_eeg
            return bool(state.verdicts)

        self.listen(options, is_back)
        if failure and not (was_lost or self.interrupted.is_set()):
            raise UserError(failure.why)

    def listen(self, options: RunOptions, enough: Callable[[], bool] = lambda: False) -> None:
        """Shows the electrodes, looking for the headset again and again, until it is interrupted or has `enough`."""
        state = self._state
        while not (self.interrupted.is_set() or enough()):
            try:
                with closing(SignalCheck(self._clinic, options, options.code, options.paradigm)) as check:
                    while not (self.interrupted.is_set() or enough()):
                        check.listen(0.2)
                        state.verdicts, state.swapped = check.verdicts(), check.cap.swapped
                        state.battery = check.source.battery
                        if not self.interrupted.is_set():
                            state.set_trouble(Trouble.STARTING if state.stage in FLASHING else Trouble.NONE)
            except EXPECTED as error:
                state.verdicts, state.battery = {}, None
                state.set_trouble(Trouble.LOST if state.stage == Stage.WRITING else Trouble.NO_HEADSET, explain(error))
                self.interrupted.wait(_RETRY_S)
        state.swapped = ()
