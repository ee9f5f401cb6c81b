"""A day at home: the electrodes, the morning check, and then one run after another until the carer stops it."""

import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Self

from app.audio.alarm import ring_terminal_bell
from app.engine import events
from app.home import disk_space, laptop_clock, unfinished_day
from app.home.carer_alarm import CarerAlarm
from app.home.carried_draft import with_last_draft
from app.home.day_state import DayState, Stage
from app.home.home_use import check_passed, passed_a_check_today
from app.home.requests import for_the_check, for_writing
from app.record.clinic import Clinic
from app.rig.rig_checks import SignalCheck
from app.run.call_for_help import CallForHelp
from app.run.controller import RunController
from app.run.defaults import origin_of
from app.run.facts import read_facts
from app.run.options import RunOptions
from app.run.process import messages, standby
from app.run.run_progress import RunProgress
from app.system import fault_log
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from db.tables import Patient
from db.terms import Mode, Outcome

_RETRY_S, _RETRY_FAILED_S = 1.0, 10.0
_BREAK_S = 30.0  # after Esc in the patient's window, which may be covering the carer's screen
_HUNG_S, _HUNG_AT_START_S = 45.0, 240.0  # with no report; a run that is going on reports every second
_LOOKED_AFTER_EVERY_S = 10.0
_STOPPED = events.Ended(Outcome.COMPLETED)


