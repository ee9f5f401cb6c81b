"""The visit: where we are in today's plan. The therapist takes the suggested step, or any other."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, Horizontal, Vertical, VerticalScroll

from app.assessment import wording
from app.assessment.findings import answer_wording, finding_wording, paradigm_suitability
from app.assessment.findings.finding import finding_for
from app.assessment.guide import step_wording, visit_guide
from app.assessment.guide.agenda import agenda
from app.assessment.guide.visit_steps import MODES, Action, Planned, State, Step
from app.record import display_settings, visits
from app.record.clinic import Clinic
from app.record.row_types import PatientRecord
from app.run.defaults import calibrated_for
from app.run.facts import read_facts
from app.run.options import RunOptions
from app.system.parsing import whole
from app.system.translation import _
from app.tui.base.form import Field, Form, Values
from app.tui.base.page import Page
from app.tui.entry.device_stopwatch import Stopwatch
from app.tui.entry.questionnaire import offer_questionnaires
from app.tui.entry.record_forms import paradigm_field, patient_form, visit_form
from app.tui.visit import plan_rows, run_forms
from app.tui.visit.run_result_text import aid_labels
from app.tui.visit.write_offer import write_at_once
from app.tui.widgets.buttons import Push
from app.tui.widgets.gauges import bar
from app.tui.widgets.panels import Panel, is_roomy
from app.tui.widgets.text_and_table import Plain, Table, dotted, literal
from app.tui.widgets.themes import colour
from db.tables import Patient
from db.terms import Mode, Outcome, Reason
from paradigms.registry import PARADIGMS
from paradigms.settings import FACE, PICTURE, PLAIN

_MARKS = {
    State.DONE: ("✓", "success"),
    State.STOPPED: ("!", "warning"),
    State.SKIPPED: ("–", "foreground"),
    State.CURRENT: ("▶", "accent"),
    State.TO_COME: (" ", "foreground"),
    State.OPTIONAL: ("+", "foreground"),
    State.NO_TIME: ("+", "foreground"),
}
_ON_EEG = (Action.SIGNAL, Action.CALIBRATION, Action.CHECK, Action.COPY, Action.AIDED, Action.RACE, Action.WRITE)
_SKIPPED_ON_RECORD = (
    Action.CALIBRATION,
    Action.CHECK,
    Action.COPY,
    Action.AIDED,
    Action.SKIP,
    Action.FINISH,
    Action.DETAILS,
)
_OFFERS = (("W", Mode.COMMUNICATION, "write"), ("J", Mode.QUESTION, "ask"), ("S", Mode.COPY, "copy"))


class GuidedVisit(Page[None]):
    BINDINGS = [
        Binding("enter", "follow", "Start", priority=True),
        # With priority, as Enter has, so that keys typed ahead keep their order.
        Binding("up", "move(-1)", show=False, priority=True),
        Binding("down", "move(1)", show=False, priority=True),
        Binding("c", "change", "Change"),
        Binding("x", "skip", "Skip"),
        Binding("m", "minutes", "Minutes"),
        Binding("o", "other", "Other step"),
        Binding("q", "questionnaires", "Questionnaires"),
        Binding("n", "notes", "Notes"),
        Binding("escape", "back", "Back"),
        Binding("w", "write", "Write a message", show=False),
        Binding("j", "ask", "Ask a question", show=False),
        Binding("s", "copy", "Copy a sentence", show=False),
        Binding("k", "signal", "Check the signal", show=False),
        Binding("r", "report", "Save the report as a PDF", show=False),
        Binding("f", "finish", "Finish the visit", show=False),
    ]
    AUTO_FOCUS = "Table"

    def __init__(
        self, clinic: Clinic, code: str, ask: Callable[[], None], report: Callable[[Page[Any], PatientRecord], None]
    ) -> None:
        super().__init__(clinic, f"{code} · Today's visit")
        self._code, self._ask, self._report = code, ask, report
        self._items: list[Planned] = []
        self._passed: set[tuple[Action, str | None]] = set()

    def body(self) -> ComposeResult:
        yield Plain(id="so-far", classes="line")
        with Container(id="visit"):
            yield Panel("Where are we?", Table("", "Step", "Result", show_header=False), id="plan")
            with Vertical(id="beside"):
                with Panel("", id="step"):
                    with VerticalScroll(can_focus=False):
                        yield Plain(id="why")
                    with Horizontal(id="step-buttons"):
                        yield Push("", "follow", "likely")
                        yield Push("C: change…", "change", "change")
                        yield Push("X: skip", "skip", "skip")
                with Panel("Effort", id="effort"):
                    yield Plain(id="time")
                with Panel("At any time, once calibrated", id="offers"):
                    for key, mode, action in _OFFERS:
                        yield Push(f"{key}: {_(wording.TASKS[mode]).lower()}", action)
                        yield Plain(_(wording.PURPOSES[mode]), classes="purpose")

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _theme: self._draw())

    def on_screen_resume(self) -> None:
        if self.is_active:
            self._load()

    def on_resize(self) -> None:
        self._draw()

    def _load(self) -> None:
        before, self._facts = self._items, read_facts(self.clinic, self._code)
        self._record = self._facts.record
        self._items = agenda(self._record, self._passed)
        self.part("heading").show(dotted(self._code, self._record["name"], "Today's visit"))
        finding = finding_for(self._record)
        told = [answer_wording.headline(finding.answer)] if self._record["runs"] else []
        if finding.next.later:
            if visit_guide.is_closed(self._record):
                told.append(_("This visit is closed."))
            told.append(_("Next: {step}.").format(step=finding_wording.next_title(finding.next)))
        self.part("so-far").show_or_hide(" ".join(told))
        self._draw()
        if self._items != before:
            now = next((n for n, item in enumerate(self._items) if item.state == State.CURRENT), len(self._items) - 1)
            self.query_one(Table).pick(str(now))
            self.call_after_refresh(self.query_one(Table).pick, str(now))
        self._show_step()

    @property
    def _roomy(self) -> bool:
        return is_roomy(self.app)

    def _draw(self) -> None:
        self.query_one("#visit").set_class(self._roomy, "roomy")
        if not self._items:
            return
        room = (62 if self._roomy else self.app.size.width) - 14
        titles = [step_wording.heading(item.step, "\n" if self._roomy else " · ") for item in self._items]
        wide = min(max(len(line) for title in titles for line in title.splitlines()), room - 14)
        rows = {}
        for number, (item, title) in enumerate(zip(self._items, titles, strict=True)):
            mark, role = _MARKS[item.state]
            weight = "bold" if item.state == State.CURRENT else ""
            result = plan_rows.result(item, self._record)
            rows[str(number)] = [literal(mark, colour(self.app, role)), literal(title, weight), literal(result)]
        # What does not fit goes on a second line, so that no verdict or mark is lost.
        self.query_one(Table).lay_out([("", 1), ("", wide), ("", room - wide)], rows, wrap=True)
        done = sum(item.state in (State.DONE, State.STOPPED, State.SKIPPED) for item in self._items)
        planned = sum(item.state not in (State.OPTIONAL, State.NO_TIME) for item in self._items)
        ending = "closed" if visit_guide.is_closed(self._record) else "F finishes the visit"
        where = dotted(_("Where are we?"), step_wording.total_time(self._record).rstrip("."))
        self.query_one("#plan", Panel).entitle(where, f"{done} of {planned} steps · ↑↓ picks any · {ending}")
        self._show_time()
        self._show_step()

    def _show_time(self) -> None:
        runs = [run for run in visit_guide.todays_runs(self._record) if run["selections"]]
        minutes = visit_guide.minutes_of_flashing(runs)
        seen = {paradigm_suitability.flashes(run["paradigm"]) for run in runs}
        what = "Flashing" if False not in seen else "Flashing and listening" if True in seen else "Listening"
        advice, role = f"Offer a rest at {visit_guide.REST_MINUTES}.", "primary"
        if minutes >= visit_guide.TIRING_MINUTES:
            advice, role = "They may be tired: consider ending.", "error"
        elif minutes >= visit_guide.REST_MINUTES:
            advice, role = "Offer a rest now.", "warning"
        gauge = bar(minutes / visit_guide.TIRING_MINUTES, 48 if self._roomy else 8, "░")
        words = Text(f"{what} so far: {int(minutes)} min. {advice}", "" if role == "primary" else "bold")
        self.part("time").update(Text("\n" if self._roomy else " ").join([Text(gauge, colour(self.app, role)), words]))

    @property
    def _item(self) -> Planned:
        return self._items[min(self.query_one(Table).cursor_row, len(self._items) - 1)]

    def _options(self, step: Step) -> RunOptions:
        mode = MODES.get(step.action, Mode.CALIBRATION)
        given = {"paradigm": step.paradigm, "text": step.text, "repetitions": step.repetitions}
        return run_forms.usual_options(self.clinic, self._facts, mode, **given)

    def on_data_table_row_highlighted(self) -> None:
        if self._items:
            self._show_step()

    def _show_step(self) -> None:
        item, step = self._item, self._item.step
        lines = [literal(plan_rows.explanation(item))]
        if not item.run:
            if step.action in (Action.COPY, Action.WRITE, Action.ASK):
                lines.append(literal(_(wording.PURPOSES[MODES[step.action]])))
            if words := step_wording.say(step):
                to_say = _("Say: “{words}”").format(words=words)
                lines.append(literal(to_say, f"italic {colour(self.app, 'secondary')}"))
            if step.action in _ON_EEG:
                lines.append(literal(self._setting(step)))
        self.part("why").update(Text("\n\n" if self._roomy else "\n").join(lines))
        lasts = f"about {step.minutes} min" if step.minutes else ""
        title = step_wording.heading(step)
        if item.state == State.CURRENT:
            title = _("Next: {step}").format(step=title)
        self.query_one("#step", Panel).entitle(title, lasts)
        verb = "see the result" if item.run else "open again" if item.state == State.DONE else "start"
        self.query_one("Push.likely", Push).show(f"Enter: {verb}")
        self.query_one("Push.change").display = step.action in _ON_EEG
        still_to_do = item.state in (State.CURRENT, State.TO_COME)
        self.query_one("Push.skip").display = still_to_do and step.action != Action.DETAILS

    def _setting(self, step: Step) -> str:
        options = self._options(step)
        needs_a_model = step.action in (Action.COPY, Action.AIDED, Action.RACE, Action.WRITE, Action.CHECK)
        if needs_a_model and options.paradigm not in calibrated_for(self._record, options):
            return "It needs a calibration first."
        aids = f" Aids: {aid_labels(options.aids or ())}." if step.action == Action.WRITE else ""
        return f"EEG from: {run_forms.source_words(options, step.action != Action.SIGNAL)}.{aids}"

    def action_follow(self) -> None:
        if run := self._item.run:
            from app.tui.visit.run_result import RunResult

            self.app.push_screen(RunResult(self.clinic, run["id"]))
        else:
            self._take(self._item.step)

    def _take(self, step: Step) -> None:
        others: dict[Action, Callable[[], Any]] = {
            Action.DETAILS: lambda: self.app.push_screen(patient_form(self.clinic, self._code, self._edited)),
            Action.SIGNAL: self.action_signal,
            Action.ASK: self._ask,
            Action.RACE_DEVICE: lambda: self.app.push_screen(
                Stopwatch(self.clinic, self._code, step.text, racing=True)
            ),
            Action.SKIP: partial(self._ask_skip, step, Reason.ERRORS, "The calibration stayed under 80% accuracy."),
            Action.QUESTIONNAIRES: self.action_questionnaires,
            Action.NOTES: self.action_notes,
            Action.REPORT: self.action_report,
            Action.FINISH: self.action_finish,
        }
        if step.action in others:
            others[step.action]()
            return
        if step.action == Action.AIDED and not step.text:  # The app has no sentence in their language.
            self._set_up(step)
            return
        self._set_flash(step)
        options = self._options(step)
        if step.action == Action.CALIBRATION or options.paradigm in calibrated_for(self._record, options):
            run_forms.begin_run(self, options)
        else:
            run_forms.offer_calibration(self, self._code, step.paradigm)

    def _set_flash(self, step: Step) -> None:
        """The patient's display changes with the step, so that later runs flash what their model learned from."""
        if not (step.flash and step.paradigm):
            return
        patient = self.clinic.patient(self._code)
        now = display_settings.settings_of(self.clinic, patient, step.paradigm)
        with self.explained():
            if now.flash != step.flash and (now.flash, step.flash) != (PICTURE, FACE):  # Their own face serves too.
                display_settings.save_settings(self.clinic, patient, step.paradigm, replace(now, flash=step.flash))
                what = "plain letters" if step.flash == PLAIN else "faces"
                self.tell(f"{wording.capitalised(wording.way(step.paradigm))} now flashes {what} for this patient.")

    def action_change(self) -> None:
        self._set_up(self._item.step)

    def _set_up(self, step: Step) -> None:
        if step.action == Action.SIGNAL:
            self.app.push_screen(run_forms.SignalForm(self.clinic, self._code))
        elif step.action in _ON_EEG:
            self._set_flash(step)
            mode = MODES[step.action]
            form = run_forms.RunForm(self.clinic, self._code, mode, step.paradigm, step.repetitions, step.text or "")
            self.app.push_screen(form)
        else:
            self._take(step)

    def _edited(self, patient: Patient) -> None:
        self._code = patient.code

    def action_finish(self) -> None:
        actions: dict[str, Callable[[], Any]] = {
            "Questionnaires": self.action_questionnaires,
            "Add your notes": self.action_notes,
            "Save the report": self.action_report,
            "Close the visit": self._close,
        }
        if (after_rest := visit_guide.next_step(self._record, rested=True)) != visit_guide.next_step(self._record):
            actions["Carry on after a rest"] = partial(self._set_up, after_rest)
        self.offer("Before the patient leaves", actions)

    def _close(self) -> None:
        visits.close_visit(self.clinic, self.clinic.patient(self._code))
        self.dismiss()
        self.tell("The visit is closed. On the patient's page, R saves the report. Another run today reopens it.")

    def action_other(self) -> None:
        runs = [Step(action, name) for name in PARADIGMS for action in (Action.CALIBRATION, Action.COPY)]
        steps = [Step(Action.SIGNAL), *runs, Step(Action.WRITE), Step(Action.ASK), Step(Action.FINISH)]
        actions = {step_wording.heading(step): partial(self._set_up, step) for step in steps}
        self.offer("What next?", actions)

    def action_skip(self) -> None:
        item = self._item
        if item.step.action not in _SKIPPED_ON_RECORD and not item.run:
            self._passed.add(item.key)
            self._load()
        else:
            self._ask_skip(item.step, Reason.OTHER, "")

    def _ask_skip(self, step: Step, reason: Reason, detail: str) -> None:
        def save(values: Values) -> None:
            visits.skip_run(self.clinic, self.clinic.patient(self._code), **values)

        fields = [
            paradigm_field("Skip", step.paradigm or ""),
            Field("reason", "Reason", reason, {reason: reason for reason in Reason}),
            Field("detail", "Detail", detail),
        ]
        intro = (
            "This drops the rest of today's steps with that way of writing. A reason to do with the eyes or ears also "
            "rules out every other way that needs them."
        )
        self.app.push_screen(Form(self.clinic, f"{self._code} · Skip", fields, save, intro=intro))

    def action_signal(self) -> None:
        run_forms.check_signal(self, self._options(Step(Action.SIGNAL)))

    def action_write(self) -> None:
        write_at_once(self, self._code)

    def action_ask(self) -> None:
        self._ask()

    def action_copy(self) -> None:
        self._set_up(Step(Action.COPY, self._last_paradigm or None))

    def action_report(self) -> None:
        self._report(self, self._record)

    def action_minutes(self) -> None:
        def save(values: Values) -> None:
            minutes = whole(values["minutes"], _("Minutes"), visits.FEWEST_MINUTES, visits.MOST_MINUTES)
            visits.set_minutes(self.clinic, self.clinic.patient(self._code), minutes)

        now = str(visit_guide.minutes_allowed(self._record) or "")
        field = Field(
            "minutes", _("Minutes"), now, hint=_("From the start of the visit. Left blank, there is no limit.")
        )
        intro = _(
            "How long can they work today? The steps that are likeliest to end in a "
            "written word then come first, and the others follow as far as they fit."
        )
        self.app.push_screen(Form(self.clinic, dotted(self._code, _("Their time")), [field], save, intro=intro))

    def action_notes(self) -> None:
        visit = next(iter(visit_guide.todays_visits(self._record)), None)
        self.app.push_screen(visit_form(self.clinic, self._code, visit))

    @property
    def _last_paradigm(self) -> str:
        tried = (run for run in reversed(visit_guide.todays_runs(self._record)) if run["outcome"] != Outcome.SKIPPED)
        return next((run["paradigm"] for run in tried), "")

    def action_questionnaires(self) -> None:
        offer_questionnaires(self, self._code, self._last_paradigm)
