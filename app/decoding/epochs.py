"""Epochs, kept together by trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from app.decoding.array_types import Array, Group
from app.decoding.preprocessing import ChainSettings, SignalChain

_STILL_KEPT_S = 5.0  # how far back a `SignalChain` can surely still cut an epoch
_MOST_LEARNED = 5000  # flashes of uncorrected selections that are kept for fitting, about a quarter of an hour's


@dataclass(frozen=True, eq=False)
class TrialEpochs:
    """The epochs of one trial, one for each flash in the order shown, whether or not its EEG is usable."""

    x: Array  # (n_flashes, n_channels, n_times) in µV; zeros where EEG was missing
    valid: Array  # (n_flashes,), false where EEG was missing, and for standards
    groups: tuple[Group, ...]
    onsets_s: Array
    target: str | None

    def __post_init__(self) -> None:
        if not all(self.groups):  # a standard keeps its place, and counts for nothing
            object.__setattr__(self, "valid", self.valid & np.array([bool(group) for group in self.groups]))

    @cached_property
    def is_target(self) -> Array:
        return np.array([self.target in group for group in self.groups])

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        return tuple(sorted({symbol for group in self.groups for symbol in group}))

    @property
    def teaches(self) -> bool:
        """Whether a decoder can be fitted on the trial: it has valid epochs of both targets and non-targets."""
        return bool(0 < self.is_target[self.valid].sum() < self.valid.sum())

    @property
    def soa_s(self) -> float:
        return float(np.median(np.diff(self.onsets_s))) if len(self.onsets_s) > 1 else 0.0


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Trials with known targets. `x` and `y` stack their valid epochs and labels, and `rate_hz` is the epochs' rate."""

    trials: Sequence[TrialEpochs]
    rate_hz: float
    channels: tuple[str, ...] = ()
    not_eeg: tuple[str, ...] = ()  # the channels that were left out as triggers, states or counters
    # Uncorrected selections from later runs. They are fitted on, but are too short and uneven to evaluate by.
    learned: Sequence[TrialEpochs] = ()
    shift_s: float = 0.0  # how much later than the decoder's usual epochs these were cut

    @property
    def among_standards(self) -> bool:
        """Whether the stimuli came among standards, the frequent tones of an auditory run."""
        return any(not all(trial.groups) for trial in self.trials)

    @cached_property
    def x(self) -> Array:
        return np.concatenate([trial.x[trial.valid] for trial in self.trials])

    @cached_property
    def y(self) -> Array:
        return np.concatenate([trial.is_target[trial.valid] for trial in self.trials])

    @cached_property
    def scale(self) -> Array:
        """(n_channels, 1): each channel's robust standard deviation in µV, or 1 for a flat channel.

        It is 1.4826 times the median absolute value, which equals the standard deviation for zero-mean Gaussian noise
        and ignores artefacts. A tenth of the 90th percentile is the floor, for a channel that is flat most of the time.
        """
        sizes = np.abs(self.x[:: max(1, len(self.x) // 500)])
        spread = np.maximum(1.4826 * np.median(sizes, axis=(0, 2)), 0.1 * np.quantile(sizes, 0.9, axis=(0, 2)))
        return np.where(spread > 0, spread, 1.0)[:, None]

    def folds(self, most: int) -> list[tuple["TrainingSet", list[int]]]:
        """Up to `most` interleaved folds, each as the set to fit on and the indices of the trials held out.

        A trial is never split, because its epochs overlap and would leak into the test set.
        """
        count = min(most, len(self.trials))
        folds = []
        for fold in range(count):
            held_out = list(range(fold, len(self.trials), count))
            rest = [trial for index, trial in enumerate(self.trials) if index not in held_out]
            folds.append((replace(self, trials=rest), held_out))
        return folds


def latest(trials: Sequence[TrialEpochs], flashes: int = _MOST_LEARNED) -> Sequence[TrialEpochs]:
    """The most recent trials, as few as together have that many flashes; all of them if they have fewer."""
    counts = np.cumsum([len(trial.groups) for trial in reversed(trials)])
    return trials[-1 - int(np.searchsorted(counts, flashes)) :]


def cut_epochs(
    samples_uv: Array,
    times_s: Array,
    rate_hz: float,
    onsets_s: Array,
    settings: ChainSettings,
    sure: Array | None = None,
) -> tuple[Array, Array]:
    """Filter a whole recording and cut its epochs with the same causal `SignalChain` as a live run.

    samples_uv: (n_samples, n_channels).
    times_s: (n_samples,), on the same clock as the (n_flashes,) `onsets_s`.
    sure: (n_samples,), given only if the times come from a `SampleClock`; false where a sample's time is unknown.

    Returns the (n_flashes, n_channels, n_times) epochs in µV, and which of them are valid. The others are zeros.
    """
    playback = Playback(samples_uv, times_s, rate_hz, settings, sure)
    x = np.zeros((len(onsets_s), samples_uv.shape[1], len(settings.offsets_s)))
    valid = np.zeros(len(onsets_s), bool)
    for flash in np.argsort(onsets_s):
        epoch = playback.chain_at(onsets_s[flash]).cut(onsets_s[flash])
        if epoch is not None:
            x[flash], valid[flash] = epoch, True
    return x, valid


class Playback:
    """Feeds a recording through a `SignalChain`, as far as each epoch needs. The arguments are `cut_epochs`' own."""

    def __init__(
        self, samples_uv: Array, times_s: Array, rate_hz: float, settings: ChainSettings, sure: Array | None
    ) -> None:
        self._samples_uv, self._times_s, self._sure, self._step = samples_uv, times_s, sure, int(rate_hz)
        self._new_chain = partial(SignalChain, settings, rate_hz, samples_uv.shape[1], exact=sure is not None)
        self._chain, self._fed, self._onset_s = self._new_chain(), 0, -np.inf

    def chain_at(self, onset_s: float) -> SignalChain:
        """The chain, once it is ready for that onset or has had all the EEG."""
        if onset_s < self._onset_s - _STILL_KEPT_S:  # A flash table may list its trials out of order.
            self._chain, self._fed, self._onset_s = self._new_chain(), 0, -np.inf
        self._onset_s = max(self._onset_s, onset_s)
        while self._fed < len(self._times_s) and not self._chain.ready(onset_s):
            part = slice(self._fed, self._fed + self._step)
            sure = None if self._sure is None else self._sure[part]
            self._chain.push(self._samples_uv[part], self._times_s[part], sure)
            self._fed += self._step
        return self._chain


def decimated(x: Array, rate_hz: float, to_hz: float = 20.0) -> Array:
    """Downsample the last axis to about `to_hz` by averaging blocks of samples. Any remainder is dropped."""
    step = max(1, round(rate_hz / to_hz))
    count = x.shape[-1] // step
    return np.asarray(x[..., : count * step].reshape(*x.shape[:-1], count, step).mean(axis=-1))
