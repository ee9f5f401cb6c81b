"""A day at home: the electrodes, the morning check, and then one run after another until the carer stops it."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from app.audio.alarm import Alarm
from app.engine import events
from app.home.carer_words import called, carer_words
from app.home.day import laptop_watch, unfinished
from app.home.day.alarm_diary import AlarmDiary
from app.home.day.carer_alarm import CarerAlarm
from app.home.day.carried_draft import with_last_draft
from app.home.day.choice_watch import ChoiceWatch
from app.home.day.runs import Runs
from app.home.day.speller_screen import SpellerScreen
from app.home.day.state import FLASHING, OFF, DayState, Order, Stage, Trouble
from app.home.home_use import check_passed, todays_checks
from app.home.requests import for_a_calibration, for_the_check, for_writing, rig_of, wear_limit_h
from app.record.clinic import Clinic
from app.record.models import active_model
from app.run.call_for_help import Call, CallForHelp
from app.run.call_mark import note_call, was_calling
from app.run.defaults import origin_of
from app.run.facts import read_facts
from app.run.options import SIMULATOR, RunOptions
from app.run.process import messages, standby
from app.system import fault_log
from app.system.error_messages import EXPECTED, explain
from app.writing.instructions.phrase_files import phrases_in
from app.writing.needs_menu import needs_in
from db.tables import Patient
from db.terms import Mode
from paradigms.layout import WAKE

_RETRY_FAILED_S = 10.0
_ASIDE_S = 30.0
_LOOKED_AFTER_EVERY_S = 5.0
_ALARM_TRIED_S = 2.0


@dataclass(frozen=True)
class Carried:
    """What a day's process leaves to the next, if it is killed."""

    stage: Stage = Stage.WRITING
    alarm_due_s: float = math.inf
    calls: tuple[Call, ...] = ()
    cannot_choose: bool | None = None  # None leaves it to the last check


