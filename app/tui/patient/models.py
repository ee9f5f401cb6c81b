"""A patient's models: where each came from, how good it is, and training another."""

from functools import partial

from textual.app import ComposeResult
from textual.binding import Binding

from app.assessment import wording
from app.assessment.result_types import DecoderRow
from app.assessment.whole_record import patient_record
from app.decoding import DEFAULT_DECODER
from app.decoding.registry import METHODS
from app.record.clinic import Clinic
from app.record.models import activate_model
from app.record.row_types import RunRow
from app.run.model_training import compare_decoders, train_on_runs
from app.system.translation import _
from app.tui.base.form import YES_NO, Field, Form, Values
from app.tui.base.page import Page
from app.tui.base.table_page import TablePage
from app.tui.visit.run_forms import RunForm
from app.tui.widgets.chart import Chart
from app.tui.widgets.text_and_table import Plain, Table
from db.terms import Mode

_TERMS = (
    "Decoder: the method that reads the EEG. AUC: how well it tells an attended flash from any other; "
    "0.5 is chance, 1 is perfect. Rep.: the repetitions recommended."
)


class ModelsPage(Page[None]):
    BINDINGS = [
        Binding("enter", "activate", "Make active", priority=True),
        Binding("t", "runs", "Train or compare"),
        Binding("k", "check", "Check with a short word"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic, f"{code} · Models")
        self._code = code

    def body(self) -> ComposeResult:
        yield Table(*wording.MODEL_COLUMNS, id="models")
        yield Plain("There is no model yet: calibrate, or press T to train on stored runs.", id="about", classes="line")
        yield Chart()
        yield Plain(_TERMS, classes="muted")

    def on_screen_resume(self) -> None:
        record = patient_record(self.clinic, self._code)
        self._models = {model["id"]: model for model in record["models"]}
        self._runs = {run["id"]: run for run in record["runs"]}
        self.query_one(Chart).display = bool(self._models)
        self.query_one(Table).fill((key, wording.model_row(model)) for key, model in self._models.items())

    def on_data_table_row_highlighted(self) -> None:
        model = self._models[self.query_one(Table).key or ""]
        runs = [self._run_named(run_id) for run_id in model["training_runs"]]
        self.part("about").show(
            f"From {wording.shortened(runs, 2)}; {model['trials']} symbols",
            f"{wording.shortened(model['channels'], 12)} at {model['rate_hz']:g} Hz",
            *model["lateral"],
        )
        self.query_one(Chart).draw_accuracy(model["accuracy_by_repetitions"])

    def _run_named(self, run_id: str) -> str:
        run = self._runs.get(run_id)
        return f"{run['mode']} {wording.when(run['started'])}" if run else _("a run at home")

    def action_activate(self) -> None:
        if key := self.query_one(Table).key:
            activate_model(self.clinic, key)
            self.on_screen_resume()

    def action_check(self) -> None:
        model = self._models.get(self.query_one(Table).key or "")
        if model and model["active"]:
            self.app.push_screen(RunForm(self.clinic, self._code, Mode.CHECK, model["paradigm"]))
        else:
            self.tell("Only an active model can be checked: choose one and press Enter first.")

    def action_runs(self) -> None:
        runs = [run for run in self._runs.values() if sum(bool(s["target"]) for s in run["selections"]) > 1]
        self.app.push_screen(_RunPicker(self.clinic, self._code, runs[::-1]))


class _RunPicker(Page[None]):
    BINDINGS = [
        Binding("space", "mark", "Mark"),
        Binding("t,enter", "train", "Train", priority=True),
        Binding("c", "compare", "Compare decoders"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, code: str, runs: list[RunRow]) -> None:
        super().__init__(clinic, f"{code} · Runs with known targets; mark several to use them together")
        self._runs = runs
        self._marked: set[str] = set()

    def body(self) -> ComposeResult:
        yield Table("Use", "Started", "Run", "Symbols")

    def on_mount(self) -> None:
        self.query_one(Table).fill((run["id"], self._cells(run)) for run in self._runs)

    def _cells(self, run: RunRow) -> tuple[object, ...]:
        use = "yes" if run["id"] in self._marked else ""
        return use, wording.when(run["started"]), wording.heading(run), len(run["selections"])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in ("mark", "train", "compare") or bool(self._runs)

    @property
    def _chosen(self) -> list[str]:
        return list(self._marked or [self.query_one(Table).key or ""])

    def action_mark(self) -> None:
        self._marked ^= {self.query_one(Table).key or ""}
        self.on_mount()

    def action_compare(self) -> None:
        def show(found: list[DecoderRow]) -> None:
            note = "Each was tested on symbols it had not seen. AUCs within 0.02 of each other are a tie."
            rows = map(wording.decoder_row, found)
            self.app.push_screen(TablePage(self.clinic, "Decoders compared", wording.DECODER_COLUMNS, rows, note))

        self.run_job("Comparing decoders…", partial(compare_decoders, self.clinic, self._chosen, ()), show)

    def action_train(self) -> None:
        def start(values: Values) -> None:
            lateral = values["lateral"] == "yes"
            work = partial(train_on_runs, self.clinic, self._chosen, values["decoder"], lateral=lateral)
            self.run_job("Training and cross-validating the model…", work, lambda _model: self.action_back())

        sides = "Learns the left and right halves of the display apart, if that helps."
        fields = [
            Field("decoder", "Decoder", DEFAULT_DECODER, {name: f"{name}: {m.summary}" for name, m in METHODS.items()}),
            Field("lateral", "Try LSC's sides", choices=YES_NO, hint=sides),
        ]
        self.app.push_screen(Form(self.clinic, "Train a model", fields, lambda values: values, start))
