"""Takes in a run's EEG: to disk first, then through the signal chain, watching for faults."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from app.decoding.preprocessing import ChainSettings, SignalChain
from app.eeg.live.source import Source
from app.eeg.recording import Array, DecisionBasis
from app.eeg.signal_quality import GOOD, QualityMonitor

_NOT_NUMBERS_S = 1.0  # for less than this, only the epochs that are touched are lost


class Recorder(Protocol):
    """What a run asks of its recorder. `app.eeg.recorder` says what each means."""

    folder: Path
    last_trial: int

    def samples(self, samples_uv: Array, times_s: Array, timed: Array | None = None) -> None: ...
    def since_start_s(self, time_s: float) -> float: ...
    def flash(self, trial: int, onset_s: float, symbols: Sequence[str]) -> None: ...
    def completed(self, trial: int, target: str | None, basis: DecisionBasis | None = None) -> None: ...
    def withdrawn(self, trial: int) -> None: ...
    def hold_back(self) -> None: ...
    def sync(self) -> None: ...
    def close(self) -> None: ...


class Acquisition:
    """Every channel is recorded. `picks` are the indices of those that are filtered, judged and decoded."""

    def __init__(
        self, source: Source, recorder: Recorder, settings: ChainSettings, picks: list[int], mains_hz: float
    ) -> None:
        self.source, self.recorder, self._picks = source, recorder, picks
        self.chain = SignalChain(settings, source.rate_hz, len(picks), exact=source.timed is not None)
        self.monitor = QualityMonitor([source.channels[pick] for pick in picks], source.rate_hz, mains_hz)
        self.channels, self.epoch_s = self.monitor.channels, settings.epoch_s
        self._times_judged = 0
        self._troubles: Counter[tuple[str, str]] = Counter()
        self._broken_samples = np.zeros(len(picks), int)  # each channel's latest run of values that are not numbers

    def pump(self, now_s: float) -> str | None:
        """Pulls new EEG, records it and filters it. Returns a sentence on what is wrong with it, if anything is."""
        samples_uv, times_s = self.source.pull(now_s)
        timed = self.source.timed  # the samples' clock rows; None unless the source is an amplifier
        if len(times_s):
            self.recorder.samples(samples_uv, times_s, timed)
            used = samples_uv[:, self._picks]
            self.chain.push(used, times_s, None if timed is None else timed["sure"])
            self.monitor.push(used)
            if timed is not None:
                self._count_broken(used)
        return self.source.fault or self._not_numbers_fault()

    def _count_broken(self, used: Array) -> None:
        finite = np.isfinite(used)
        since_last_number = finite[::-1].argmax(axis=0)
        self._broken_samples = np.where(finite.any(axis=0), since_last_number, self._broken_samples + len(used))

    def _not_numbers_fault(self) -> str | None:
        broken = np.flatnonzero(self._broken_samples > _NOT_NUMBERS_S * self.source.rate_hz)
        if not len(broken):
            return None
        names = ", ".join(self.channels[i] for i in broken.tolist()) if len(broken) < 5 else "many channels"
        return f"The amplifier sends values that are not numbers on {names}. Check the electrodes and its app."

    def judge(self) -> tuple[dict[str, str], dict[str, dict[str, float]]]:
        """Each channel's verdict now, and each trouble's share of all the times that we have looked."""
        health = self.monitor.verdicts()
        self._times_judged += bool(health)
        self._troubles.update(item for item in health.items() if item[1] != GOOD)
        shares: dict[str, dict[str, float]] = {}
        for (channel, verdict), count in self._troubles.items():
            shares.setdefault(channel, {})[verdict] = count / self._times_judged
        return health, shares
