"""Which groups flash in a trial, and when: drawn at random, or taken from a recording."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from app.clinical.rates import LAST_EPOCH_S
from app.decoding.rounds import flashes_in
from app.eeg.live.source import GeneratorSource
from app.eeg.recording import Array, Recording
from app.eeg.replay import Replay
from paradigms.layout import Group, Layout
from paradigms.sequence import flash_sequence

_LEAST_RESERVE_ROUNDS, _MOST_ROUNDS = 4, 15
_WOUND_BACK_S = 3.0  # after a pause or a redo, a replay starts again this long before the trial's first flash


@dataclass(frozen=True)
class TrialPlan:
    groups: tuple[Group, ...]
    start_s: float
    gaps_s: tuple[float, ...]  # from each flash to the next
    # In a replay, the recording's own onsets and inter-trial interval are used instead of the presenter's.
    onsets_s: tuple[float, ...] | None = None
    iti_s: float | None = None
    reserve: "TrialPlan | None" = None  # further flashes, shown only while the response's delay is in doubt
    lit_fraction: float | None = None  # of each gap, where that is not the layout's own

    @property
    def is_replay(self) -> bool:
        return self.onsets_s is not None


def reserve_rounds(repetitions: int) -> int:
    """A trial may take twice as long, and a very short one a little more, but never more than 15 rounds in all."""
    return max(0, min(max(repetitions, _LEAST_RESERVE_ROUNDS), _MOST_ROUNDS - repetitions))


@dataclass
class RandomSchedule:
    layout: Layout
    repetitions: int
    iti_s: float
    rng: random.Random

    def plan(self, position: int, free_s: float, *, afresh: bool) -> TrialPlan:
        """Plan the trial whose inter-trial interval starts at `free_s`. `afresh` is true after a pause or a redo."""
        groups = tuple(flash_sequence(self.layout, self.repetitions, self.rng))
        # The reserve has a generator of its own, so that a seed's flashes are the same whether or not it is shown.
        further = tuple(flash_sequence(self.layout, reserve_rounds(self.repetitions), random.Random(repr(groups))))
        start_s, soa_s = free_s + self.iti_s + self.layout.reading_s, self.layout.soa_s
        reserve = TrialPlan(further, start_s, (soa_s,) * len(further)) if further else None
        return TrialPlan(groups, start_s, (soa_s,) * len(groups), reserve=reserve)


def recorded_soa_s(recording: Recording) -> float:
    gaps_s = np.concatenate([np.diff(trial.onsets_s) for trial in recording.trials])
    return float(np.median(gaps_s)) if len(gaps_s) else 0.2


def recorded_intervals_s(recording: Recording) -> list[float]:
    """The inter-trial interval before each trial, counted from the end of the previous trial's last epoch.

    The first trial is given the median interval. So is a trial after a long break, which is taken to have been a pause.
    """
    end_s = recorded_soa_s(recording) + LAST_EPOCH_S
    gaps_s = [max(0.0, b.onsets_s[0] - a.onsets_s[-1] - end_s) for a, b in pairwise(recording.trials)]
    typical_s = float(np.median(gaps_s)) if gaps_s else 2.5
    return [typical_s, *(gap if gap < 2 * typical_s + 5 else typical_s for gap in gaps_s)]


class RecordedSchedule:
    """Repeats a recording's flashes, at the moments when the replay reaches their EEG."""

    def __init__(self, replay: Replay, source: GeneratorSource, repetitions: int | None) -> None:
        self._replay, self._source, self._repetitions = replay, source, repetitions
        self._soa_s = recorded_soa_s(replay.recording)
        self._intervals_s = recorded_intervals_s(replay.recording)

    def plan(self, position: int, free_s: float, *, afresh: bool) -> TrialPlan:
        """Plan the recording's trial at `position`. After a pause or a redo (`afresh`), the replay is wound to it."""
        trial = self._replay.recording.trials[position]
        count = flashes_in(trial.groups, self._repetitions)
        if afresh:
            self._replay.wind_to(trial.onsets_s[0] - _WOUND_BACK_S)
        assert self._source.start_s is not None
        onsets_s = self._source.start_s + self._replay.played_at(np.array(trial.onsets_s))
        last = count + reserve_in(trial.groups, self._repetitions)
        reserve = self._part(trial.groups[count:last], onsets_s[count:last]) if last > count else None
        planned = self._part(trial.groups[:count], onsets_s[:count])
        return replace(planned, iti_s=self._intervals_s[position], reserve=reserve)

    def _part(self, groups: tuple[Group, ...], onsets_s: Array) -> TrialPlan:
        gaps_s = (*np.diff(onsets_s).tolist(), self._soa_s)
        return TrialPlan(groups, float(onsets_s[0]), gaps_s, tuple(onsets_s.tolist()))


Schedule = RandomSchedule | RecordedSchedule


def reserve_in(groups: Sequence[Group], repetitions: int | None) -> int:
    """How many of a recorded trial's flashes after the first `repetitions` rounds are its reserve."""
    if repetitions is None:
        return 0
    return flashes_in(groups, repetitions + reserve_rounds(repetitions)) - flashes_in(groups, repetitions)
