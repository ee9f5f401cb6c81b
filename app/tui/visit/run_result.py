"""What came of one run."""

from collections.abc import Callable
from dataclasses import dataclass

from rich.table import Table as Grid
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.message import Message

from app.assessment import wording
from app.assessment.findings import paradigm_suitability
from app.assessment.guide import step_wording, visit_guide
from app.assessment.guide.race import is_dictated
from app.assessment.result_types import RunAnalysis
from app.assessment.runs.intended_text import set_intended
from app.assessment.runs.run_metrics import describe_run
from app.assessment.whole_record import patient_record
from app.record import visits
from app.record.clinic import Clinic
from app.record.models import describe_among_others, in_use_first
from app.record.row_types import ModelRow, SelectionRow
from app.run.options import RunOptions
from app.run.resuming import can_resume, options_to_resume
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.form import Field, Form, Values
from app.tui.base.page import Page
from app.tui.entry.withdrawing import offer_to_correct_run
from app.tui.visit import run_result_text
from app.tui.visit.analysis import AnalysisPage
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.chart import Chart
from app.tui.widgets.panels import Deck, Panel
from app.tui.widgets.text_and_table import Plain, Table, dotted, literal
from app.tui.widgets.themes import colour
from db import queries
from db.tables import Patient, StoredModel
from db.terms import PRIVATE_MODES, Mode, Outcome
from paradigms.keys import in_words
from paradigms.symbol_text import named


