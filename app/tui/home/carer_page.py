"""The carer's page: three steps, the head, and one thing to do at a time."""

import time
from contextlib import suppress
from functools import partial

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll

from app.home import stick, stick_files, typing_setup
from app.home.carer_sheet import is_a_demonstration
from app.home.carer_words import called, carer_words, troubles
from app.home.day import advice
from app.home.day.link import DayLink
from app.home.day.state import DayState, Order, Stage, Trouble
from app.home.home_use import day_on
from app.record.clinic import Clinic
from app.record.home_plans import plan_of
from app.run.call_for_help import needs_called
from app.run.defaults import origin_of
from app.system.error_messages import EXPECTED, explain
from app.tui.base.page import Page
from app.tui.home.dialogs import Dialog, WindowList
from app.tui.visit.action_buttons import ActionButtons
from app.tui.visit.electrode_map import ElectrodeMap
from app.tui.widgets.buttons import Push
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain
from app.writing.sending import KEYS
from app.writing.sending.chosen_window import WindowName
from db.tables import Patient

_FOOT_EVERY_S = 600.0
_STEADY_S = 2.0  # A piece of advice on an electrode stays at least this long, so that it can be read.
_BUTTON_ROWS = (
    ("answer", "start", "skin_seen", "write_anyway", "stop", "window", "trouble"),
    ("try_alarm", "calibrate", "stick", "close"),
)
_ORDERS = {order.name.lower(): order for order in Order}  # by the name of its action


