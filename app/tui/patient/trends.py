"""Plots over time, one after another."""

from collections.abc import Sequence
from datetime import date

from textual.app import ComposeResult
from textual.binding import Binding

from app.assessment import record_summary
from app.record.clinic import Clinic
from app.tui.base.page import Page
from app.tui.widgets.chart import Chart, Series, key_of
from app.tui.widgets.text_and_table import Plain


class Trends(Page[None]):
    BINDINGS = [Binding("space,right", "turn", "Next plot", key_display="space"), Binding("escape", "back", "Back")]

    def __init__(
        self, clinic: Clinic, heading: str, plots: Sequence[tuple[str, Series, float | None]], nothing: str
    ) -> None:
        """A plot is a title, lines in days from today, and its axis's top. `nothing` is said if none has a line."""
        super().__init__(clinic, heading)
        self._plots, self._nothing = [plot for plot in plots if plot[1]], nothing

    def body(self) -> ComposeResult:
        yield Plain(self._nothing, id="state")
        if self._plots:
            yield Plain(id="key", classes="line")
            yield Chart()

    def on_mount(self) -> None:
        self._draw()

    def action_turn(self) -> None:
        self._plots = self._plots[1:] + self._plots[:1]
        self._draw()

    def _draw(self) -> None:
        for title, series, top in self._plots[:1]:
            self.part("state").show(title)
            self.part("key").update(key_of(self.app, series))
            highest = max(max(y) for _, y in series.values())
            ticks = record_summary.date_ticks([series], date.today(), 5)
            self.query_one(Chart).draw(series, "", "", (0, top or 1 + 1.2 * highest), ticks)
