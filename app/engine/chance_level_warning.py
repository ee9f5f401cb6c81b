"""Noticing that copy spelling has fallen to chance, although the calibration was good."""

from collections.abc import Sequence

from scipy import special

STOPPED_WORKING = (
    "Spelling has fallen to chance, though the calibration was good. Check, in this order: "
    "1. Timing: the same amplifier app, settings and screen as at the calibration. "
    "2. Electrodes: the signal check; a cap that has slipped. "
    "3. Attention: is the patient tired, and can they see their symbol?"
)
_LOOK_BACK = range(3, 9)  # the numbers of recent selections that are tested
_MOST_EXPECTED = 0.85  # caps the expected accuracy, as cross-validation within one session is optimistic
_UNLIKELY = 0.005  # the p-value below which the selections are too poor for the expected accuracy
_LIKE_CHANCE = 0.05  # the p-value above which they are no better than chance


def at_chance(hits: Sequence[bool], expected_accuracy: float, n_symbols: int) -> bool:
    """Whether the latest selection is wrong, and the last 3 to 8 are both like chance and too poor for the calibration.

    Both are one-sided binomial tests, against 1 / `n_symbols` and against `expected_accuracy`. The rule is our own. It
    asks for both so that a patient who is merely doing worse than expected does not set off a search for a fault.

    hits: whether each selection so far was right, oldest first.
    """
    for count in _LOOK_BACK:
        if count > len(hits) or hits[-1]:
            break
        right = sum(hits[-count:])
        p_as_many_by_chance = special.bdtrc(right - 1, count, 1 / n_symbols)
        p_as_few_if_working = special.bdtr(right, count, min(expected_accuracy, _MOST_EXPECTED))
        if p_as_many_by_chance > _LIKE_CHANCE and p_as_few_if_working < _UNLIKELY:
            return True
    return False


class ChanceWatch:
    """Applies `at_chance` to a run as it goes. With no expected accuracy it never finds anything."""

    def __init__(self, expected_accuracy: float | None, n_symbols: int) -> None:
        self._expected_accuracy, self._n_symbols = expected_accuracy, n_symbols
        self._hits: dict[int, bool] = {}
        self._fallen = False

    def has_just_fallen(self, trial: int, hit: bool, kept_trials: Sequence[int]) -> bool:
        """It is true once at most. Trials that were taken back are not among those kept, and do not count."""
        if self._fallen or not self._expected_accuracy:
            return False
        self._hits[trial] = hit
        hits = [self._hits[number] for number in kept_trials if number in self._hits]
        self._fallen = at_chance(hits, self._expected_accuracy, self._n_symbols)
        return self._fallen
