"""The carer's page: three steps, the head, and one thing to do at a time."""

import time
from collections.abc import Callable
from contextlib import suppress

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll

from app.audio.alarm import Alarm
from app.home import advice, stick, stick_files
from app.home.carer_sheet import is_a_demonstration
from app.home.carer_words import called, carer_words, troubles
from app.home.day import HomeDay
from app.home.day_state import Stage
from app.home.home_use import day_on
from app.record.clinic import Clinic
from app.record.home_plans import plan_of
from app.run.defaults import origin_of
from app.system.error_messages import EXPECTED, explain
from app.tui.base.page import Page
from app.tui.home.dialogs import Dialog
from app.tui.visit.action_buttons import ActionButtons
from app.tui.visit.electrode_map import ElectrodeMap
from app.tui.widgets.buttons import Push
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain
from app.writing.sending import KEYS
from db.tables import Patient

_FOOT_EVERY_S = 600.0
_ALARM_TRIED_S = 2.0
_STEADY_S = 2.0  # A piece of advice on an electrode stays at least this long, so that it can be read.


class CarerPage(Page[None]):
    BINDINGS = [
        Binding("enter,space", "answer"),
        Binding("enter", "start"),
        Binding("w", "write_anyway"),
        Binding("s", "stop"),
        Binding("t", "try_alarm"),
        Binding("u", "stick"),
        Binding("f1,question_mark", "trouble"),
        Binding("q", "close"),
    ]
    AUTO_FOCUS = ""

    def __init__(self, clinic: Clinic, patient: Patient, day: HomeDay) -> None:
        super().__init__(clinic)
        self._patient, self._day, self._words = patient, day, carer_words(clinic, patient)
        self._foot_due_s = self._advice_due_s = 0.0
        self._using_the_stick = False
        self._demonstrates = False

    def compose(self) -> ComposeResult:
        words = self._words
        yield Horizontal(Plain(id="heading"), Plain(id="headset"), id="top")
        yield Push("", "answer", id="alarm")
        with Horizontal(id="sides"):
            yield VerticalScroll(Plain(id="steps"), Plain(id="advice"), Plain(id="cause"), id="doing", can_focus=False)
            yield Panel(words("head"), ElectrodeMap(waiting=""), id="head")
        yield Plain(id="warnings", classes="warning")
        yield Plain(id="foot")
        for actions in (("answer", "start", "write_anyway", "stop", "trouble"), ("try_alarm", "stick", "close")):
            yield ActionButtons(*((words(f"key_{name}"), name) for name in actions), likely="answer" in actions)

    def on_mount(self) -> None:
        self.query_one("#head", Panel).entitle(self._words("head"), self._words("legend"))
        self._follow()
        self.set_interval(0.25, self._follow)

    @property
    def _sends_keys(self) -> bool:
        return self._day.options is not None and self._day.options.send == KEYS

    @property
    def _sounding(self) -> bool:
        return self._day.call.pending or self._day.alarm.sounding

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        state = self._day.state
        idle = state.stage in (Stage.ELECTRODES, Stage.CHECK_FAILED) and not self._using_the_stick
        ready = idle and bool(state.verdicts) and not self._sounding
        return {
            "answer": self._sounding,
            "start": ready,
            "write_anyway": ready and state.stage == Stage.CHECK_FAILED,
            "stop": state.stage != Stage.ELECTRODES,
            "try_alarm": idle,
            "stick": idle,
            "close": not self._using_the_stick,
        }.get(action, True)

    def _follow(self) -> None:
        state, words, options = self._day.state, self._words, self._day.options
        simulated = " · SIMULATED" if self._demonstrates or (options and not options.live_amplifier) else ""
        self.update_part("heading", words("title", name=called(self._patient)) + simulated)
        self.update_part("headset", f"● {words('headset_on')}" if state.connected else f"× {words('headset_off')}")
        self.part("headset").set_class(state.connected, "connected")
        self.update_part("alarm", words("help" if self._day.call.pending else "cut_off", name=called(self._patient)))
        self.part("alarm").set_class(self._sounding, "calling")
        if self._sounding and isinstance(self.app.screen, Dialog):  # It would hide the call, and take its key.
            self.app.screen.dismiss()
        self.query_one(ElectrodeMap).show(state.verdicts, (), None)
        self._show_advice()
        if time.monotonic() > self._foot_due_s or self.has_changed("options", options):
            self._show_foot()
        warnings = advice.laptop_warnings(words, state)
        self.update_part("warnings", *warnings)
        self.part("warnings").display = bool(warnings)
        if self.has_changed(
            "keys", [self.check_action(binding.action, ()) for binding in Binding.make_bindings(self.BINDINGS)]
        ):
            self.refresh_bindings()
            for buttons in self.query(ActionButtons):
                buttons.review()

    def _show_advice(self) -> None:
        state, words = self._day.state, self._words
        moment = (state.stage, state.trouble, bool(state.verdicts), self._using_the_stick)
        if not self.has_changed("moment", moment) and time.monotonic() < self._advice_due_s:
            return
        self._advice_due_s = time.monotonic() + _STEADY_S
        mend = advice.electrode_advice(words, state.verdicts, state.swapped)
        started = {Stage.WRITING: "✓", Stage.CHECK: "…", Stage.CHECK_FAILED: "!"}.get(state.stage, " ")
        marks = ("✓", "!" if mend else "✓", started) if state.connected else ("!", " ", started)
        steps = zip(marks, ("step_cap", "step_electrodes", "step_start"), strict=True)
        self.update_part("steps", *(f"{mark} {n}  {words(step)}" for n, (mark, step) in enumerate(steps, 1)))
        lines = [words("stick_busy")] if self._using_the_stick else advice.advice(words, state, self._sends_keys)
        self.update_part("advice", "\n\n".join(filter(None, lines)))
        troubled = mend or state.not_sent or state.trouble not in ("", "looking", "starting")
        self.part("advice").set_class(bool(troubled or state.stage == Stage.CHECK_FAILED), "trouble")
        self.update_part("cause", self._cause if state.trouble == "cannot_start" else "")

    @property
    def _cause(self) -> str:
        """It is in the app's own terms, so it shows only when the carer has to ring, and under F1."""
        cause = self._day.state.cause or self._day.state.not_sent
        return cause and self._words("for_the_clinic", cause=cause)

    def _show_foot(self) -> None:
        self._foot_due_s, words, options = time.monotonic() + _FOOT_EVERY_S, self._words, self._day.options
        facts = []
        with suppress(*EXPECTED):  # The speller goes on without these.
            if options and (day := day_on(self.clinic, self._day.code, 1, origin_of(options))):
                hours, minutes = divmod(round(60 * day["hours"]), 60)
                facts.append(words("yesterday", hours=hours, minutes=minutes, messages=day["messages"]))
            if plan := plan_of(self.clinic, self._patient):
                facts.append(words("clinic", phone=plan.phone))
                self._demonstrates = is_a_demonstration(self.clinic, self._patient, plan)
        self.update_part("foot", *filter(None, ("   ".join(facts), words("not_a_nurse_call"))))

    def _say(self, text: str) -> None:
        self.app.push_screen(Dialog(self._words, text))

    def action_answer(self) -> None:
        self._day.answer()

    def action_start(self) -> None:
        self._day.start()

    def action_write_anyway(self) -> None:
        self._day.start(unchecked=True)

    def _stop_and(self, then: Callable[[], object]) -> None:
        def stop() -> None:
            self._day.stop()
            then()

        if self._day.state.stage == Stage.WRITING:
            self.app.push_screen(Dialog(self._words, self._words("stop_question", name=called(self._patient)), stop))
        else:
            stop()

    def action_stop(self) -> None:
        self._stop_and(self._follow)

    def action_close(self) -> None:
        if self.is_active and not self._using_the_stick:
            self._stop_and(self.app.exit)

    def action_try_alarm(self) -> None:
        alarm = Alarm(lambda _: None, lambda _: None)
        alarm.bell = self._day.bell
        alarm.call("")
        self.set_timer(_ALARM_TRIED_S, alarm.silence)
        self._say(self._words("alarm_tried"))

    def action_trouble(self) -> None:
        listed = (f"{what}\n  {remedy}" for what, remedy in troubles(self._words, self._sends_keys))
        self._say("\n".join([self._words("trouble_title"), "", *listed, "", self._cause]).strip())

    def action_stick(self) -> None:
        try:
            stick_files.file_on(None, stick_files.Part.FOR_HOME)
        except EXPECTED:
            self._say(self._words("stick_none"))
            return
        self._using_the_stick = True
        self.run_worker(self._exchange, thread=True)

    def _exchange(self) -> None:
        """The carer types nothing: a stick whose code this laptop does not know is a matter for the clinic."""
        try:
            stick.write_for_the_clinic(self.clinic, self._day.code, None)
            self._patient = self.clinic.patient(self._day.code)
            outcome = self._words("stick_done")
        except EXPECTED as error:
            outcome = f"{self._words('stick_failed')}\n\n{self._words('for_the_clinic', cause=explain(error))}"
        self._day.stop()  # It then reads the plan afresh.
        self._using_the_stick, self._foot_due_s = False, 0.0
        self.app.call_from_thread(self._say, outcome)
