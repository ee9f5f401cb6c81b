"""After a first whole round of a writing grid, the rows and columns that are still in the running flash more often."""

from collections.abc import Sequence

import numpy as np

from app.decoding import recovery
from app.decoding.array_types import Group
from app.decoding.evidence import Evidence
from app.decoding.stopping import StoppingRule
from app.engine.adaptive_flash_groups import OVERDUE_ROUNDS, pair_weights
from paradigms.layout import Layout

_REST_S = 0.7  # from one flash of a line to its next, and for which a lit cell adds nothing to a line's worth


def chooses_lines(layout: Layout, rule: StoppingRule) -> bool:
    """A fixed number of repetitions is whole rounds, and the aid `groups` chooses flashes in its own way."""
    return bool(layout.rows) and rule.adaptive and not rule.groups


class LineChooser:
    """Chooses each flash as `GroupChooser` does, but only among the layout's own rows and columns.

    So the patient sees the flashes that their model was calibrated on. `shown` are the trial's flashes so far.
    """

    def __init__(self, layout: Layout, evidence: Evidence, rng: np.random.Generator, shown: Sequence[Group]) -> None:
        self._evidence, self._rng, self._soa_s = evidence, rng, layout.soa_s
        (self._lines,) = layout.lanes
        self._masks = np.array([[symbol in line for symbol in evidence.symbols] for line in self._lines], float)
        self._rest_flashes = min(int(np.ceil(_REST_S / layout.soa_s - 1e-6)), len(self._lines) // 2)
        self._shown = [self._lines.index(group) for group in shown]
        self._last_shown = np.array([self._shown.index(line) for line in range(len(self._lines))])

    def choose(self) -> Group:
        """The line that best tells the likely symbols apart, by the size of the responses that it would draw."""
        waited = len(self._shown) - self._last_shown
        if waited.max() >= OVERDUE_ROUNDS * len(self._lines):
            worth = waited
        else:
            weights = pair_weights(self._evidence, self._masks[self._shown[len(self._evidence.scores) :]])
            unlit_for = np.where(self._masks > 0, waited[:, None], np.inf).min(axis=0)  # flashes, for each cell
            sizes = recovery.response_size(unlit_for * self._soa_s, recovery.USUAL_DIP) * (
                unlit_for >= self._rest_flashes
            )
            cuts = (((self._masks * sizes**2) @ weights) * (1 - self._masks)).sum(axis=1)
            # The jitter keeps equal lines from coming in a fixed order.
            worth = np.where(waited >= self._rest_flashes, cuts * self._rng.uniform(0.9, 1.1, len(cuts)), -1)
        line = int(worth.argmax())
        self._last_shown[line] = len(self._shown)
        self._shown.append(line)
        return self._lines[line]
