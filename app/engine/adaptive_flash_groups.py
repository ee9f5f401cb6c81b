"""Adaptive flash groups: each flash is chosen from the posterior, to tell the likeliest symbols apart."""

import math
from functools import lru_cache

import numpy as np

from app.decoding.array_types import Array, Group
from app.decoding.evidence import Evidence
from paradigms.layout import REPEAT_GAP, SCATTERED_GAP, Layout

_REST_S = 0.5  # from lighting a cell to lighting it again: the response to a target soon after another is weak
_MOST_MASS = 1.2  # the posterior probability that the groups within one rest may hold between them
_NEIGHBOUR_WEIGHT = 0.3  # scales a cell's gain for each neighbour in the group, as adjacent flashes distract
OVERDUE_ROUNDS = 2  # a cell that has been unlit for this many rounds is included however unlikely it is
# The exponent of a pair's weight. The bound has 0.5; a little more favours the leaders, and was quicker in
# cross-validation.
_POWER = 0.7


@lru_cache(maxsize=4)
def neighbours_in(layout: Layout) -> dict[str, list[str]]:
    """A cell's neighbours are within 1.35 times the nearest's distance, which excludes diagonals."""
    neighbours = {}
    for cell in layout.cells:
        # A wide cell is measured from its end that is nearest, and not from its middle.
        apart = {
            other.symbol: math.hypot(
                max(0.0, abs(cell.x - other.x) - layout.cell_size * (cell.width + other.width - 2) / 2),
                cell.y - other.y,
            )
            for other in layout.cells
            if other is not cell
        }
        nearest = min(apart.values())
        neighbours[cell.symbol] = [symbol for symbol, distance in apart.items() if 0 < distance <= 1.35 * nearest]
    return neighbours


def pair_weights(evidence: Evidence, unscored: Array) -> Array:
    """(n_symbols, n_symbols): each pair's term in the bound on the error. See `GroupChooser`.

    Each flash is chosen before the last few have been scored. Those count by their expected effect: each shrinks the
    weight of the pairs that it separates, so that the same question is not asked again while its answer is on the way.

    unscored: (n_flashes, n_symbols), 1 where one of those flashes lit the symbol.
    """
    powers = evidence.quick_posterior() ** _POWER
    weights = np.outer(powers, powers)
    if len(unscored):
        apart = unscored.T @ (1 - unscored)  # [i, j]: how many of those flashes lit i and not j
        weights *= np.exp(-(evidence.model.spread**2) / 8 * (apart + apart.T))  # The model's spread is d′.
    np.fill_diagonal(weights, 0)
    return weights


class GroupChooser:
    """Chooses the flashes of one trial, one at a time, from its `Evidence` so far.

    The method is our own. The probability of error is bounded by the sum of √(p₁p₂) over all pairs of symbols (the
    union Bhattacharyya bound). A flash that lights exactly one symbol of a pair is expected to shrink that pair's term
    by the Bhattacharyya coefficient of target and non-target scores, exp(−d′²/8). The best group is therefore a maximum
    cut of the graph whose edges are those terms, and it is approximated greedily.

    Groups are no larger than the layout's own, and come from its lanes in the same turns.
    """

    def __init__(self, layout: Layout, evidence: Evidence, rng: np.random.Generator) -> None:
        self._evidence, self._rng = evidence, rng
        symbols = evidence.symbols  # Every mask and matrix here is in this order.
        self._lane_masks = [np.isin(symbols, [s for group in lane for s in group]) for lane in layout.lanes]
        widths = {cell.symbol: cell.width for cell in layout.cells}
        self._widths = np.array([widths[symbol] for symbol in symbols])
        groups = [group for lane in layout.lanes for group in lane]
        self._most_cells = int(np.median([len(group) for group in groups]))
        self._most_area = max(sum(widths[symbol] for symbol in group) for group in groups)
        column = {symbol: index for index, symbol in enumerate(symbols)}
        self._neighbour_weights = np.ones((len(symbols), len(symbols)))
        for symbol, others in neighbours_in(layout).items():
            self._neighbour_weights[column[symbol], [column[other] for other in others]] = _NEIGHBOUR_WEIGHT
        self._alike = np.zeros((len(symbols), len(symbols)), bool)
        for symbol, look_alikes in layout.look_alikes.items():
            self._alike[column[symbol], [column[other] for other in look_alikes]] = True
        # The flashes from lighting a cell to lighting it again. Some layouts need several, however long the SOA is.
        rest_by_time = int(np.ceil(_REST_S / layout.soa_s - 1e-6))
        rest_by_layout = REPEAT_GAP if layout.serial else SCATTERED_GAP if layout.scattered else 1
        self._rest_flashes = min(max(rest_by_time, rest_by_layout), len(groups) // 2)
        self._overdue_after = OVERDUE_ROUNDS * len(groups)
        self._selectable = evidence.prior > 1e-6  # an empty word cell is lit only to fill a gap
        self._lit_masks: list[Array] = []
        self._last_lit = np.full(len(symbols), -self._rest_flashes)

    def choose(self) -> Group:
        count = len(self._lit_masks)
        posterior = self._evidence.quick_posterior()
        weights = pair_weights(self._evidence, np.array(self._lit_masks[len(self._evidence.scores) :], float))
        waited = count - self._last_lit
        lane = self._lane_masks[count % len(self._lane_masks)]
        if self._lit_masks:  # Nothing follows straight after a cell that looks like it.
            lane = lane & ~self._alike[self._lit_masks[-1]].any(axis=0)
        chosen = self._grow_group(weights, posterior, lane & self._selectable & (waited >= self._rest_flashes), waited)
        if not chosen.any():  # every useful cell is resting, so the one that has waited longest fills the gap
            chosen[(lane * waited).argmax()] = True
        self._lit_masks.append(chosen)
        self._last_lit[chosen] = count
        return tuple(self._evidence.symbols[index] for index in np.flatnonzero(chosen))

    def _grow_group(self, weights: Array, posterior: Array, free: Array, waited: Array) -> Array:
        """Build a group by adding the cell that most increases the cut, until none does or no more will fit.

        After the first cell, overdue cells go first, and no other may take the group's posterior mass over its limit.
        The limit leaves some likely symbols for the next flashes, during which this group's cells must rest.

        weights: (n_symbols, n_symbols), each pair's term in the bound.
        free: (n_symbols,), true for the cells that may be lit. The result is a mask of the same shape.
        waited: (n_symbols,), the flashes since each cell was last lit.
        """
        chosen = np.zeros(len(free), bool)
        gains = weights.sum(axis=1)
        preference = self._rng.uniform(0.9, 1.1, len(free))  # so that equal symbols do not come in a fixed order
        overdue = np.where(waited >= self._overdue_after, waited, 0)
        mass = area = 0.0
        for _ in range(self._most_cells):
            fits = free & (area + self._widths <= self._most_area)
            has_a_cell = bool(mass)
            if (overdue * fits).any() and (has_a_cell or self._most_cells == 1):
                worth = overdue * fits * preference
            else:
                light_enough = mass + posterior <= _MOST_MASS / max(self._rest_flashes, 3)
                worth = (fits & light_enough if has_a_cell else fits) * gains * preference
            best = int(worth.argmax())
            if worth[best] <= 0:
                break
            chosen[best], free[best] = True, False
            mass += posterior[best]
            area += self._widths[best]
            gains -= 2 * weights[best]  # A pair that is lit together is not told apart.
            preference *= self._neighbour_weights[best]
        return chosen
