"""The console's small pictures: the line of progress, the leading symbols and the emerging response."""

import math
import textwrap
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from rich.cells import cell_len, set_cell_size

from app.assessment import wording
from app.engine.events import Averaged
from app.tui.visit.character_plots import Drawing, Line
from app.tui.widgets.gauges import bar
from app.tui.widgets.text_and_table import literal

_LEAST_SCALE_UV = 4  # so that a trifling difference is not magnified
_VERDICTS = {
    None: ("Too early to tell.", "dim"),
    False: ("No clear difference yet.", "warning"),
    True: ("A response is emerging.", "bold success"),
}


def _wrapped(text: str, width: int) -> list[Line]:
    return [[(line, "dim")] for line in textwrap.wrap(text, width)]


class ProgressLine(Drawing):
    _parts: tuple[str, float | None, str, str] = ("", None, "", "")

    def show(self, where: str, share: float | None, left: str, score: str) -> None:
        self._parts = where, share, left, score
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        where, share, left, score = self._parts
        room = min(30, width - len(where + left + score) - 4)
        gauge = f" {bar(share, room, '░')} " if share is not None and room > 2 else " "
        at_the_right = score.rjust(width - len(where + gauge + left))
        return [[(where, "bold"), (gauge, "primary"), (left, ""), (at_the_right, "bold")]]


class Leaders(Drawing):
    _leaders: Sequence[tuple[str, float]] = ()
    _empty = ""

    def show(self, leaders: Sequence[tuple[str, float]], empty: str) -> None:
        self._leaders, self._empty = leaders, empty
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        if not self._leaders:
            return _wrapped(self._empty, width)
        wide = min(width // 3, max(5, *(cell_len(label) for label, _ in self._leaders)))
        return [
            [
                (set_cell_size(literal(wording.cut_to(label, wide)).plain, wide) + " ", "" if place else "bold"),
                (bar(share, width - wide - 6), "primary" if place else "accent"),
                (f"{share:5.0%}", ""),
            ]
            for place, (label, share) in enumerate(self._leaders)
        ]


class Averages(Drawing):
    _averaged: Averaged | None = None

    def show(self, averaged: Averaged | None) -> None:
        if averaged is not self._averaged:
            self._averaged = averaged
            self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        if not (found := self._averaged) or not found.trials:
            return _wrapped(
                "After each symbol, the average EEG for the attended symbol and for the others is drawn here. "
                "With a response, the two grow apart.",
                width,
            )
        room = height - 3
        rows = room if room % 2 else room - 1  # an odd number, so that zero has a row of its own
        columns = width - 6
        if rows < 3:
            return [[_VERDICTS[found.apart]]]
        top = max(_LEAST_SCALE_UV, math.ceil(np.abs([found.attended_uv, found.unattended_uv]).max()))
        cells = [[("─" if row == rows // 2 else " ", "dim")] * columns for row in range(rows)]
        for wave, sign in ((found.unattended_uv, ("·", "bold primary")), (found.attended_uv, ("●", "accent"))):
            values = np.interp(np.arange(columns) * len(wave) / columns, np.arange(len(wave)), wave)
            for column, row in enumerate(np.round(rows // 2 * (1 - values / top)).astype(int).tolist()):
                cells[row][column] = sign
        ticks = {0: f"+{top}", rows // 2: "0 µV", rows - 1: f"-{top}"}
        plot: list[Line] = [
            [
                (f"{ticks[row]:>4} ┤" if row in ticks else "     │", "dim"),
                *((sign * len(list(run)), look) for (sign, look), run in groupby(line)),
            ]
            for row, line in enumerate(cells)
        ]
        end = f"{1000 * found.epoch_s:.0f} ms"
        axis = f"{'0':<{columns // 2 - 1}}{500 * found.epoch_s:.0f}".ljust(columns - len(end)) + end
        legend = [("● attended  ", "accent"), ("· the others", "bold primary")]
        return [[_VERDICTS[found.apart]], *plot, [(" " * 6 + axis, "dim")], legend]
