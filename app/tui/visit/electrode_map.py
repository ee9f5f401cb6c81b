"""A head seen from above, with each electrode's state in its place."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np
from rich.cells import cell_len
from textual.events import Click

from app.eeg.electrode_positions import ElectrodePosition, position_of
from app.tui.visit.character_plots import NO_DOTS, Drawing, Line, braille
from app.tui.visit.eeg_traces import Picked, mark_of, name_of

_RING = 0.8  # of the outline's radius
_Spots = dict[str, tuple[int, int, str]]  # each channel's row, first column, and the name beside its mark


@lru_cache(4)
def _outline(width: int, height: int) -> list[str]:
    dots, angles = np.zeros((4 * height, 2 * width), bool), np.linspace(0, 2 * np.pi, 12 * width)
    across, down = width - 0.5, 2 * height - 2
    dots[np.round(3 + down * (1 + np.sin(angles))).astype(int), np.round(across * (1 + np.cos(angles))).astype(int)] = 1
    for step in range(4):  # the nose
        dots[step, [width - 1 - step, width + step]] = True
    return [row.replace(NO_DOTS, " ") for row in braille(dots)]


def _on_head(places: Mapping[str, ElectrodePosition], width: int, height: int, curved: bool, named: bool) -> _Spots:
    """Where each electrode is drawn on the head. One that would cover another is left out."""
    spots: _Spots = {}
    taken: set[tuple[int, int]] = set()
    for channel, place in places.items():
        name = name_of(channel) if named else ""
        front = place.front if curved else place.row / 4
        row = min(height - 1, int(height / 2 + 0.3 - front * max(4, _RING * (height - 1) / 2)))
        first = int(width / 2 + place.right * _RING * (width - 1) / 2) - (cell_len(name) + 1) // 2
        first = max(0, min(first, width - cell_len(name) - 1))
        cells = {(row, column) for column in range(first, first + cell_len(name) + 1 + named)}
        if row >= 0 and not cells & taken:
            spots[channel], taken = (row, first, name), taken | cells
    return spots


def _in_rows(channels: Sequence[str], width: int, top: int, named: bool) -> _Spots:
    names = [name_of(channel) if named else "" for channel in channels]
    pitch = max(map(cell_len, names), default=0) + 2
    abreast = max(1, (width + 1) // pitch)
    return {channel: (top + n // abreast, n % abreast * pitch, names[n]) for n, channel in enumerate(channels)}


@lru_cache(4)
def _arranged(channels: tuple[str, ...], width: int, height: int) -> tuple[list[str], _Spots]:
    """The backdrop and the spots. Names give way to bare marks where there is no room for them."""
    places = {channel: place for channel in channels if (place := position_of(channel))}
    backdrop: list[str] = []
    spots: _Spots = {}
    if places:
        listed = _in_rows([channel for channel in channels if channel not in places], width, 1, True)
        tall = max(min(10, height), height - max((row + 1 for row, _, _ in listed.values()), default=0))
        wide = min(width, round(3.2 * tall))
        tall, left = min(tall, wide // 2), (width - wide) // 2
        ways = ((True, True), (False, True), (True, False), (False, False))
        best = max((_on_head(places, wide, tall, *way) for way in ways), key=len)
        spots = {channel: (row, first + left, name) for channel, (row, first, name) in best.items()}
        backdrop = [" " * left + row for row in _outline(wide, tall)]
    if others := [channel for channel in channels if channel not in spots]:
        backdrop.append("No known place:")
        listed = _in_rows(others, width, len(backdrop), True)
        spots |= listed if listed[others[-1]][0] < height else _in_rows(others, width, len(backdrop), False)
    return backdrop, spots


class ElectrodeMap(Drawing):
    def __init__(self, waiting: str = "Each electrode will be shown here.") -> None:
        super().__init__()
        self._waiting = waiting
        self._state: tuple[Mapping[str, str], frozenset[str], str | None] = ({}, frozenset(), None)
        self.spots: _Spots = {}

    def show(self, verdicts: Mapping[str, str], left_out: Collection[str], picked: str | None) -> None:
        if (state := (verdicts, frozenset(left_out), picked)) != self._state:
            self._state = state
            self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        verdicts, left_out, picked = self._state
        if not verdicts:
            return [[(self._waiting, "dim")]]
        backdrop, self.spots = _arranged(tuple(verdicts), width, height)
        cells = [[(c, "dim") for c in row.ljust(width)] for row in [*backdrop, *[""] * height][:height]]
        for channel, (row, first, name) in self.spots.items():
            mark, look = mark_of(verdicts[channel], channel in left_out)
            if channel == picked:
                look += " reverse"
            if row < height:
                cells[row][first : first + cell_len(name) + 1] = [(mark + name, look), *[("", look)] * cell_len(name)]
        return [[("".join(c for c, _ in run), look) for look, run in groupby(row, lambda c: c[1])] for row in cells]

    def on_click(self, event: Click) -> None:
        def distance(channel: str) -> int:
            row, first, name = self.spots[channel]
            return 2 * abs(event.y - row) + max(0, first - event.x, event.x - first - cell_len(name))

        if self.spots and distance(nearest := min(self.spots, key=distance)) <= 2:
            self.post_message(Picked(nearest))
