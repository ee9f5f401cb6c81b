"""The calm rest: only WAKE and HELP flash, slowly, and a test that can run for hours says when one is attended.

The test is the Shiryaev–Roberts procedure (Roberts 1966) on the bets of `paired_bets`. After each pair of flashes,
R ← (R + 1) × the bet's factor, for each of the two cells. While neither is attended R grows by at most 1 a pair on
average, whatever the model, the drift or the artefacts. So it takes on average at least A pairs to reach A, and that
sets the thresholds. Once a cell is attended, its R grows exponentially however long the rest has been.
"""

from dataclasses import dataclass

import numpy as np

from app.decoding.array_types import Array
from app.decoding.evidence import Evidence
from app.decoding.paired_bets import paired_bets
from app.decoding.stopping import Decision, StoppingRule
from app.engine.flash_schedule import TrialPlan
from paradigms.layout import REST_CELLS, Layout

SOA_S = 0.4  # under three flashes a second, which is the usual limit for photosensitive people
_PAIRS = 40  # in one trial; R goes on from each to the next
_BEFORE_S = 0.3  # lets the presenter get ready
_HOURS_APART = np.array([10, 100])  # the least mean time between false wakings, and between false calls for help
_THRESHOLDS = _HOURS_APART * 3600 / (2 * SOA_S)


@dataclass(frozen=True)
class RestRule(StoppingRule):
    """A decision has no confidence, as R is no posterior."""

    carried: tuple[float, ...] = (0.0, 0.0)  # R for each of `REST_CELLS`, from the trials before this one

    def statistics(self, evidence: Evidence, count: int) -> tuple[Array, Array]:
        """The (n_pairs, 2) values of R within the first `count` flashes, and the flashes up to each pair's end."""
        (factors,), ends = paired_bets(evidence, evidence.scores[None, :count], REST_CELLS, len(REST_CELLS))
        products = np.cumprod(factors, axis=0)
        return products * (self.carried + np.cumsum(factors / products, axis=0)), ends  # the recursion, unrolled

    def decide(self, evidence: Evidence, floor: int, ceiling: int) -> Decision | None:
        """Selects the first cell whose R reaches its threshold, or nothing at the `ceiling`. None asks for more."""
        count = min(len(evidence.scores), ceiling)
        statistics, ends = self.statistics(evidence, count)
        if len(reached := np.argwhere(statistics >= _THRESHOLDS)):
            pair, cell = reached[0]
            return Decision(REST_CELLS[cell], None, int(ends[pair]))
        return None if count < ceiling else Decision(None, None, count)


class CalmRest:
    """Plans a rest's trials, and carries the test from one to the next."""

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self._rng, self.rule = rng, RestRule()
        self._lit_fraction = min(layout.lit_fraction * layout.soa_s / SOA_S, 0.75)  # as long as in the calibration

    def plan(self, free_s: float) -> TrialPlan:
        order = self._rng.permuted(np.tile([0, 1], (_PAIRS, 1)), axis=1).ravel()
        groups = tuple((REST_CELLS[cell],) for cell in order)
        return TrialPlan(groups, free_s + _BEFORE_S, (SOA_S,) * len(groups), lit_fraction=self._lit_fraction)

    def goes_on_after(self, evidence: Evidence, decision: Decision) -> bool:
        """Whether the trial selected nothing. If it selected something, the test starts afresh."""
        statistics, _ = self.rule.statistics(evidence, decision.epochs)
        if decision.symbol:
            self.rule = RestRule()
        elif len(statistics):
            self.rule = RestRule(carried=tuple(statistics[-1].tolist()))
        return not decision.symbol
