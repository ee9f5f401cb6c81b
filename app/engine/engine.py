"""The run engine: trial after trial, from a source and a presenter to events."""

from queue import Queue

from app.engine import events
from app.engine.acquisition import Acquisition
from app.engine.conversation_runner import ConversationRunner
from app.engine.engine_setup import EngineSetup
from app.engine.events import Command, Ended, Listener
from app.engine.pause import HeldRun
from app.engine.presenter import Presenter, PresenterLostError
from app.engine.run_loop import Break, RunLoop
from app.engine.trial_runner import TrialRunner
from app.system.translation import _
from db.terms import Outcome, Reason

_SETTLE_S = 1.0
_LAST_LOOK_S = 1.5
_UNATTENDED_TRIES = 4  # of one symbol


class Engine:
    """Carries out a run on one thread, which waits for EEG, and for nothing else while a trial is going on.

    `emit` must store a `Selected` before it passes it on, and raise if it cannot. It must not wait for anything else.
    """

    def __init__(
        self,
        plan: EngineSetup,
        acquisition: Acquisition,
        presenter: Presenter,
        emit: Listener,
        commands: Queue[Command],
    ) -> None:
        self._plan, self._task, self._presenter, self._emit = plan, plan.task, presenter, emit
        self._loop = RunLoop(plan, acquisition, presenter, emit, commands)
        conversation = plan.task.conversation
        self._runner = ConversationRunner(self._loop, conversation) if conversation else TrialRunner(self._loop)

    def run(self) -> Ended:
        """Runs to the end, and returns how it ended. A stop or a lost window is an ending too, and is not raised."""
        try:
            self._loop.begin()
            self._runner.free_s = self._presenter.now_s + _SETTLE_S
            self._trials()
            self._last_look()
            ended = self._ending()
        except Break as stop:
            assert isinstance(stop.command, Ended)
            ended = stop.command
        except PresenterLostError as error:
            ended = Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, str(error))
        finally:
            self._presenter.rest("")
        if (learner := self._plan.learner) and (warning := learner.take_answer()):
            self._emit(events.Warned(f"{warning} {learner.cause}"))
        self._loop.measure(self._loop.timing.at_end())
        return ended

    def _trials(self) -> None:
        """Runs trial after trial, and deals with each pause or redo. Whatever ends the run early raises `Break`."""
        loop, runner = self._loop, self._runner
        afresh = bool(self._task.choices)  # whether the trial follows a break, as a resumed run's first does
        faults = 0  # since the last trial that was finished
        while not (self._task.done or self._task.hopeless or loop.has_enough):
            try:
                runner.run(afresh)
                afresh, faults = False, 0
                if self._plan.enough and not self._task.done:
                    loop.has_enough |= self._plan.enough()
                    loop.tick()  # catches up, as the check may have taken a while
                    runner.free_s = max(runner.free_s, self._presenter.now_s)
            except Break as interruption:
                had_flashed = loop.is_flashing
                loop.trial = None
                faults += bool(interruption.fault)
                match interruption.command:
                    case Ended():
                        raise
                    case events.Pause() if self._plan.unattended and faults >= _UNATTENDED_TRIES:
                        raise Break(Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, interruption.as_ending)) from None
                    case events.Pause():
                        self._hold(interruption.fault)
                    case events.Redo() if not had_flashed:  # Otherwise the same symbol just begins again.
                        runner.take_back()
                runner.free_s = self._presenter.now_s
                afresh = True

    def _hold(self, fault: str | None) -> None:
        """Keep recording behind a calm screen until the run may go on, and there has been no fault for a moment."""
        eeg_failed = bool(fault) and fault != self._presenter.fault
        self._runner.show_calm_screen(self._plan.announcer.rest_text(eeg_failed))
        held = HeldRun(fault, self._loop)
        while not held.is_over():
            present_fault = self._loop.tick()
            held.note_fault_and_reconnect(present_fault)
            if lasting_fault := held.fault_that_ends_unattended_run():
                raise Break(Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, lasting_fault))
            self._loop.report()
            match self._loop.next_command():
                case Ended() as ended:
                    raise Break(ended)
                case events.Resume():
                    held.resume()
                case events.Pause():
                    held.require_resume()
                case events.Redo():
                    self._runner.take_back()
                    self._emit(self._runner.prompt())
        self._emit(events.Resumed())

    def _last_look(self) -> None:
        """Leave the finished text up for a moment."""
        self._runner.show(target=None)
        until_s = self._presenter.now_s + _LAST_LOOK_S
        try:
            while self._presenter.now_s < until_s and not self._presenter.escaped:
                self._loop.tick()
                self._loop.report()
            self._runner.finish()
        except (PresenterLostError, Break):
            return  # the text is complete

    def _ending(self) -> Ended:
        if self._task.done:
            return Ended(Outcome.COMPLETED)
        if self._task.hopeless:
            return Ended(Outcome.ABORTED, Reason.ERRORS, _("Too many errors."))
        return Ended(Outcome.COMPLETED, None, _("It ended early: more symbols no longer helped."))
