"""The tabs beside a patient's overview. Each is filled only while it is shown."""

from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll

from app.assessment import questions, record_summary, wording
from app.assessment.devices import device_timings
from app.assessment.wording import cut_to
from app.decoding.calibration_verdict import verdict_in_words
from app.record.clinic import Clinic
from app.record.row_types import PatientRecord
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, Table, labelled
from db.terms import PRIVATE_MODES


class _Listed(Vertical):
    def _fill(self, rows: list[tuple[str, tuple[str, ...]]]) -> None:
        self.query_one(Table).fill(rows)
        self.query_one(".empty").display = not rows


class Visits(_Listed):
    def compose(self) -> ComposeResult:
        empty = Plain("Visits, runs and assessments go here, the latest first. V starts a visit.", classes="empty")
        yield Panel("Timeline", empty, Table("Date", "What", "Result", id="timeline"))
        yield Buttons(
            ("Enter: Open", "follow"), ("V Visit", "visit"), ("X Withdraw or move", "remove"), ("R Report", "report")
        )

    def show(self, moments: list[record_summary.TimelineEntry]) -> None:
        room = self.app.size.width - 22
        wide = min(room - 21, max((len(m.what) for m in moments), default=0), 80)
        self._fill(
            [(m.id, (m.day, wording.marked(m.name, m.origin, wide), cut_to(m.result, room - wide))) for m in moments]
        )


class Record(Vertical):
    def compose(self) -> ComposeResult:
        yield Panel("Record", VerticalScroll(Plain(id="about")))
        yield Buttons(
            ("Enter: Edit", "follow"),
            ("G Diagnosis", "diagnosis"),
            ("F ALSFRS-R", "alsfrs"),
            ("N Usual device", "device"),
            ("H History", "history"),
        )

    def show(self, record: PatientRecord, conclusion: str) -> None:
        current = [timing.pooled for timing in device_timings.current_timings(record["device_trials"])]
        timed = (("Usual device", f"{d['kind']}, {wording.timed_speed(d)} ({d['date']})") for d in current)
        facts = [*record_summary.facts(record), *timed]
        if conclusion:
            facts.append(("Conclusion", conclusion))
        self.query_one("#about", Plain).update(labelled(facts))


class Models(_Listed):
    def compose(self) -> ComposeResult:
        empty = Plain("A calibration makes a model, which reads this patient's EEG. C calibrates.", classes="empty")
        yield Panel("Models", empty, Table("Made", "For", "Verdict", "In use"))
        yield Buttons(
            ("Enter: Choose, check or train", "follow"),
            ("C Calibrate", "run('calibration')"),
            ("F2 Forecast", "forecast"),
        )

    def show(self, record: PatientRecord) -> None:
        rows: list[tuple[str, tuple[str, ...]]] = []
        for model in record["models"]:
            name = wording.with_place(wording.plain(model["paradigm"]), model)
            what = wording.marked(name, model["origin"], self.app.size.width - 47)
            verdict = cut_to(verdict_in_words(model["verdict"]), 20)
            rows.append((model["id"], (wording.day(model["created"]), what, verdict, "yes" if model["active"] else "")))
        self._fill(rows)


class Messages(_Listed):
    """The only place on the page for what the patient wrote or answered."""

    def __init__(self) -> None:
        super().__init__()
        self._whole: dict[str, list[str]] = {}

    def compose(self) -> ComposeResult:
        empty = Plain("What the patient writes or answers goes here. W writes; J asks a question.", classes="empty")
        yield Panel("Messages and answers (private)", empty, Table("When", "What", id="messages"), Plain(id="whole"))
        yield Buttons(
            ("W Write a message", "write"),
            ("J Ask a question", "ask"),
            ("P Phrases", "phrases"),
            ("Y Needs", "needs"),
            ("A Voice", "voice"),
        )

    def show(self, clinic: Clinic, record: PatientRecord) -> None:
        asked = {row["run"]: row for row in questions.questions_of(clinic, record["code"])}
        rows: list[tuple[str, tuple[str, ...]]] = []
        for run in (run for run in reversed(record["runs"]) if run["mode"] in PRIVATE_MODES):
            if row := asked.get(run["id"]):
                text = f"{questions.question_text(row)} → {questions.answer_text(row)}"
                self._whole[run["id"]] = [*questions.answer_lines(row), wording.NO_GROUND]
            else:
                text = wording.typed(run).strip() or "(nothing was written)"
                self._whole[run["id"]] = [text]
            room, mark = self.app.size.width - 28, wording.ORIGIN_MARKS[run["origin"]]
            shown = f"{cut_to(text, room - len(mark) - 3)} · {mark}" if mark else cut_to(text, room)
            rows.append((run["id"], (wording.when(run["started"]), shown)))
        self._fill(rows)

    def on_data_table_row_highlighted(self) -> None:
        self.query_one("#whole", Plain).show(*self._whole.get(self.query_one(Table).key or "", ()))
