"""Speeds and scores as bars, drawn to the width that they are given."""

from collections.abc import Sequence
from itertools import groupby

from rich.text import Text
from textual.widget import Widget

from app.assessment.wording import cut_to
from app.clinical.alsfrs import SUBSCALES
from app.record.row_types import AlsfrsRow
from app.tui.patient.overview_content import SpeedBar
from app.tui.widgets.gauges import bar
from app.tui.widgets.text_and_table import literal
from app.tui.widgets.themes import colour

_NAME, _COLUMN, _CHANGE = 12, 12, 6  # widths


class SpeedBars(Widget):
    _speeds: Sequence[SpeedBar] = ()

    def show(self, speeds: Sequence[SpeedBar]) -> None:
        self._speeds, self.display = speeds, bool(speeds)
        self.refresh(layout=True)

    def render(self) -> Text:
        top = max((speed.per_minute for speed in self._speeds), default=0) or 1
        notes = max((len(speed.note) for speed in self._speeds), default=0)
        labels = min(36, max((len(speed.label) for speed in self._speeds), default=0))
        room = max(4, self.container_size.width - labels - notes - 10)  # One column is kept for a scroll bar.
        lines: list[Text] = []
        for task, speeds in groupby(self._speeds, lambda speed: speed.task):
            lines += [literal(task, "italic")] if task else []
            lines += (
                Text.assemble(
                    literal(f"{cut_to(speed.label, labels):<{labels}} "),
                    (bar(speed.per_minute / top, room), colour(self.app, "accent" if speed.usual else "primary")),
                    (f"{speed.per_minute:6.1f}", "bold"),
                    f"  {speed.note}",
                )
                for speed in speeds
            )
        return Text("\n").join(lines)


def _change(first: int | None, last: int | None) -> str:
    if first is None or last is None:
        return "–"
    return "same" if first == last else f"{'▼' if last < first else '▲'} {abs(last - first)}"


class DomainBars(Widget):
    """The first ALSFRS-R and as many of the latest as fit, with the change from the first to the last."""

    _rows: Sequence[AlsfrsRow] = ()

    def show(self, rows: Sequence[AlsfrsRow]) -> None:
        self._rows, self.display = rows, bool(rows)
        self.refresh()

    def _line(self, name: str, scores: Sequence[int | None], top: int, role: str) -> Text:
        line = Text(f"{name:<{_NAME}}")
        for score in scores:
            if score is None:
                line.append(" –".ljust(_COLUMN))
            else:
                line.append(f"{score:>2} ", "bold").append(bar(score / top, 7) + "  ", colour(self.app, role))
        if len(scores) > 1:
            line.append(_change(scores[0], scores[-1]))
        return line

    def render(self) -> Text:
        if not self._rows:
            return Text()
        most = max(2, (self.size.width - _NAME - _CHANGE) // _COLUMN)
        first, *later = self._rows
        rows = [first, *later[1 - most :]]
        head = " " * _NAME + "".join(row["date"].ljust(_COLUMN) for row in rows)
        if len(rows) > 1:
            head += "Change"
        lines = [
            *(self._line(n.replace("_", " ").capitalize(), [row[n] for row in rows], 12, "primary") for n in SUBSCALES),
            self._line("Total", [row["total"] for row in rows], 48, "secondary"),
        ]
        return Text("\n\n" if self.size.height >= 11 else "\n").join([Text(head, "bold"), *lines])
