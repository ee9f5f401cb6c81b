"""Random flash orders."""

import math
import random
from collections.abc import Sequence

from paradigms.layout import REPEAT_GAP, SCATTERED_GAP, Group, Layout


def flash_sequence(layout: Layout, repetitions: int, rng: random.Random) -> list[Group]:
    """Each group once a round, lanes taking turns, and no group twice running within its lane."""
    if () in layout.lanes[0]:
        return _among_standards(layout.lanes[0], repetitions, rng)
    if layout.scattered:
        return [group for _ in range(repetitions) for group in _checkerboard_round(layout, rng)]
    if layout.alike:
        return _kept_apart(layout, repetitions, rng)
    if layout.rows:  # A cell is then seldom lit again before its response has recovered.
        halves = layout.lanes[0][: layout.rows], layout.lanes[0][layout.rows :]
        return [group for _ in range(repetitions) for half in halves for group in rng.sample(half, len(half))]
    lanes = []
    for groups in layout.lanes:
        order: list[Group] = []
        for _ in range(repetitions):
            shuffled = rng.sample(groups, len(groups))
            while order and len(groups) > 1 and shuffled[0] == order[-1]:
                shuffled = rng.sample(groups, len(groups))
            order += shuffled
        lanes.append(order)
    return [group for turn in zip(*lanes, strict=True) for group in turn]


def virtual_matrices(colours: Sequence[Sequence[str]], rng: random.Random) -> list[tuple[list[Group], list[Group]]]:
    """For each colour, the rows and columns of a square that its symbols fill at random, diagonal by diagonal.

    The square has six a side, as in Townsend et al. 2010, unless there are under six or over 36 symbols of a colour.
    """
    side = max(min(SCATTERED_GAP - 1, *map(len, colours)), math.ceil(math.sqrt(max(map(len, colours)))))
    matrices = []
    for symbols in colours:
        placed = list(enumerate(rng.sample(symbols, len(symbols))))
        rows = [tuple(s for at, s in placed if at % side == row) for row in range(side)]
        columns = [tuple(s for at, s in placed if (at + at // side) % side == column) for column in range(side)]
        matrices.append((rng.sample(rows, side), rng.sample(columns, side)))
    return matrices


def _checkerboard_round(layout: Layout, rng: random.Random) -> list[Group]:
    """White rows, black rows, white columns, black columns, so a whole side of the other colour follows each cell."""
    colours = [list(dict.fromkeys(symbol for group in lane for symbol in group)) for lane in layout.lanes]
    (white_rows, white_columns), (black_rows, black_columns) = virtual_matrices(colours, rng)
    return [*white_rows, *black_rows, *white_columns, *black_columns]


def _among_standards(groups: tuple[Group, ...], repetitions: int, rng: random.Random) -> list[Group]:
    """Each rare group once a round, after one standard or more. The standards are the empty groups."""
    rare = [group for group in groups if group]
    standards = len(groups) - len(rare)
    order: list[Group] = []
    for _ in range(repetitions):
        cuts = [0, *sorted(rng.sample(range(1, standards), len(rare) - 1)), standards]
        for at, group in enumerate(rng.sample(rare, len(rare))):
            standards_before = cuts[at + 1] - cuts[at]
            order += [()] * standards_before
            order.append(group)
    return order


def _kept_apart(layout: Layout, repetitions: int, rng: random.Random) -> list[Group]:
    """For one lane of single symbols. A round that runs into a dead end is drawn again."""
    (lane,) = layout.lanes
    order: list[str] = []
    while len(order) < repetitions * len(lane):
        begun = len(order)
        waiting = [symbol for (symbol,) in rng.sample(lane, len(lane))]
        while waiting:
            barred = layout.look_alikes[order[-1]].union(order[1 - REPEAT_GAP :]) if order else frozenset()
            following = next((symbol for symbol in waiting if symbol not in barred), None)
            if following is None:
                del order[begun:]
                break
            waiting.remove(following)
            order.append(following)
    return [(symbol,) for symbol in order]