class HomeDay:
    """Use it in a `with` block. Its own threads do the work, and any thread may call its methods.

    `adjust` changes the options of each run, such as to use the simulator.
    """

    def __init__(self, clinic: Clinic, patient: Patient, adjust: Callable[[RunOptions], RunOptions] = replace) -> None:
        self._clinic, self._patient_id, self._adjust = clinic, patient.id, adjust
        self.bell: Callable[[], object] = ring_terminal_bell
        self.state = DayState()
        self.options: RunOptions | None = None  # for writing; None until they have been worked out
        self.alarm = CarerAlarm(lambda: self.bell())
        self.call = CallForHelp(lambda: self.bell(), partial(unfinished_day.note_call, clinic))
        self._run: RunController | None = None
        self._last_writing: RunProgress | None = None
        self._hung_at_s = 0.0
        self._begins_awake = self._wants_a_break = False
        self._stage_changed = threading.Event()
        self._closed = threading.Event()
        duties = (self._live, self._keep_watch, self._look_after_the_laptop)
        self._threads = [threading.Thread(target=duty, daemon=True) for duty in duties]

    def __enter__(self) -> Self:
        if unfinished_day.is_recent(self._clinic, self._patient_id):
            self._enter_stage(Stage.WRITING)
            if unfinished_day.was_calling(self._clinic):
                self.call.begin()
                self.call.take_over()
        else:
            unfinished_day.forget(self._clinic)
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """Unless `stop` came first, the day goes on when it is next opened."""
        self._enter_stage(Stage.CLOSED)
        self._closed.set()
        for thread in self._threads:
            thread.join()
        self.alarm.close()
        self.call.stop_sounding()
        self.call.wait_until_silent()

    @property
    def code(self) -> str:
        """A stick from the clinic may change it."""
        with self._clinic.store.reading() as session:
            return session.get_one(Patient, self._patient_id).code

    def start(self, unchecked: bool = False) -> None:
        """The morning check comes first, until it has been passed once in the day."""
        if self.options and self.state.stage in (Stage.ELECTRODES, Stage.CHECK_FAILED):
            self._begins_awake, self.state.stopped, self.state.has_sent = True, False, False
            checked = unchecked or passed_a_check_today(self._clinic, self.code, origin_of(self.options))
            self._enter_stage(Stage.WRITING if checked else Stage.CHECK)

    def stop(self) -> None:
        self.state.stopped |= self.state.stage == Stage.WRITING
        self._enter_stage(Stage.ELECTRODES)
        unfinished_day.forget(self._clinic)

    def answer(self) -> None:
        """Somebody has come."""
        self.alarm.answer()
        (self._run or self.call).answer()

    def _enter_stage(self, stage: Stage) -> None:
        """Moves the day on: sets the alarm for the new stage, and ends any run so that `_live` starts afresh."""
        if self.state.stage == Stage.CLOSED:
            return
        self.state.stage = stage
        if stage in (Stage.ELECTRODES, Stage.CLOSED):
            self.alarm.disarm()
        else:
            self.alarm.arm()
        if stage in (Stage.CHECK, Stage.WRITING):
            self.state.set_trouble("starting")
        self._stage_changed.set()
        self._end_the_run()

    def _end_the_run(self) -> None:
        if run := self._run:
            if run.started:
                run.send(_STOPPED)
            else:
                run.close()

    def _keep_watch(self) -> None:
        """Sounds the alarm when due, and kills a run that has hung. It never waits long, whatever else has hung."""
        main_thread = self._threads[0]
        while main_thread.is_alive() or self.state.stage != Stage.CLOSED:
            self.alarm.sound_if_due()
            if (run := self._run) and run.process and time.monotonic() > self._hung_at_s:
                run.process.child.kill()
            time.sleep(0.1)

    def _look_after_the_laptop(self) -> None:
        """Keeps room on its disk, and watches its clock. The speller goes on whatever becomes of either."""
        while not self._closed.is_set():
            with suppress(*EXPECTED):
                disk_space.make_room(self._clinic)
                self.state.disk_is_full = disk_space.is_full(self._clinic)
                self.state.clock_is_wrong = self._clock_is_wrong()
            self._closed.wait(_LOOKED_AFTER_EVERY_S)

    def _clock_is_wrong(self) -> bool:
        with self._clinic.store.reading() as session:
            return laptop_clock.is_wrong(session, self._patient_id)

    def _live(self) -> None:
        """The day's main thread: does the work of the present stage over and over, and outlasts every fault."""
        while True:
            self._stage_changed.clear()
            if (stage := self.state.stage) == Stage.CLOSED:
                return
            try:
                asked = self._adjust(RunOptions(self.code, Mode.COMMUNICATION, clock_is_wrong=self._clock_is_wrong()))
                options = self.options = for_writing(read_facts(self._clinic, asked.code), asked)
                if stage == Stage.CHECK:
                    self._check(options)
                elif stage == Stage.WRITING:
                    self._write(options)
                else:
                    standby.start_ahead()
                    self._listen(options, lambda: False)
            except Exception as error:  # noqa: BLE001 - nobody is there to start it again
                if not isinstance(error, EXPECTED):
                    fault_log.log(error)
                cause = explain(error) if isinstance(error, EXPECTED) else type(error).__name__
                self.state.set_trouble("cannot_start", cause)
                self._stage_changed.wait(_RETRY_FAILED_S)

    def _listen(self, options: RunOptions, enough: Callable[[], bool]) -> None:
        """Shows the electrodes, looking for the headset again and again, until the stage changes or `enough`."""
        state = self.state
        while not (self._stage_changed.is_set() or enough()):
            try:
                with closing(SignalCheck(self._clinic, options, self.code, options.paradigm)) as check:
                    while not (self._stage_changed.is_set() or enough()):
                        check.listen(0.2)
                        state.verdicts, state.swapped = check.verdicts(), check.cap.swapped
                        if not self._stage_changed.is_set():
                            state.set_trouble("starting" if state.stage in (Stage.CHECK, Stage.WRITING) else "")
            except EXPECTED as error:
                state.verdicts = {}
                state.set_trouble("lost" if state.stage == Stage.WRITING else "no_headset", explain(error))
                self._stage_changed.wait(_RETRY_S)
        state.swapped = ()

    def _check(self, writing: RunOptions) -> None:
        """Runs the morning check, and moves to the stage that its result calls for. `writing` is what is checked."""
        self.state.hits = []
        ended = self._follow(for_the_check(writing))
        if self._stage_changed.is_set():
            return
        if self._wants_a_break:
            self.stop()
        elif isinstance(ended, events.Ended) and ended.outcome == Outcome.COMPLETED:
            passed = check_passed(sum(self.state.hits), len(self.state.hits))
            self._enter_stage(Stage.WRITING if passed else Stage.CHECK_FAILED)
        else:
            self._recover(writing, ended)

    def _write(self, options: RunOptions) -> None:
        """One run of writing, from the last draft. A break or a fault is waited out before the next."""
        unfinished_day.note(self._clinic, self._patient_id)
        ended = self._follow(with_last_draft(self._clinic, options, self._begins_awake, self._last_writing))
        if self._stage_changed.is_set():
            return
        if self._wants_a_break:
            self.state.set_trouble("break")
            self._stage_changed.wait(_BREAK_S)
        elif ended != _STOPPED:
            self._recover(options, ended)

    def _recover(self, options: RunOptions, ended: events.Ended | messages.Failed | None) -> None:
        """Waits for the headset. If that was there all along, and still the run could not begin, it raises."""
        was_lost, self.state.verdicts = self.state.trouble == "lost", {}
        if not was_lost:
            self.state.set_trouble("restarting")

        def is_back() -> bool:
            nonlocal was_lost
            was_lost |= self.state.trouble in ("lost", "no_headset")
            return bool(self.state.verdicts)

        self._listen(options, is_back)
        if isinstance(ended, messages.Failed) and not (was_lost or self._stage_changed.is_set()):
            raise UserError(ended.why)

    def _follow(self, options: RunOptions) -> events.Ended | messages.Failed | None:
        """One run, from its process's start to its end. None if it was given up before it began."""
        self._wants_a_break, self._hung_at_s = False, time.monotonic() + _HUNG_AT_START_S
        run = self._run = RunController(self._clinic, options, self.call)
        try:
            if not self._stage_changed.is_set():
                run.conduct(partial(self._hear, run, date.today()))
        finally:
            self._run = None
            if run.started and options.mode == Mode.COMMUNICATION:
                self._last_writing = run.progress
        return run.progress.ended or run.progress.failure

    def _hear(self, run: RunController, began_on: date, report: messages.Report) -> None:
        """Passes a report to the state and the alarm, and acts on signs of life, midnight, the run's end and keys."""
        self.state.hear(report)
        self.alarm.hear(report)
        match report:
            case events.Measured():
                self._hung_at_s = time.monotonic() + _HUNG_S
                if self.state.stage == Stage.WRITING and not self._stage_changed.is_set():
                    self._begins_awake = False
                    unfinished_day.note(self._clinic, self._patient_id)
            case events.Prompted() if self.state.resting and date.today() != began_on:
                run.send(_STOPPED)  # Each day has runs of its own, so that its figures are its own.
            case events.Ended() | messages.Failed():
                run.close()
            case messages.KeyPressed("escape") if not (self.call.pending or self.alarm.sounding):
                self._wants_a_break = True
                self._end_the_run()
            case messages.KeyPressed("enter" | "escape" | "space"):
                self.answer()
