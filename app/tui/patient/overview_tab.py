"""The overview tab: can they write, how fast, and is it changing?"""

import asyncio
from importlib import import_module

from rich.console import Group
from rich.table import Table as Grid
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll

from app.assessment import wording
from app.assessment.devices import comparison_wording, device_comparison
from app.assessment.findings import answer_wording, finding_wording
from app.assessment.findings.finding import Finding, finding_for
from app.clinical.rates import USABLE_ACCURACY
from app.exchange.pdf.glossary import TERMS
from app.record.row_types import PatientRecord, known
from app.system.translation import _
from app.tui.base.demo_state import BEING_SIMULATED, being_simulated
from app.tui.patient import overview_content
from app.tui.patient.bar_charts import DomainBars, SpeedBars
from app.tui.widgets.buttons import Buttons, Push
from app.tui.widgets.panels import Deck, Panel
from app.tui.widgets.text_and_table import Plain, dotted, literal

_MOST_VISITS = 12
_NO_SPEED = "The speed of writing goes here, once a run is long enough. V starts a visit."
_NO_DEVICE = "There is no usual device to compare with yet. Press N to time one."
_NO_ALSFRS = "The four ALSFRS-R subscores go here, by date. F adds an ALSFRS-R."
_NOT_ALS = "This scale is for people with ALS, so none is needed."
_NO_ACCURACY = "Each visit's best sentence goes here, with its interval. V starts a visit; S copies a sentence."


def _evidence(record: PatientRecord, finding: Finding) -> Group:
    backing = list(map(literal, answer_wording.details(record, finding) if record["runs"] else ()))
    if not (rows := comparison_wording.speed_rows(record)):
        return Group(*backing or [literal("What the answer rests on goes here. V starts a visit.")])
    table = Grid("", "Symbols\na minute", "Correct\na minute", "Right (95%)", box=None, pad_edge=False)
    for name, day, symbols, correct, accuracy, _amount in rows:
        table.add_row(*map(literal, (f"{name}\n{day}", symbols, correct, accuracy)))
    terms = [literal(f"{term}: {TERMS[term]}") for term in ("ITR", "PBR")]
    return Group(table, *backing, literal(""), literal(_(comparison_wording.RATES_NOTE)), *terms)


class Overview(Vertical):
    step = overview_content.Prompt("Start a visit", "visit")

    def compose(self) -> ComposeResult:
        buttons = Buttons(("", "follow"), ("C Calibrate", "run('calibration')"), ("S Copy a sentence", "run('copy')"))
        yield Panel("Can they write?", Plain(id="answer"), buttons, id="answer-panel")
        yield Deck(
            Panel("Characters a minute", SpeedBars(), Plain(id="compared"), id="speed-panel"),
            Panel("Accuracy by visit", Plain(id="accuracy-key"), id="accuracy-panel"),
            Panel("ALSFRS-R by domain", DomainBars(), Plain(id="no-alsfrs"), id="alsfrs-panel"),
            Panel("Details", VerticalScroll(Plain(id="evidence"), can_focus=False), id="details-panel"),
        )

    def _part(self, name: str) -> Plain:
        return self.query_one(f"#{name}", Plain)

    def _entitle(self, name: str, *asides: str) -> None:
        panel = self.query_one(f"#{name}-panel", Panel)
        arrows = "←→ Other panels" if name != "answer" and self.query_one(Deck).folded else ""
        panel.entitle(panel.name_on_tab, dotted(*asides, arrows))

    def show(self, record: PatientRecord) -> None:
        finding, mark = finding_for(record), overview_content.origin_mark(record)
        self._show_answer(record, finding)
        self._entitle("answer", mark)
        speeds = overview_content.speed_bars(finding)
        self.query_one(SpeedBars).show(speeds)
        compared = [""] if speeds and not self.query_one(Deck).folded else []  # a blank line below the bars
        if all(speed.usual for speed in speeds):
            compared += finding_wording.how_fast(finding) if finding.answer.attempts else [_NO_SPEED]
        elif record["device_trials"]:
            compared += finding_wording.how_fast(finding)
        if not record["device_trials"]:
            compared.append(_NO_DEVICE)
        self._part("compared").show(*compared)
        self._entitle("speed", mark, "correct characters", "F2 Forecast" if record["models"] else "")
        self.query_one(DomainBars).show(record["alsfrs"])
        self._part("no-alsfrs").show(_NO_ALSFRS if overview_content.may_have_als(record) else _NOT_ALS)
        self._part("no-alsfrs").display = not record["alsfrs"]
        asides = ("of 12 each, 48 in all", "F Add", "T Trends") if record["alsfrs"] else ()
        self._entitle("alsfrs", *asides)
        self._part("evidence").update(_evidence(record, finding))
        self._entitle("details", "PgUp and PgDn scroll")
        self.call_after_refresh(lambda: self.run_worker(self._draw_accuracy(record, mark), exclusive=True))

    def _show_answer(self, record: PatientRecord, finding: Finding) -> None:
        self.step = overview_content.likely_step(record, finding.next)
        lacking = overview_content.missing(record)
        headline = answer_wording.headline(finding.answer)
        lines = []
        if record["code"] in being_simulated(self.app):
            headline = BEING_SIMULATED
        elif record["runs"]:
            crowded = lacking and self.query_one(Deck).folded
            lines += [] if crowded else finding_wording.seen(finding)[:1]
            lines += finding_wording.cautions(finding)[:1]
            lines.append(_("Next: {step}").format(step=finding_wording.next_title(finding.next)))
        if lacking and not record["runs"]:
            lines += ["Still to do, in this order:", *(f"  {step.key:<3}{step.label}" for step in lacking)]
            lines.append("  V  Start the first visit")
        elif lacking:
            lines.append(f"Still to do: {' · '.join(f'{step.label} ({step.key})' for step in lacking)}")
        self._part("answer").update(Group(literal(headline, "bold"), *map(literal, lines)))
        self.query(Push).first().show(f"Enter: {self.step.label}")

    async def _draw_accuracy(self, record: PatientRecord, mark: str) -> None:
        visits = dict(list(device_comparison.best_by_visit(record).items())[-_MOST_VISITS:])
        panel = self.query_one("#accuracy-panel")
        if not visits:
            self._part("accuracy-key").show(_NO_ACCURACY)
            self._entitle("accuracy")
            await panel.remove_children("Chart")
            return
        await asyncio.to_thread(import_module, "app.tui.widgets.chart")  # slow, and the page is usable without it
        from app.tui.widgets.chart import Chart, Estimate, key_of

        series: dict[str, dict[str, Estimate]] = {}
        for day, runs in visits.items():
            for paradigm, run in runs.items():
                estimate = (known(run["accuracy"]), *known(run["accuracy_interval"]))
                series.setdefault(wording.plain(paradigm), {})[day] = estimate
        if not panel.is_attached:
            return
        self._part("accuracy-key").update(key_of(self.app, series, "  "))
        if not panel.query(Chart):
            await panel.mount(Chart(tight=True))
        self._entitle("accuracy", mark, "best run, 95% interval", "" if mark else f"{USABLE_ACCURACY:.0%} is usable")
        panel.query_one(Chart).draw_shares(series, USABLE_ACCURACY)
