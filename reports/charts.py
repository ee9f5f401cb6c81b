"""Charts as SVG text. Shape and dash tell lines apart, so that they survive a grey printer."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory

Series = Mapping[str, tuple[Sequence[float], Sequence[float]]]

_STYLE: Any = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 8.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "p300",  # the same chart gives the same file
    "text.parse_math": False,
}
_KEY_COLUMNS = 3
_LINES = (
    ("black", "o", "-"),
    ("0.45", "s", "--"),
    ("0.2", "^", ":"),
    ("0.6", "D", "-."),
    ("0.3", "x", "--"),
    ("0.1", "v", "-."),
)


@contextmanager
def panels(
    count: int, height_in: float, svg: io.StringIO, left: float = 0.07, stacked: bool = False, **grid: Any
) -> Iterator[Sequence[Any]]:
    """Axes side by side or stacked, written to `svg` at the end."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Typst sets the text, and has more fonts
        figure = Figure(figsize=(7, height_in))
        margins = {"left": left, "right": 0.98, "bottom": 0.4 / height_in, "top": 1 - 0.22 / height_in, "wspace": 0.3}
        shape = (count, 1) if stacked else (1, count)
        yield list(figure.subplots(*shape, squeeze=False, gridspec_kw={**margins, **grid}).flat)
        figure.savefig(svg, format="svg", metadata={"Date": None}, dpi=150)


def lines(axes: Any, series: Series, title: str, x_label: str, top: float | None = None) -> None:
    for index, (label, (x, y)) in enumerate(series.items()):
        colour, marker, dash = _LINES[index % len(_LINES)]
        size = 3.5 if len(x) < 30 else 1.5
        axes.plot(
            x, y, color=colour, marker=marker, linestyle=dash, label=label, markersize=size, lw=0.9, clip_on=False
        )
    highest = max((max(y) for _, y in series.values()), default=1.0)
    axes.set(title=title, xlabel=x_label, ylim=(0, top or 1.45 * highest + 0.1))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    if list(series) != [""]:
        axes.legend(ncols=2, fontsize=7, loc="lower right" if top == 100 else "upper left", columnspacing=0.8)


def over_time(
    plots: Sequence[tuple[str, Series, float | None]], x_label: str, ticks: Mapping[float, str] | None = None
) -> str:
    """(title, lines, top of the axis) for each panel. They stand one above the other, over one time axis."""
    days = [day for _, series, _ in plots for x, _ in series.values() for day in x]
    margin = 0.04 * (max(days) - min(days)) or 1.0
    grid = {"right": 0.68, "hspace": 0.65}
    with panels(len(plots), 0.3 + 1.15 * len(plots), svg := io.StringIO(), 0.06, stacked=True, **grid) as column:
        for axes, (title, series, top) in zip(column, plots, strict=True):
            lines(axes, series, title, x_label if axes is column[-1] else "", top)
            axes.set_xlim(min(days) - margin, max(days) + margin)
            if ticks:
                axes.set_xticks(list(ticks), list(ticks.values()))
            if handles := axes.get_legend_handles_labels()[0]:
                labels = [textwrap.fill(handle.get_label(), 38) for handle in handles]
                axes.legend(handles, labels, fontsize=7, loc="center left", bbox_to_anchor=(1.02, 0.5))
    return svg.getvalue()


Bars = Sequence[tuple[str, float, bool]]  # (label, correct characters a minute, whether it is the BCI)


def accuracy_and_speeds(
    accuracy: Mapping[str, Mapping[str, float]], days: Mapping[str, str], needed: float, speeds: Mapping[str, Bars]
) -> str:
    """Whichever has something in it, side by side.

    accuracy: for each line, its percentage on some of the `days`, which are given in order with their labels.
    speeds: groups of bars, each under its title.
    """
    key_in = 0.16 * math.ceil(len(accuracy) / _KEY_COLUMNS)
    height_in, svg = 2.1 + key_in, io.StringIO()
    with panels(2, height_in, svg, wspace=0.42, bottom=(0.45 + key_in) / height_in) as both:
        unused = list(both)
        if accuracy:
            _accuracy_by_visit(unused.pop(0), accuracy, days, needed)
        if speeds:
            _grouped_bars(unused.pop(), speeds)
        for axes in unused:
            axes.set_axis_off()
    return svg.getvalue()


def _accuracy_by_visit(
    axes: Any, accuracy: Mapping[str, Mapping[str, float]], days: Mapping[str, str], needed: float
) -> None:
    places = {day: place for place, day in enumerate(days)}
    # Each line stands a little aside, or equal results of one visit would hide each other.
    aside = {name: 0.07 * (index - (len(accuracy) - 1) / 2) for index, name in enumerate(accuracy)}
    series = {
        name: ([places[d] + aside[name] for d in found], list(found.values())) for name, found in accuracy.items()
    }
    lines(axes, series, "How many in 100 were right", "", 100)
    axes.axhline(needed, color="0.5", lw=0.7, linestyle=":")
    axes.annotate(
        f"{needed:.0f} needed", (0.01, needed), (0, -8), axes.get_yaxis_transform(), "offset points", fontsize=7
    )
    axes.set_xticks(range(len(days)), ["\n".join(label.rsplit(" ", 1)) for label in days.values()])
    axes.set_xlim(-0.6, len(days) - 0.4)
    axes.set_title(axes.get_title(), pad=7)
    # Inside the axes, the key would hide results, and its markers would look like more of them.
    below = {"loc": "lower center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0.1, "columnspacing": 1}
    place = blended_transform_factory(axes.transAxes, axes.figure.transFigure)
    axes.legend(fontsize=7, ncols=_KEY_COLUMNS, bbox_transform=place, **below)


def _grouped_bars(axes: Any, groups: Mapping[str, Bars]) -> None:
    place, ticks = 0.0, {}
    for title, bars in groups.items():
        axes.text(0, place, f" {title}", va="center", fontsize=7, style="italic")
        for label, value, is_bci in bars:
            place += 1
            drawn = axes.barh(place, value, 0.75, color="0.15" if is_bci else "0.85", edgecolor="black", lw=0.5)
            axes.bar_label(drawn, fmt="%.1f", padding=3)
            ticks[place] = textwrap.fill(label, 16)
        place += 1.2
    top = max(1, *(value for bars in groups.values() for _, value, _ in bars))
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(xlim=(0, 1.15 * top), ylim=(max(place - 0.6, 4), -0.6))
    axes.set_title("Correct characters a minute", pad=7)


def accuracy_and_errors(
    curves: Series, cells: Mapping[str, tuple[float, float]], errors: Mapping[tuple[str, str], int], title: str
) -> str:
    """With no cells, the right half stays blank."""
    with panels(2, 2.3, svg := io.StringIO()) as (left, right):
        lines(left, curves, "Cross-validated accuracy, %", "Repetitions", 100)
        right.set_title(title)
        right.set_axis_off()
        right.scatter([x for x, _ in cells.values()], [y for _, y in cells.values()], s=0)
        for symbol, place in cells.items():
            right.text(*place, re.sub(r"#\d+$", "", symbol)[:5], ha="center", va="center", fontsize=7.5)
        for (target, choice), count in errors.items():
            style = {"arrowstyle": "->", "lw": min(2.5, 0.4 + 0.3 * count), "color": "0.35", "shrinkA": 4, "shrinkB": 4}
            right.annotate("", cells[choice], cells[target], arrowprops={**style, "connectionstyle": "arc3,rad=0.25"})
    return svg.getvalue()
