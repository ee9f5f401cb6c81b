"""A line chart in the terminal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from rich.markup import escape
from rich.text import Text
from textual.app import App
from textual_plot import HiResMode, NumericAxisFormatter, PlotWidget

from app.tui.widgets.themes import colour

Series = Mapping[str, tuple[Sequence[float], Sequence[float]]]
Estimate = tuple[float, float, float]  # a share, and the ends of its interval

_ROLES = ("primary", "accent", "secondary", "success", "foreground")
_MARKS = "●■▲◆+"


def key_of(app: App[Any], series: Iterable[str], between: str = "\n") -> Text:
    """For names too long to stand under the axis."""
    named = ((index, label) for index, label in enumerate(series) if label)
    return Text(between).join(Text(f"{_MARKS[i % 5]} {label}", colour(app, _ROLES[i % 5])) for i, label in named)


class _NamedTicks(NumericAxisFormatter):
    def __init__(self, names: Mapping[float, str]) -> None:
        self._names = names

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        return list(self._names)

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [self._names[tick] for tick in ticks]


class Chart(PlotWidget, can_focus=False):
    def __init__(self, tight: bool = False, **options: Any) -> None:
        """`tight` leaves no room for the axes' names."""
        super().__init__(allow_pan_and_zoom=False, **options)
        if tight:  # before mounting: margins that change later may leave the plot at its old size
            self.set_reactive(PlotWidget.margin_top, 0)
            self.set_reactive(PlotWidget.margin_bottom, 1)
            self.set_reactive(PlotWidget.margin_left, 6)
        self._again: Callable[[], None] = lambda: None

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self._again())

    def draw_shares(self, series: Mapping[str, Mapping[str, Estimate]], threshold: float) -> None:
        """Estimates by date, evenly spaced, over a line at `threshold`. The caller shows `key_of` the series."""
        self._again = partial(self.draw_shares, series, threshold)
        self.clear()
        days = sorted({day for estimates in series.values() for day in estimates})
        left, right = -0.5 - len(days) / 12, len(days) - 0.5 + len(days) / 12
        self.plot([left, right], [threshold] * 2, colour(self.app, "foreground"), HiResMode.BRAILLE)
        for index, estimates in enumerate(series.values()):
            ink, aside = colour(self.app, _ROLES[index % 5]), 0.5 * (index - (len(series) - 1) / 2) / len(series)
            places = [days.index(day) + aside for day in estimates]
            for place, (_, low, high) in zip(places, estimates.values(), strict=True):
                self.scatter([place] * 50, np.linspace(low, high, 50), "│", ink)  # in the same cells as the mark
            self.scatter(places, [share for share, _, _ in estimates.values()], _MARKS[index % 5], ink)
        step = max(1, len(days) // 2)  # three dates at most fit side by side
        self.set_x_formatter(_NamedTicks({at: days[at] for at in range(len(days) - 1, -1, -step)}))
        lowest = min(low for estimates in series.values() for _, low, _ in estimates.values())
        floor = np.floor(10 * min(lowest, threshold - 0.2)) / 10
        self.set_y_formatter(_NamedTicks({share: f"{share:.0%}" for share in (floor, threshold, 1)}))
        self.set_xlimits(left, right)
        self.set_ylimits(floor - 0.001, 1.001)

    def draw_accuracy(self, curve: Sequence[float]) -> None:
        percents = [100 * share for share in curve]
        self.draw({"": (range(1, len(curve) + 1), percents)}, "Repetitions", "Accuracy, %", (0, 100))

    def draw(
        self,
        series: Series,
        x_label: str,
        y_label: str,
        y_limits: tuple[float, float] | None = None,
        ticks: Mapping[float, str] | None = None,
    ) -> None:
        """With `ticks`, the axis has those names, and the caller shows `key_of` the series."""
        self._again = partial(self.draw, series, x_label, y_label, y_limits, ticks)
        self.clear()
        self.set_x_formatter(_NamedTicks(ticks) if ticks else NumericAxisFormatter())
        key = []  # under the axis, where it hides no data
        for index, (label, (x, y)) in enumerate(series.items()):
            ink, mark = colour(self.app, _ROLES[index % 5]), _MARKS[index % 5]
            self.plot(x, y, ink, HiResMode.BRAILLE)
            step = 1 if len(x) < 30 else len(x) // 8
            self.scatter(x[::step], y[::step], mark, ink)
            key.append(f"[{ink}]{mark} {escape(label)}[/]")
        low, high = min(min(x) for x, _ in series.values()), max(max(x) for x, _ in series.values())
        margin = (0.1 if ticks else 0.02) * (high - low) or 1.0
        self.set_xlimits(low - margin, high + margin)
        self.set_xlabel("   ".join([x_label, *key]) if len(key) > 1 and not ticks else x_label)
        self.set_ylabel(y_label)
        self.set_ylimits(*(y_limits or (None, None)))
