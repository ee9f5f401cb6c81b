"""Takes one run from its options to its result. The app, the commands and home each show it in their own way."""

import threading
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto

from app.engine import events
from app.record.clinic import Clinic
from app.run.call_for_help import Call, CallForHelp
from app.run.options import RunOptions
from app.run.process import messages
from app.run.process.client import RunProcess
from app.run.run_progress import RunProgress
from app.system.error_messages import EXPECTED, explain
from app.writing.instructions.phrase_files import Phrases, phrases_in
from db.terms import Mode, Outcome
from paradigms.notices import NO_STRIP, Strip

Listener = Callable[[messages.Report], None]


class Phase(Enum):
    PREPARING = auto()
    OFFERING_PRACTICE = auto()  # It is ready, and the paradigm is new to the patient.
    PRACTISING = auto()
    READY = auto()
    RUNNING = auto()
    PAUSED = auto()
    TRAINING = auto()
    OVER = auto()


BEFORE_THE_START = (Phase.PREPARING, Phase.OFFERING_PRACTICE, Phase.PRACTISING, Phase.READY)  # Nothing is recorded yet.


class _ClosedError(Exception):
    """Leaves the training."""


class RunController:
    """Owns *Ready*, the call for help, and the training that follows a calibration.

    One thread calls `conduct`. Any thread may give orders, which do not wait, and read `phase` and `progress`.
    Where it `waits`, the run begins only at `start`. Otherwise it begins once the patient has had their instructions.
    The run's process calls `if_orphaned` should this one die.
    """

    def __init__(
        self,
        clinic: Clinic,
        options: RunOptions,
        call: CallForHelp,
        *,
        waits: bool = False,
        if_orphaned: Callable[[], object] | None = None,
    ) -> None:
        self.call, self._if_orphaned = call, if_orphaned
        self.progress = RunProgress()
        self._clinic, self._options, self._waits = clinic, options, waits
        self._call_outlasts_the_run = options.home  # There, the next run begins while it still sounds.
        self.process: RunProcess | None = None
        self.started = self._closed = self._offers_practice = self._practising = self._training = False
        self._answered_too_soon = False  # whether a call of an earlier run was answered before this one was ready
        self._phrases: Phrases | None = None  # the patient's, once the run is ready
        self._strip = self._strip_shown = NO_STRIP
        self._showing = threading.Lock()

    @property
    def phase(self) -> Phase:
        if self._training:
            return Phase.TRAINING
        if self.progress.stored:
            return Phase.OVER
        if not self.progress.ready:
            return Phase.PREPARING
        if self.started:
            return Phase.PAUSED if self.progress.paused else Phase.RUNNING
        if self._practising:
            return Phase.PRACTISING
        return Phase.OFFERING_PRACTICE if self._offers_practice else Phase.READY

    def conduct(self, listener: Listener = lambda report: None) -> None:
        """Returns once the run's process has ended, and a completed calibration has been learned from.

        The process stays for as long as a call is unanswered, unless `close` is called. If it dies, the call goes on
        sounding from here.
        """
        try:
            with RunProcess(self._clinic, self._options, self._if_orphaned) as self.process:
                if self._closed:
                    self.close()
                for report in self.process.reports(gone=self._take_over_the_call):
                    self._hear(report)
                    listener(report)
        except EXPECTED as error:
            self._hear(messages.Failed(explain(error)))
        finally:
            self._take_over_the_call()
        if not self._call_outlasts_the_run:
            self.call.wait_until_silent()
        self._train(listener)

    def _take_over_the_call(self) -> None:
        if self._call_outlasts_the_run or not self._closed:
            self.call.take_over()

    def _hear(self, report: messages.Report) -> None:
        """Notes a report in `progress`, and gives the order that it calls for, such as to instruct or to start."""
        self.progress.hear(report)
        if isinstance(report, messages.Ready):
            self._phrases = phrases_in(report.language, self._clinic.folder)
            if self._answered_too_soon:
                self.send(messages.AnswerHelp())
        match report:
            case messages.Ready() if self._options.practice:
                self.practise()
            case messages.Ready():
                self._offers_practice = self._waits and report.first_time
                self._instruct_or_start()
            case messages.Practised():
                self._practising = False
                self._instruct_or_start()
            case messages.Instructed() if not self._waits:
                self.start()
            case events.Needed(urgent=True):
                self.call.begin(Call(report.need, report.is_help))
            case messages.Rang():
                self.call.bell()
        self._refresh_strip()

    def show_strip(self, strip: Strip) -> None:
        """Sets the line along the bottom of the patient's window. A call, and its answer, go before it."""
        self._strip = strip
        self._refresh_strip()

    def _refresh_strip(self) -> None:
        with self._showing:
            if self._phrases and (due := self.call.strip(self._phrases) or self._strip) != self._strip_shown:
                self._strip_shown = due
                self.send(messages.ShowStrip(due))

    def _instruct_or_start(self) -> None:
        if self.progress.ready and self.progress.ready.instructs:
            self.instruct()
        elif not self._waits:
            self.start()

    def _train(self, listener: Listener) -> None:
        """Learns from a completed calibration, and leaves the model or the failure in `progress`. Else does nothing."""
        ready, ended = self.progress.ready, self.progress.ended
        if not (ready and ended and ended.outcome == Outcome.COMPLETED and self._options.mode == Mode.CALIBRATION):
            return

        def tell(done: float) -> None:
            if self._closed:
                raise _ClosedError
            self.progress.trained_share = done
            listener(messages.Training(done))

        self._training = True
        try:
            from app.run.model_training import learn_from_calibration  # Its libraries take seconds to load.

            with suppress(_ClosedError):
                self.progress.model = learn_from_calibration(self._clinic, ready.id, tell)
        except EXPECTED as error:
            self.progress.training_failure = explain(error)
        finally:
            self._training = False

    def send(self, order: messages.Order) -> None:
        if self.process:
            self.process.send(order)

    def start(self) -> None:
        if not (self.started or self._closed):
            self.started = True
            self.send(messages.Start())

    def instruct(self) -> None:
        if not self.started:
            self.send(messages.Instruct())

    def practise(self) -> None:
        self._practising, self._offers_practice = True, False
        self.send(messages.Practise())

    def answer(self) -> None:
        """Somebody has come."""
        if self.call.pending:
            self.call.answer()
            self._answered_too_soon = not self.progress.ready
            self.send(messages.AnswerHelp())
            self._refresh_strip()

    def close(self) -> None:
        """Gives the run up. One that is going on is interrupted, and training is left undone."""
        self._closed = True
        if not self._call_outlasts_the_run:
            self.call.stop_sounding()
        self.send(messages.Close())
