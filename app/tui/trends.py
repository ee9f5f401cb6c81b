"""BCI performance and ALSFRS-R over time."""

from collections.abc import Sequence
from datetime import date, datetime

from textual.app import ComposeResult
from textual.binding import Binding

from app.clinical.alsfrs import SUBSCALES
from app.session import summary, wording
from app.session.clinic import Clinic
from app.session.comparison import evidence_runs
from app.session.wording import Described
from app.tui.chart import Chart, Series
from app.tui.page import Page
from app.tui.widgets import Plain


def _line(rows: Sequence[Described], when: str, key: str) -> tuple[list[float], list[float]]:
    known = [row for row in rows if row[key] is not None]
    midnight = datetime.combine(date.today(), datetime.min.time())
    days = [(datetime.fromisoformat(row[when][:19]) - midnight).total_seconds() / 86400 for row in known]
    return days, [row[key] for row in known]


class Trends(Page[None]):
    BINDINGS = [Binding("space,right", "turn", "Next plot", key_display="space"), Binding("escape", "back", "Back")]

    def __init__(self, clinic: Clinic, record: Described) -> None:
        super().__init__(clinic, f"{summary.identity(record)} · Trends")
        runs = [run for run in evidence_runs(record["runs"]) if run["outcome"] == "completed"]
        mark = f" {wording.ORIGIN_MARKS[runs[0]['origin']]}" if runs else ""
        paradigms = dict.fromkeys(run["paradigm"] for run in runs)
        plots: dict[str, Series] = {
            f"PBR, bits/min{mark}": {
                wording.title(name): _line([r for r in runs if r["paradigm"] == name], "started", "pbr")
                for name in paradigms
            },
            "ALSFRS-R total": {"total": _line(record["alsfrs"], "date", "total")},
            "ALSFRS-R subscales": {name.replace("_", " "): _line(record["alsfrs"], "date", name) for name in SUBSCALES},
        }
        filled = ((title, {name: line for name, line in series.items() if line[0]}) for title, series in plots.items())
        self._plots = [(title, series) for title, series in filled if series]

    def body(self) -> ComposeResult:
        yield Plain("There is no scored run and no ALSFRS-R yet.", id="state")
        if self._plots:
            yield Chart()

    def on_mount(self) -> None:
        self._draw()

    def action_turn(self) -> None:
        self._plots = self._plots[1:] + self._plots[:1]
        self._draw()

    def _draw(self) -> None:
        for title, series in self._plots[:1]:
            top = {"ALSFRS-R total": 48, "ALSFRS-R subscales": 12}.get(title) or 1 + 1.2 * max(
                max(y) for _, y in series.values()
            )
            self.part("state").show(f"{title}: {', '.join(series)}")
            self.query_one(Chart).draw(series, "Days from today", "", (0, top))
