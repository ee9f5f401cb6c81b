"""Which changes of the delay and of the electrodes are told. The app allows for all, and tells those that matter."""

from dataclasses import dataclass

import numpy as np

from app.decoding.array_types import Array
from app.decoding.delay_belief import NEAR_S, WORTH_TELLING_S, grid_s, moved_in_words, near, settled_delay_s
from app.decoding.electrode_repair import FLAT, NOISY, ElectrodeWatch
from app.decoding.model import Model
from app.system.translation import N_, _

_RULED_OUT = 1e-3  # the probability left to the delay that was last told, below which a change is sure
_WORTH_MENDING = 0.04  # the share of the response that the failed electrodes must cost between them
_FAILED_S, _RECOVERED_S = 10.0, 15.0  # how long an electrode must be out, or back, before that is told
_OFF_S = 30.0  # An electrode that is out for this long without a break is told of, whatever it is worth.
_FORGIVEN = 0.25  # the seconds of failure that a good second cancels
_MORE_PATIENT, _MOST_PATIENT = 4, 16  # Each recovery that was told multiplies those times, up to a limit.
_FAILURES = {
    FLAT: N_("{name} has no signal, so the app goes on without it: check that electrode."),
    NOISY: N_("{name} has turned to noise, so the app goes on without it: check that electrode."),
}


class DelayNews:
    """`told_s` is the delay that the run begins by expecting."""

    def __init__(self, told_s: float) -> None:
        self._told_s = told_s
        self._news: list[str] = []

    def after_trial(self, posterior: Array) -> None:
        found_s = settled_delay_s(posterior)
        if found_s is None or abs(found_s - self._told_s) < WORTH_TELLING_S:
            return
        delays_s = grid_s(len(posterior))
        if posterior[near(self._told_s, delays_s)].sum() < _RULED_OUT:
            self._told_s = found_s
            self._news.append(_delay_in_words(found_s, is_at_the_edge=abs(found_s) > delays_s[-2]))

    def take(self) -> list[str]:
        news, self._news = self._news, []
        return news


def _delay_in_words(delay_s: float, is_at_the_edge: bool) -> str:
    if abs(delay_s) < NEAR_S:
        return _("The delay is back to what it was at the calibration.")
    changed = _("The delay has changed: {change}, as with another screen or link. The app allows for that.")
    told = [changed.format(change=moved_in_words(delay_s))]
    if is_at_the_edge:
        told.append(_("It cannot follow much further: calibrate again."))
    return " ".join(told)


@dataclass
class _Electrode:
    failed_s: float = 0.0  # lately, less what good spells have cancelled
    out_s: float = 0.0  # without a break, as is the next
    good_s: float = 0.0
    is_told: bool = False  # that it has failed
    patience: int = 1

    def passed(self, seconds: float, is_out: bool) -> None:
        self.failed_s = max(0.0, self.failed_s + (seconds if is_out else -_FORGIVEN * seconds))
        self.out_s, self.good_s = (self.out_s + seconds, 0.0) if is_out else (0.0, self.good_s + seconds)

    @property
    def has_failed(self) -> bool:
        return self.failed_s >= _FAILED_S * self.patience

    @property
    def has_recovered(self) -> bool:
        return self.good_s >= _RECOVERED_S * self.patience


class ElectrodeNews:
    """Tells of a failure that lasts and costs something. An electrode that comes and goes is told of ever less."""

    def __init__(self, model: Model) -> None:
        self._names = model.channels
        self._worth = np.array(model.worth or [1.0] * len(model.channels))  # Where it is not known, each one matters.
        self._electrodes = [_Electrode() for _name in model.channels]
        self._watched_s = 0.0

    def take(self, watch: ElectrodeWatch) -> list[str]:
        seconds, self._watched_s = watch.watched_s - self._watched_s, watch.watched_s
        for index, electrode in enumerate(self._electrodes):
            electrode.passed(seconds, is_out=index in watch.given_up)
        failed = [index for index in watch.given_up if self._electrodes[index].has_failed]
        # Neighbours stand in for each other, so several together cost more than their sum.
        matters = self._worth[failed].sum() >= _WORTH_MENDING or 3 * len(failed) >= len(self._names)
        news = []
        for index, (name, electrode) in enumerate(zip(self._names, self._electrodes, strict=True)):
            if index in failed and (matters or electrode.out_s >= _OFF_S) and not electrode.is_told:
                electrode.is_told = True
                news.append(_(_FAILURES[watch.given_up[index]]).format(name=name))
            elif electrode.is_told and electrode.has_recovered:
                self._electrodes[index] = _Electrode(patience=min(electrode.patience * _MORE_PATIENT, _MOST_PATIENT))
                news.append(_("{name} has recovered, and is in use again.").format(name=name))
        return news
