"""The running ERP averages of a calibration, for the therapist to watch. No decision rests on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.decoding.array_types import Array
from app.engine.events import Averaged
from paradigms.layout import Group

_USUAL_CHANNELS = ("pz", "cpz", "cz")  # the first of these that is recorded is shown until a response is found
_BLINK_UV = 75.0  # samples are clipped here, so that a blink cannot dominate an average
_APART_Z = 3.0  # the z statistic above which the two averages count as different
_FEWEST_TRIALS = 5  # with n trials z is at most √(n (n − 1) / 2), so fewer could never pass


@dataclass(frozen=True, eq=False)
class _Means:
    attended: Array  # (n_channels, n_times) in µV
    unattended: Array
    difference: Array  # attended minus unattended, in each channel's standard deviations


class RunningEvoked:
    def __init__(self, channels: Sequence[str], epoch_s: float) -> None:
        self._channels, self._epoch_s = channels, epoch_s
        names = [name.casefold() for name in channels]
        self._usual = next((names.index(name) for name in _USUAL_CHANNELS if name in names), 0)
        self._trials: dict[int, _Means] = {}

    def add(self, trial: int, target: str | None, epochs: Sequence[tuple[Group, Array]]) -> None:
        """Average one trial's target and non-target epochs, each (n_channels, n_times) in µV.

        Standard tones count as neither, because their response differs from a word's whether or not it is attended.
        """
        sides = [[x for group, x in epochs if group and (target in group) == wanted] for wanted in (True, False)]
        if all(sides):
            attended, others = (np.clip(side, -_BLINK_UV, _BLINK_UV) for side in sides)
            means = attended.mean(axis=0), others.mean(axis=0)
            noise_uv = np.concatenate([attended, others]).std(axis=(0, 2))[:, None]
            self._trials[trial] = _Means(*means, (means[0] - means[1]) / np.maximum(noise_uv, 1.0))

    def averaged(self, kept: Sequence[int]) -> Averaged:
        """The target and non-target averages of the `kept` trials at one channel, and whether they really differ.

        Two averages of noise differ too, so the test, which is our own, asks whether the trials agree on the
        difference. With no response, each trial's difference wave is as likely as its negative. The sum of the inner
        products of all pairs of trials then has mean 0 and the sum of their squares as its variance, which gives a z
        statistic.

        The channel where the trials agree best is shown only once the test passes. Before that, choosing the best
        channel would make noise look like a response.
        """
        trials = [self._trials[number] for number in kept if number in self._trials]
        if not trials:
            return Averaged("", (), (), self._epoch_s, 0, None)
        differences = np.array([trial.difference for trial in trials])
        flat = differences.reshape(len(trials), -1)
        # One inner product for each pair of different trials.
        products = np.einsum("ik,jk->ij", flat, flat)[np.triu_indices(len(trials), 1)]
        apart = bool(products.sum() > _APART_Z * np.sqrt(np.sum(products**2)))
        # (n_channels,): twice the sum of those products at each channel, as (Σd)² − Σd².
        agreement = (differences.sum(axis=0) ** 2 - (differences**2).sum(axis=0)).sum(axis=1)
        shown = int(agreement.argmax()) if apart else self._usual
        return Averaged(
            self._channels[shown],
            tuple(np.mean([trial.attended[shown] for trial in trials], axis=0).tolist()),
            tuple(np.mean([trial.unattended[shown] for trial in trials], axis=0).tolist()),
            self._epoch_s,
            len(trials),
            apart if len(trials) >= _FEWEST_TRIALS else None,
        )