class RunResult(Page[None]):
    BINDINGS = [
        Binding("enter", "go_on", "Go on", priority=True),
        Binding("r", "resume", "Resume"),
        Binding("a", "analyse", "Analysis"),
        Binding("t", "train", "Learn from it"),
        Binding("i", "intended", "What was meant"),
        Binding("x", "correct", "Withdraw the run, or move it to another patient", show=False),
        Binding("n", "note", "Note"),
        Binding("right", "turn(1)", "Details", key_display="←→", priority=True),
        Binding("left", "turn(-1)", show=False, priority=True),
        Binding("escape", "back", "Back"),
    ]

    @dataclass
    class ResumeAsked(Message):
        """For the app to act on, since the console is what opens this page."""

        page: "RunResult"
        options: RunOptions

    def __init__(self, clinic: Clinic, run_id: str) -> None:
        self._row = clinic.run(run_id)
        self._run = describe_run(self._row)
        with clinic.store.reading() as session:
            self._code = session.get_one(Patient, self._row.visit.patient_id).code
        super().__init__(clinic, f"{self._code} · Result · {wording.when(self._run['started'])}")
        self._calibration = self._run["mode"] == Mode.CALIBRATION
        self._model: StoredModel | None = None
        self._learning = False

    def body(self) -> ComposeResult:
        run = self._run
        title = (_(wording.TASKS[run["mode"]]), wording.plain(run["paradigm"]), wording.ORIGIN_MARKS[run["origin"]])
        buttons = [("Enter: go on", "go_on")]
        if can_resume(self._row):
            buttons.append(("R: resume the run", "resume"))
        elif wording.is_unconfirmed(run):
            buttons.append(("I: confirm it", "intended"))
        with Panel(dotted(*title), id="outcome"):
            with VerticalScroll():
                yield Plain(id="verdict")
                yield Plain(id="summary")
            yield Buttons(*buttons, ("N: add a note", "note"), ("A: look at the EEG", "analyse"))
        stimuli = "Flashes" if paradigm_suitability.flashes(run["paradigm"]) else "Sounds"
        if self._calibration:
            shown = Panel("Accuracy to expect", Plain(id="nothing"), Chart())
        else:
            table = Table("", "Asked for", "Typed", "", stimuli, "Seconds")
            shown = Panel("Symbol by symbol", Plain(id="nothing"), table)
        yield Deck(shown, Panel("Details", VerticalScroll(Plain(id="details"))))

    def action_turn(self, by: int) -> None:
        self.query_one(Deck).turn(by)
        self.set_timer(0.1, self._focus_shown)

    def _focus_shown(self) -> None:
        """So that the arrows scroll the tab that is in view."""
        self.set_focus(self.focus_chain[-1])

    def action_go_on(self) -> None:
        self.dismiss()

    def on_mount(self) -> None:
        self._load()

    def on_screen_resume(self) -> None:
        if self._learning and self.is_active:
            self._learning = False
            self._load()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "resume":
            return can_resume(self._row)
        if action == "turn":
            return any(deck.folded for deck in self.query(Deck))
        if action == "intended":
            return self._run["mode"] in PRIVATE_MODES and not self._row.question
        enough = self._run["outcome"] == Outcome.COMPLETED or len(self._run["selections"]) > 1
        return action != "train" or (self._calibration and self._row.recorded and enough and self._model is None)

    def _load(self) -> None:
        self._run = describe_run(self.clinic.run(self._row.id))
        if self._calibration:
            with self.clinic.store.reading() as session:
                models = in_use_first(queries.models_of(session, self._row.visit.patient_id))
            models = [model for model in models if not model.evaluation.get("learned")]
            self._model = next((m for m in models if any(t.run_id == self._row.id for t in m.training_runs)), None)
            self.query_one(Chart).display = self._model is not None
        elif not self._row.question:
            self.query_one(Table).fill((str(n), (n, *self._cells(s))) for n, s in enumerate(self._run["selections"], 1))
        model = describe_among_others(self.clinic, self._model) if self._model else None
        if model:
            self.query_one(Chart).draw_accuracy(model["accuracy_by_repetitions"])
        self._say(model)
        self.refresh_bindings()

    def _say(self, model: ModelRow | None) -> None:
        words, role = run_result_text.verdict(self._run, model)
        self.part("verdict").update(literal(words, f"bold {colour(self.app, role)}"))
        grid = Grid.grid(padding=(0, 2))
        grid.add_column(no_wrap=True)
        grid.add_column(overflow="fold")
        for label, text in (("Next", self._next(model)), *run_result_text.facts(self._run, model)):
            if text or label == "Typed":
                grid.add_row(literal(label, "bold"), literal(text))
        self.part("summary").update(grid)
        entries = (
            literal(f"{figure}\n", "bold") + literal(meaning, "not bold")
            for figure, meaning in run_result_text.details(self._run, model)
        )
        gap = Text("\n" if self.query_one(Deck).folded else "\n\n")
        self.part("details").update(gap.join(entries) or "Nothing was measured in this run.")
        if self._calibration:
            nothing = "" if model else "The chart comes once the computer has learned from this run."
        elif self._row.question:
            nothing = "J on the patient's page shows the day's questions and answers."
        else:
            nothing = "" if self._run["selections"] else "No symbol was chosen in this run."
        self.part("nothing").show_or_hide(nothing)
        self.query(Table).set(display=not nothing)

    def _next(self, model: ModelRow | None) -> str:
        """What to do next. The visit's guide is asked only if this is today's latest run."""
        if model:
            return model["next_step"]
        if self._learning:
            return "Wait while the computer learns from it."
        completed = self._run["outcome"] == Outcome.COMPLETED
        if self._calibration and completed and self._row.recorded:
            return "Press T, and the computer learns from it."
        record = patient_record(self.clinic, self._code)
        is_latest = [run["id"] for run in visit_guide.todays_runs(record)[-1:]] == [self._row.id]
        if not is_latest or visit_guide.is_closed(record):
            return ""
        if self._run["mode"] == Mode.COMMUNICATION and completed and not is_dictated(self._run):
            return "For another message, press Enter and then W."
        return step_wording.why(visit_guide.next_step(record))

    def _cells(self, selection: SelectionRow) -> tuple[object, ...]:
        target, typed = (named(selection[key], self._run["paradigm"]) for key in ("target", "selected"))
        seconds = selection["active_s"] + selection["iti_s"]
        mark = "" if not selection["target"] else "✓" if selection["target"] == selection["selected"] else "✗ wrong"
        return target, in_words(selection["label"] or typed), mark, selection["flashes"], f"{seconds:.1f}"

    def action_resume(self) -> None:
        with self.explained():
            self.post_message(self.ResumeAsked(self, options_to_resume(self.clinic, self._row.id)))

    def action_analyse(self) -> None:
        def work(_: Progress) -> RunAnalysis:
            from app.assessment.runs.run_analysis import analyse_run

            return analyse_run(self.clinic, self._row.id)

        def show(found: RunAnalysis) -> None:
            self.app.push_screen(AnalysisPage(self.clinic, wording.heading(self._run, wording.plain), found))

        self.run_job("Analysing the EEG…", work, show)

    def action_note(self) -> None:
        self._ask("Note", "", visits.add_run_note)

    def action_intended(self) -> None:
        self._ask("What the patient meant", self._run["intended"] or self._run["text"], set_intended)

    def action_correct(self) -> None:
        offer_to_correct_run(self, self._row.id, self.dismiss)

    def _ask(self, label: str, value: str, save: Callable[[Clinic, str, str], None]) -> None:
        def submit(values: Values) -> None:
            save(self.clinic, self._row.id, values["text"])

        fields = [Field("text", label, value)]
        self.app.push_screen(Form(self.clinic, self.heading, fields, submit, lambda _: self._load()))

    def action_train(self) -> None:
        def work(progress: Progress) -> None:
            from app.run.model_training import learn_from_calibration

            learn_from_calibration(self.clinic, self._row.id, progress)

        self._learning = True
        self._say(None)
        self.run_job("Learning the response, and testing how well that works…", work, lambda _: self._load())
