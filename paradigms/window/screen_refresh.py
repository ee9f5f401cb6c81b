"""Finds out whether flips follow the screen's refresh, and how fast that is. Both can change at any time."""

from collections import deque
from statistics import median

_ASSUMED_S = 1 / 60  # where there is no refresh to follow
_SHORTEST_S, _LONGEST_S = 1 / 500, 1 / 20  # of any screen's refresh
_LONGEST_UNPROBED_S = 1 / 47  # Flips that slow down beyond this in mid-trial are taken for a computer that lags.
_FOLLOWED = 9  # flips
_WORK = 0.4  # of the time between flips


class Probe:
    """Reported rates can be wrong. Flips follow the screen if extra work before every other one does not delay it."""

    def __init__(self, n_pairs: int) -> None:
        self._n_pairs = n_pairs
        self._plain_s: list[float] = []
        self._worked_s: list[float] = []

    @property
    def work_s(self) -> float:
        """How long to be busy before the next flip."""
        return _WORK * min(self.period_s, _LONGEST_S) if len(self._plain_s) > len(self._worked_s) else 0.0

    def add(self, interval_s: float) -> None:
        (self._worked_s if len(self._plain_s) > len(self._worked_s) else self._plain_s).append(interval_s)

    @property
    def is_done(self) -> bool:
        return len(self._worked_s) == self._n_pairs

    @property
    def period_s(self) -> float:
        return median(self._plain_s)

    @property
    def vsync(self) -> bool:
        return _SHORTEST_S < self.period_s < _LONGEST_S and median(self._worked_s) < 1.15 * self.period_s

    @property
    def is_clear(self) -> bool:
        """It is not where the flips were uneven or held up, or where the work made them miss a whole refresh."""
        if self.period_s < _SHORTEST_S:
            return True
        are_even = _are_even(self._plain_s) and _are_even(self._worked_s)
        return are_even and self.period_s < _LONGEST_S and median(self._worked_s) < 1.75 * self.period_s


def _are_even(intervals_s: list[float]) -> bool:
    usual_s = median(intervals_s)
    return sum(abs(each_s - usual_s) < 0.15 * usual_s for each_s in intervals_s) > 0.7 * len(intervals_s)


class Refresh:
    """What is known of the screen just now."""

    def __init__(self) -> None:
        self.vsync, self.period_s = False, _ASSUMED_S
        self._intervals_s: deque[float] = deque(maxlen=_FOLLOWED)

    def adopt(self, probe: Probe) -> None:
        self.vsync, self.period_s = probe.vsync, probe.period_s if probe.vsync else _ASSUMED_S
        self._intervals_s.clear()

    def follow(self, interval_s: float) -> bool:
        """Takes in the time between two flips of a trial. Returns whether the flip a few before it missed a refresh.

        That can be told from a screen that has slowed down only by the flips on both sides of it.
        """
        self._intervals_s.append(interval_s)
        if len(self._intervals_s) < _FOLLOWED:
            return False
        usual_s = median(self._intervals_s)
        if usual_s < _SHORTEST_S:
            self.vsync, self.period_s = False, _ASSUMED_S
            return False
        if usual_s < _LONGEST_UNPROBED_S:
            self.period_s = usual_s
        return self._intervals_s[_FOLLOWED // 2] > 1.5 * self.period_s