class CarerPage(Page[None]):
    BINDINGS = [
        Binding("enter", "answer"),
        Binding("enter", "start"),
        Binding("enter", "skin_seen"),
        Binding("c", "calibrate"),
        Binding("w", "write_anyway"),
        Binding("s", "stop"),
        Binding("t", "try_alarm"),
        Binding("u", "stick"),
        Binding("m", "window"),
        Binding("f1,question_mark", "trouble"),
        Binding("q", "close"),
    ]
    AUTO_FOCUS = ""

    def __init__(self, clinic: Clinic, patient: Patient, day: DayLink) -> None:
        super().__init__(clinic)
        self._patient, self._day, self._words = patient, day, carer_words(clinic, patient)
        self._foot_due_s = self._advice_due_s = 0.0
        self._using_the_stick = False
        self._demonstrates = False
        self._picked = typing_setup.picked(clinic, patient)  # the window for messages
        self._rings = 0
        self._question: tuple[Dialog, Order] | None = None  # the last that was asked

    def compose(self) -> ComposeResult:
        words = self._words
        yield Horizontal(Plain(id="heading"), Plain(id="headset"), id="top")
        yield Push("", "answer", id="alarm")
        with Horizontal(id="sides"):
            yield VerticalScroll(Plain(id="steps"), Plain(id="advice"), Plain(id="cause"), id="doing", can_focus=False)
            yield Panel(words("head"), ElectrodeMap(waiting=""), id="head")
        yield Plain(id="warnings", classes="warning")
        yield Plain(id="foot")
        for actions in _BUTTON_ROWS:
            yield ActionButtons(*((words(f"key_{name}"), name) for name in actions), likely="answer" in actions)

    def on_mount(self) -> None:
        self.query_one("#head", Panel).entitle(self._words("head"), self._words("legend"))
        self._follow()
        self.set_interval(0.25, self._follow)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        state = self._day.state
        if self._using_the_stick:
            return action == "trouble" or (action == "answer" and state.sounding)
        if action == "stick":
            return state.is_idle
        if action == "window":  # A run reads it as it starts, and trying it would cover the cells.
            return self._types and state.stage == Stage.ELECTRODES
        return state.allows(_ORDERS[action]) if action in _ORDERS else True

    @property
    def _types(self) -> bool:
        """Whether messages are typed into another window."""
        options = self._day.state.options
        return options is not None and options.send == KEYS

    def _follow(self) -> None:
        state, words = self._day.state, self._words
        simulated = " · SIMULATED" if self._demonstrates or (state.options and not state.options.live_amplifier) else ""
        self.update_part("heading", words("title", name=called(self._patient)) + simulated)
        headset = f"● {words('headset_on')}" if state.connected else f"× {words('headset_off')}"
        self.update_part("headset", " · ".join(filter(None, (headset, advice.battery(words, state)))))
        self.part("headset").set_class(state.connected, "connected")
        self._show_alarm(state)
        self._drop_a_stale_question(state)
        self.query_one(ElectrodeMap).show(state.verdicts, (), None)
        self._show_advice(state)
        if time.monotonic() > self._foot_due_s or self.has_changed("options", state.options):
            self._show_foot(state)
        warnings = advice.lasting_warnings(words, state)
        if self._types and not self._picked:
            warnings.append(words("none_picked"))
        self.update_part("warnings", *warnings)
        self.part("warnings").display = bool(warnings)
        if self.has_changed(
            "keys", [self.check_action(binding.action, ()) for binding in Binding.make_bindings(self.BINDINGS)]
        ):
            self.refresh_bindings()
            for buttons in self.query(ActionButtons):
                buttons.review()

    def _show_alarm(self, state: DayState) -> None:
        name = called(self._patient)
        if not state.calls:
            text = self._words("cut_off", name=name)
        elif all(call.is_help for call in state.calls):
            text = self._words("help", name=name)
        else:
            text = self._words("calls", name=name, need=needs_called(state.calls))
        self.update_part("alarm", text)
        self.part("alarm").set_class(state.sounding, "calling")
        if state.sounding and isinstance(self.app.screen, Dialog):  # It would hide the call, and take its key.
            self.app.screen.dismiss()
        if state.rings > self._rings:
            self.app.bell()
        self._rings = state.rings

    def _show_advice(self, state: DayState) -> None:
        words = self._words
        moment = (state.stage, state.trouble, bool(state.verdicts), self._using_the_stick)
        if not self.has_changed("moment", moment) and time.monotonic() < self._advice_due_s:
            return
        self._advice_due_s = time.monotonic() + _STEADY_S
        mend = advice.electrode_advice(words, state.verdicts, state.swapped)
        failing = state.stage == Stage.CHECK_FAILED or (state.stage == Stage.WRITING and state.cannot_choose)
        started = "!" if failing else {Stage.WRITING: "✓", Stage.ELECTRODES: " "}.get(state.stage, "…")
        marks = ("✓", "!" if mend else "✓", started) if state.connected else ("!", " ", started)
        steps = zip(marks, ("step_cap", "step_electrodes", "step_start"), strict=True)
        self.update_part("steps", *(f"{mark} {n}  {words(step)}" for n, (mark, step) in enumerate(steps, 1)))
        lines = [words("stick_busy")] if self._using_the_stick else advice.advice(words, state)
        self.update_part("advice", "\n\n".join(filter(None, lines)))
        troubled = failing or mend or state.not_sent or state.dozed_in_mid_message or state.trouble.is_a_fault
        self.part("advice").set_class(bool(troubled), "trouble")
        self.update_part("cause", self._cause if state.trouble == Trouble.CANNOT_START else "")

    @property
    def _cause(self) -> str:
        """It is in the app's own terms, so it shows only when the carer has to ring, and under F1."""
        cause = self._day.state.cause or self._day.state.not_sent
        return cause and self._words("for_the_clinic", cause=cause)

    def _show_foot(self, state: DayState) -> None:
        self._foot_due_s = time.monotonic() + _FOOT_EVERY_S
        words, options = self._words, state.options
        facts = []
        with suppress(*EXPECTED):  # The speller goes on without these.
            if options and (day := day_on(self.clinic, options.code, 1, origin_of(options))):
                hours, minutes = divmod(round(60 * day["hours"]), 60)
                facts.append(words("yesterday", hours=hours, minutes=minutes, messages=day["messages"]))
            if plan := plan_of(self.clinic, self._patient):
                facts.append(words("clinic", phone=plan.phone))
                self._demonstrates = is_a_demonstration(self.clinic, self._patient, plan)
        wear = words("wear_limit", hours=f"{state.wear_limit_h:g}") if state.wear_limit_h else ""
        window = words("typed_into", window=self._picked.short) if self._types and self._picked else ""
        self.update_part("foot", *filter(None, ("   ".join(facts), window, wear, words("not_a_nurse_call"))))

    def _say(self, text: str) -> None:
        self.app.push_screen(Dialog(self._words, text))

    def action_answer(self) -> None:
        self._day.give(Order.ANSWER)

    def action_start(self) -> None:
        self._day.give(Order.START)

    def action_write_anyway(self) -> None:
        self._day.give(Order.WRITE_ANYWAY)

    def action_skin_seen(self) -> None:
        self._day.give(Order.SKIN_SEEN)

    def _ask_before(self, order: Order) -> None:
        question = advice.question(self._words, order, called(self._patient))
        if self._day.state.trouble == Trouble.BREAK:  # Its half minute begins again, or it would cover the question.
            self._day.give(Order.STEP_ASIDE)
        self._question = Dialog(self._words, question, partial(self._day.give, order)), order
        self.app.push_screen(self._question[0])

    def _drop_a_stale_question(self, state: DayState) -> None:
        """The same may have been asked and answered on the speller."""
        if self._question and self._question[0].is_active and not state.allows(self._question[1]):
            self._question[0].dismiss()

    def action_calibrate(self) -> None:
        self._ask_before(Order.CALIBRATE)

    def action_stop(self) -> None:
        if self._day.state.stage == Stage.WRITING:
            self._ask_before(Order.STOP)
        else:
            self._day.give(Order.STOP)

    def action_close(self) -> None:
        """It closes only this screen. A speller that is on goes on."""
        if self.is_active and not self._using_the_stick:
            self.app.exit()

    def action_try_alarm(self) -> None:
        self._day.give(Order.TRY_ALARM)
        self._say(self._words("alarm_tried"))

    def action_trouble(self) -> None:
        listed = (f"{what}\n  {remedy}" for what, remedy in troubles(self._words, self._types))
        self._say("\n".join([self._words("trouble_title"), "", *listed, "", self._cause]).strip())

    def action_window(self) -> None:
        self.run_worker(self._list_windows, thread=True)

    def _list_windows(self) -> None:
        try:
            names = typing_setup.windows_to_pick_from()
        except EXPECTED as error:
            self.app.call_from_thread(self._say, self._with_cause("cannot_type", error))
            return
        self.app.call_from_thread(self._offer_windows, names)

    def _offer_windows(self, names: list[WindowName]) -> None:
        def pick(name: WindowName) -> None:
            self.run_worker(partial(self._pick, name), thread=True)

        if self.is_active:  # M may have been pressed twice.
            words = self._words
            self.app.push_screen(WindowList(words, names, pick) if names else Dialog(words, words("no_windows")))

    def _pick(self, name: WindowName) -> None:
        try:
            typing_setup.pick(self.clinic, self._patient, name)
            self._picked, self._foot_due_s = name, 0.0
            outcome = self._words("window_picked", window=name.title)
        except EXPECTED as error:
            outcome = self._with_cause("window_refused", error)
        self.app.call_from_thread(self._say, outcome)

    def _with_cause(self, phrase: str, error: Exception) -> str:
        return f"{self._words(phrase)}\n\n{self._words('for_the_clinic', cause=explain(error))}"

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
            stick.write_for_the_clinic(self.clinic, self._patient.code, None)
            with self.clinic.store.reading() as session:  # The stick may have changed their code or their name.
                self._patient = session.get_one(Patient, self._patient.id)
            outcome = self._words("stick_done")
        except EXPECTED as error:
            outcome = self._with_cause("stick_failed", error)
        self._day.give(Order.READ_THE_PLAN)
        self._using_the_stick, self._foot_due_s = False, 0.0
        self.app.call_from_thread(self._say, outcome)
