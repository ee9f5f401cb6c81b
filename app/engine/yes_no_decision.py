"""A yes-or-no question as a task, and the sequential test that tells an answer from no answer.

The test is our own use of testing by betting. A posterior would favour YES or NO even for a patient who is not
answering, whereas this test bounds the rate of false answers without relying on the model's calibration.

Each YES is paired with the NO of its round. Their order is drawn at random, so with no answer the difference of their
scores is as likely to have one sign as the other, whatever the model, the drift or the artefacts. A stake on YES starts
at 1, and is multiplied after each pair by one plus an odd function of that difference. The stake is then a non-negative
martingale, or a supermartingale once a margin is taken off the difference. By Ville's inequality it ever reaches 200 in
at most 0.5 % of such questions. The same holds for the stake on NO.

Where the response's delay is not known, the first stake is shared out among the delays, and each share is bet on that
delay's scores. Their sum is still a supermartingale, so the search leaves the bound as it is.
"""

from dataclasses import dataclass

import numpy as np

from app.decoding.evidence import Evidence
from app.decoding.paired_bets import paired_bets
from app.decoding.stopping import Decision, StoppingRule
from app.engine.task import Task

ANSWERS = ("YES", "NO")
LONGEST_S = 240.0  # of flashes or sounds for one question
_FITS_A_LINE = 30  # characters; a longer question is only shown beforehand, as a cut one could mean something else
FIRST_WINNING_STAKE = 100.0  # that of release 0.2.0, whose recordings do not state it
_HOPELESS_STAKE = 0.002  # with both stakes this low, going on would only tire the patient


@dataclass(frozen=True)
class YesOrNo(StoppingRule):
    """The stopping rule for a question.

    A decision's confidence is not a posterior. It is 1 − 2 / stake: one minus the bound on how often either stake would
    get so high with no answer.
    """

    winning_stake: float = 200.0  # A stake that reaches this gives its answer.

    def decide(self, evidence: Evidence, floor: int, ceiling: int) -> Decision | None:
        """The answer, a decision that there is none, or None to ask for more flashes. `floor` is a round's length."""
        count = min(len(evidence.scores), ceiling)
        scores, weights = evidence.scores_by_delay()
        factors, ends = paired_bets(evidence, scores[:, :count], ANSWERS, floor)
        stakes = np.cumprod(factors, axis=1)  # (n_delays, n_rounds, 2), on YES and on NO
        # At the wrong delay a response can look like its opposite, so the other answer must not lead at any delay.
        rivals = stakes.max(axis=0)[:, ::-1]  # (n_rounds, 2): for each answer, the other's best stake
        over_delays = np.tensordot(weights, stakes, 1)  # (n_rounds, 2)
        for both, rival, end in zip(over_delays, rivals, ends, strict=True):
            leader, stake = both.argmax(), both.max()
            if stake >= self.winning_stake and stake > rival[leader]:
                return Decision(ANSWERS[leader], float(1 - len(ANSWERS) / stake), int(end))
            if stake <= _HOPELESS_STAKE:
                return Decision(None, None, int(end))
        return None if count < ceiling else Decision(None, None, count)


@dataclass
class QuestionTask(Task):
    """One trial. `text` holds what a simulated patient means, which is never shown or stored."""

    question: str = ""

    def lines(self, paradigm: str, cued: bool) -> tuple[str, str]:
        return (self.question if len(self.question) <= _FITS_A_LINE else ""), "".join(self.typed)
