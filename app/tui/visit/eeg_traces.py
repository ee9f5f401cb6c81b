"""Each channel's state and its last two seconds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len, set_cell_size
from textual.events import Click
from textual.message import Message

from app.eeg.recording import Array
from app.eeg.signal_quality import GOOD, NO_REFERENCE, SWAPPED
from app.tui.visit.character_plots import Drawing, Line, braille
from app.tui.widgets.text_and_table import literal

FULL_SCALE_UV = 40
STATES = {
    "missing": "missing",
    "tiny": "too small",
    "huge": "too large",
    "flat": "flat",
    NO_REFERENCE: "at limit",
    "railing": "at limit",
    SWAPPED: "swapped",
    "mains": "hum",
    "noisy": "noisy",
    GOOD: "good",
}
LEGEND = "● good  ! poor  × no signal  ○ left out"
_LONGEST_NAME = 8
_TALLEST = 3


@dataclass
class Picked(Message):
    channel: str


def mark_of(verdict: str, left_out: bool = False) -> tuple[str, str]:
    """The sign and its look."""
    if left_out:
        return "○", "dim"
    if verdict == GOOD:
        return "●", "success"
    return ("!", "bold warning") if verdict in (SWAPPED, "mains", "noisy") else ("×", "bold error")


def name_of(channel: str) -> str:
    name = " ".join(literal(channel).plain.split())
    return name if len(name) <= _LONGEST_NAME else "…" + name[1 - _LONGEST_NAME :]


def troubled(verdicts: Mapping[str, str], left_out: Collection[str] = ()) -> list[str]:
    """Worst first."""
    bad = (name for name, verdict in verdicts.items() if verdict != GOOD and name not in left_out)
    return sorted(bad, key=lambda name: list(STATES).index(verdicts[name]))


def _curves(samples_uv: Array, width: int, rows: int) -> list[str]:
    """`rows` lines for each channel. A column of dots spans its samples, so that hum shows as a band."""
    x = np.nan_to_num(samples_uv.astype(float), posinf=0, neginf=0)
    starts = np.arange(2 * width) * len(x) // (2 * width)
    middle, levels = x.mean(axis=0), np.arange(4 * rows)[None, :, None]

    def level(extreme: np.ufunc) -> Array:
        uv = extreme(extreme.reduceat(x, starts), x[np.maximum(starts - 1, 0)]) - middle
        # Zero lies in the middle of a dot, or a quiet channel would flicker between two.
        return np.asarray(np.clip(np.round(2 * rows * (1 - uv / FULL_SCALE_UV)), 0, 4 * rows - 1).T[:, None, :])

    return braille(((level(np.maximum) <= levels) & (levels <= level(np.minimum))).reshape(-1, 2 * width))


class Traces(Drawing):
    """Where not all fit, it follows the picked channel, or with none picked puts the worst first."""

    def __init__(self, empty: str = "") -> None:
        super().__init__()
        self._empty, self._top, self._rows = empty, 0, 1
        self._verdicts: Mapping[str, str] = {}
        self._recent: Array | None = None
        self._left_out: Collection[str] = ()
        self._picked: str | None = None
        self.shown: list[str] = []

    def show(
        self,
        verdicts: Mapping[str, str],
        recent: Array | None,
        left_out: Collection[str] = (),
        picked: str | None = None,
    ) -> None:
        """`recent` is (samples, channels), in the order of `verdicts`."""
        self._verdicts, self._recent, self._left_out, self._picked = verdicts, recent, left_out, picked
        self.redraw()

    @property
    def aside(self) -> str:
        scale = f"2 s, ±{FULL_SCALE_UV} µV"
        if len(self.shown) < len(self._verdicts):
            return f"{len(self.shown)} of {len(self._verdicts)} · {scale}"
        return scale

    def _fitting(self, room: int) -> list[str]:
        names = list(self._verdicts)
        if self._picked in names:
            at = names.index(self._picked)
            self._top = max(0, min(max(self._top, at - room + 1), at, len(names) - room))
            return names[self._top : self._top + room]
        return names if len(names) <= room else list(dict.fromkeys(troubled(self._verdicts) + names))[:room]

    def lines(self, width: int, height: int) -> Sequence[Line]:
        if not self._verdicts or self._recent is None or not len(self._recent):
            self.shown = []
            return [[(self._empty, "dim")]]
        rows = self._rows = max(1, min(_TALLEST, height // len(self._verdicts)))
        self.shown, order = self._fitting(height), list(self._verdicts)
        names = [name_of(channel) for channel in self.shown]
        wide = max(map(cell_len, names))
        curves = _curves(self._recent[:, [order.index(name) for name in self.shown]], max(1, width - wide - 12), rows)
        lines: list[Line] = []
        for number, channel in enumerate(self.shown):
            verdict, out, picked = self._verdicts[channel], channel in self._left_out, channel == self._picked
            mark, look = mark_of(verdict, out)
            ink = "primary" if verdict == GOOD and not out else look
            for row, curve in enumerate(curves[number * rows : (number + 1) * rows]):
                if row != rows // 2:
                    lines.append([(" " * (wide + 12) + curve, ink)])
                    continue
                name = set_cell_size(names[number], wide), "bold reverse" if picked else ""
                state = f" {STATES[verdict]:<9}", look
                lines.append([(f"{mark} ", look), name, state, ("left out " + curve[9:] if out else curve, ink)])
        return lines

    def on_click(self, event: Click) -> None:
        if (number := event.y // self._rows) < len(self.shown):
            self.post_message(Picked(self.shown[number]))