class HomeDay:
    """Use it in a `with` block. Its own threads do the work, and any thread may call its methods.

    `adjust` changes the options of each run, such as to use the simulator.
    """

    def __init__(
        self,
        clinic: Clinic,
        patient: Patient,
        adjust: Callable[[RunOptions], RunOptions] = replace,
        carried: Carried | None = None,
    ) -> None:
        self._clinic, self._patient, self._adjust, self._carried = clinic, patient, adjust, carried
        self._asked = adjust(RunOptions(patient.code, Mode.COMMUNICATION))
        self._mark = unfinished.name_for(patient.id, practising=self._asked.source == SIMULATOR)
        self.state = DayState()
        self.has_a_view = False  # whether a carer's screen is open
        self.alarm = CarerAlarm(clinic.folder, self._ring)
        self.call = CallForHelp(clinic.folder, self._ring, self._note_call)
        self.runs = Runs(clinic, self.state, self.call, self._hear)
        self._choices = ChoiceWatch()
        self._diary = AlarmDiary(clinic, patient.id, lambda: not (self.state.options or self._asked).live_amplifier)
        phrases = phrases_in(patient.language, clinic.folder)
        self._screen = SpellerScreen(carer_words(clinic, patient), phrases, called(patient), self.call, self._press)
        self._screen_number = 0
        self._begins_awake = False
        self._check_is_unattended = False
        self._checked_on: date | None = None  # the last day that needs no further check
        self._back_at_s = 0.0  # after stepping aside
        self._changing_stage = threading.RLock()
        self._closed = threading.Event()
        duties = (self._live, self._keep_watch, self._look_after_the_laptop)
        self._threads = [threading.Thread(target=duty, daemon=True) for duty in duties]

    def __enter__(self) -> Self:
        if self._carried or unfinished.is_recent(self._clinic.folder, self._mark):
            self._go_on(self._carried or Carried())
        else:
            unfinished.forget(self._clinic.folder)
        for thread in self._threads:
            thread.start()
        return self

    def _go_on(self, carried: Carried) -> None:
        """Takes up a day that nobody stopped."""
        if was_calling(self._clinic.folder):
            for call in carried.calls or (Call(needs_in(self._patient.language).help, is_help=True),):
                self.call.begin(call)
            self.call.take_over()
        self._enter_stage(Stage.CHECK if carried.stage == Stage.CALIBRATION else carried.stage)
        self.alarm.arm(carried.alarm_due_s)
        self._check_is_unattended = True
        self._choices.start_afresh(failing=bool(carried.cannot_choose))
        self._carried = carried

    def __exit__(self, *_: object) -> None:
        """Unless it was stopped first, the day goes on when it is next opened."""
        self._enter_stage(Stage.CLOSED)
        self._closed.set()
        for thread in self._threads:
            thread.join()
        self._screen.close()
        self.alarm.close()
        self.call.stop_sounding()
        self.call.wait_until_silent()
        self._diary.close()

    @property
    def is_alive(self) -> bool:
        """Whether all its threads are at work. If one has died, its keeper hears nothing more, and starts another."""
        return all(thread.is_alive() for thread in self._threads)

    def snapshot(self) -> DayState:
        return replace(
            self.state,
            calls=self.call.waiting,
            cut_off=self.alarm.sounding,
            cannot_choose=self._choices.failing,
            dozed_in_mid_message=self._choices.dozed_in_mid_message,
        )

    def to_carry(self) -> Carried | None:
        if self.state.stage in OFF:
            return None
        due_s = time.monotonic() if self.alarm.sounding else self.alarm.due_s
        return Carried(self.state.stage, due_s, self.call.waiting, self._choices.failing)

    # What the carer asks.

    def obey(self, order: Order) -> None:
        """An order that the day does not allow just now is dropped."""
        if not self.snapshot().allows(order):
            return
        match order:
            case Order.ANSWER:
                self.answer()
            case Order.START | Order.WRITE_ANYWAY:
                self.start(unchecked=order == Order.WRITE_ANYWAY)
            case Order.CALIBRATE:
                self._begin(Stage.CALIBRATION)
            case Order.STOP | Order.READ_THE_PLAN:
                self.stop()
            case Order.TRY_ALARM:
                self._try_the_alarm()
            case Order.SKIN_SEEN:
                self.state.skin_seen_h = self.state.worn_h
            case Order.STEP_ASIDE:
                self._back_at_s = time.monotonic() + _ASIDE_S
                self.runs.interrupt()

    def _press(self, key: str) -> None:
        if order := self._screen.order_for(key, self.snapshot()):
            self.obey(order)

    def start(self, unchecked: bool = False) -> None:
        """The morning check comes first, unless the day's last one was passed."""
        if self.state.options and self.state.is_idle:
            passed_today = self._checks_today()[-1:] == [True] and not self._choices.failing
            self._begin(Stage.WRITING if unchecked or passed_today else Stage.CHECK)

    def _begin(self, stage: Stage) -> None:
        """The carer is there, and has asked for it."""
        self.state.stopped, self.state.last_sent, self.state.calibrated = False, None, None
        self._begins_awake, self._check_is_unattended, self._checked_on = True, False, date.today()
        self._back_at_s = 0.0
        self._enter_stage(stage)

    def stop(self) -> None:
        self.answer()
        with self._changing_stage:
            self.state.stopped |= self.state.stage == Stage.WRITING
            self.state.worn_h = self.state.skin_seen_h = self._back_at_s = 0.0
            self._enter_stage(Stage.ELECTRODES)
            unfinished.forget(self._clinic.folder)

    def answer(self) -> None:
        """Somebody has come. If the patient called, the speller wakes for them."""
        self._diary.note_answer()
        self.alarm.answer()
        if self.call.pending:
            self._choices.somebody_came()
            self._begins_awake = True
            (self.runs.current or self.call).answer()

    def _try_the_alarm(self) -> None:
        alarm = Alarm(self._clinic.folder, self._ring)
        alarm.call("")
        threading.Timer(_ALARM_TRIED_S, alarm.silence).start()

    def _ring(self) -> None:
        self.state.rings += 1

    def _note_call(self, call: Call, answered_after_s: float | None) -> None:
        note_call(self._clinic.folder, unanswered=answered_after_s is None)
        self._diary.note_call(call, answered_after_s)

    def _enter_stage(self, stage: Stage) -> None:
        """Moves the day on: sets the alarm for the new stage, and ends any run so that `_live` starts afresh."""
        with self._changing_stage:
            if self.state.stage == Stage.CLOSED:
                return
            self.state.stage, self.state.hits = stage, [] if stage in FLASHING else self.state.hits
            if stage in OFF:
                self.alarm.disarm()
            else:
                self.alarm.arm()
                unfinished.note(self._clinic.folder, self._mark)
            if stage in FLASHING:
                self.state.set_trouble(Trouble.STARTING)
            self.runs.interrupt()

    # The threads.

    def _keep_watch(self) -> None:
        """Sounds the alarm when due, and keeps the screen up to date. It never waits long, whatever else has hung."""
        main_thread = self._threads[0]
        while main_thread.is_alive() or self.state.stage != Stage.CLOSED:
            self.alarm.sound_if_due()
            self.runs.kill_if_hung()
            state = self.snapshot()
            self._screen.follow(state, self.runs.current, self._screen_number, self.has_a_view)
            unflashed_s = max(0.0, time.monotonic() - self.alarm.flashed_s)
            self._diary.follow(unflashed_s, state.cannot_choose and state.stage not in OFF, state.cut_off)
            time.sleep(0.1)

    def _look_after_the_laptop(self) -> None:
        while not self._closed.is_set():
            with self._changing_stage:
                if self.state.stage not in OFF:
                    unfinished.note(self._clinic.folder, self._mark)
                    self.state.worn_h = unfinished.on_for_s(self._clinic.folder, self._mark) / 3600
            laptop_watch.look_after(self._clinic, self._patient.id, self.state)
            self._closed.wait(_LOOKED_AFTER_EVERY_S)

    def _live(self) -> None:
        """The day's main thread: does the work of the present stage over and over, and outlasts every fault."""
        while True:
            self.runs.interrupted.clear()
            if (stage := self.state.stage) == Stage.CLOSED:
                return
            if (aside_s := self._back_at_s - time.monotonic()) > 0:
                self.state.set_trouble(Trouble.BREAK)
                if not self.runs.interrupted.wait(aside_s):
                    self.state.set_trouble(Trouble.STARTING)
                continue
            try:
                self._work(stage, self._read_the_options())
            except Exception as error:  # noqa: BLE001 - nobody is there to start it again
                if not isinstance(error, EXPECTED):
                    fault_log.log(error)
                cause = explain(error) if isinstance(error, EXPECTED) else type(error).__name__
                self.state.set_trouble(Trouble.CANNOT_START, cause)
                self.runs.interrupted.wait(_RETRY_FAILED_S)

    def _read_the_options(self) -> RunOptions:
        """Those of writing. They are read afresh each time, as a stick from the clinic may have changed them."""
        with self._clinic.store.reading() as session:
            code = session.get_one(Patient, self._patient.id).code
        clock_is_wrong = laptop_watch.clock_is_wrong(self._clinic, self._patient.id)
        facts = read_facts(self._clinic, code)
        asked = self._adjust(RunOptions(code, Mode.COMMUNICATION, clock_is_wrong=clock_is_wrong))
        options = self.state.options = for_writing(facts, asked)
        rig = rig_of(facts, options)
        self._screen_number, self.state.wear_limit_h = (rig.screen, wear_limit_h(rig.board)) if rig else (0, None)
        if self._carried and self._carried.cannot_choose is None:
            self._choices.start_afresh(failing=self._checks_today()[-1:] == [False])
        self._carried = None
        return options

    def _checks_today(self) -> list[bool]:
        assert self.state.options
        return todays_checks(self._clinic, self.state.options.code, origin_of(self.state.options))

    def _work(self, stage: Stage, writing: RunOptions) -> None:
        if stage == Stage.CHECK:
            self._check(writing)
        elif stage == Stage.CALIBRATION:
            self._calibrate(writing)
        elif stage == Stage.WRITING:
            self.runs.conduct(with_last_draft(self._clinic, writing, self._begins_awake, self.runs.last_writing))
        else:
            standby.start_ahead()
            self.runs.listen(writing)

    def _check(self, writing: RunOptions) -> None:
        """Runs the check, and moves on by its result. With nobody there, a failure must not take the speller away."""
        self.state.hits = []
        if not self.runs.conduct(for_the_check(writing)):
            return
        passed = check_passed(sum(self.state.hits), len(self.state.hits))
        self.state.failed_checks = 0 if passed else self.state.failed_checks + 1
        self._choices.start_afresh(failing=not passed)
        self._begins_awake = True
        self._enter_stage(Stage.WRITING if passed or self._check_is_unattended else Stage.CHECK_FAILED)
        if self._check_is_unattended and not passed:
            self.alarm.fetch()

    def _calibrate(self, writing: RunOptions) -> None:
        """Whether the new model takes over is decided as at the clinic. A check follows in any case."""
        self.state.hits = []
        if not (progress := self.runs.conduct(for_a_calibration(writing))):
            return
        in_use = active_model(self._clinic, self._patient, writing.paradigm, origin_of(writing))
        self.state.calibrated = bool(progress.model and progress.model.id == in_use.id)
        self.state.failed_checks = 0
        self._enter_stage(Stage.CHECK)

    def _hear(self, report: messages.Report) -> None:
        """Passes a run's report to the alarm and to the watch on the patient's choices, and acts on keys."""
        self.alarm.hear(report)
        if isinstance(report, messages.KeyPressed):
            self._press(report.key)
        if self.state.stage != Stage.WRITING or self.runs.interrupted.is_set():
            return
        was_failing, is_awaited = self._choices.failing, self._begins_awake or self.call.pending
        self._choices.hear(report)
        if self._choices.failing and not was_failing:
            self.alarm.fetch()
        if isinstance(report, events.Prompted) and not self.state.resting:
            self._begins_awake = False
        elif isinstance(report, events.Selected) and report.choice == WAKE and not is_awaited:
            self._check_if_a_new_day_has_begun()

    def _check_if_a_new_day_has_begun(self) -> None:
        """A rest goes on through midnight, so that the patient can call all night. The check waits for their waking."""
        is_a_new_day, self._checked_on = self._checked_on != date.today(), date.today()
        if is_a_new_day and not self._checks_today():
            self._check_is_unattended = True
            self._enter_stage(Stage.CHECK)
