"""Takes in a run's EEG: to disk first, then through the signal chain, watching for faults."""

import time
from collections import Counter

import numpy as np

from app.decoding.chain import MAX_GAP_S, ChainSettings, SignalChain
from app.eeg import lsl
from app.eeg.quality import GOOD, Monitor
from app.eeg.recorder import Recorder
from app.eeg.source import Amplifier, Source

_STALLED_S = 1.0
_RETRY_EVERY_S = 1.0


class Intake:
    def __init__(
        self, source: Source, recorder: Recorder, settings: ChainSettings, picks: list[int], mains_hz: float
    ) -> None:
        self.source, self.recorder, self._picks = source, recorder, picks
        self.chain = SignalChain(settings, source.rate_hz, len(picks))
        self._monitor = Monitor([source.channels[pick] for pick in picks], source.rate_hz, mains_hz)
        self._judged = 0
        self._troubles: Counter[tuple[str, str]] = Counter()
        self._began_s = lsl.now()
        self._retried_s = 0.0
        self._steps = 0
        self._span_s = 0.0

    def pump(self, now_s: float) -> str | None:
        """Returns a sentence on what is wrong with the EEG, if anything is."""
        samples_uv, times_s = self.source.pull(now_s)
        broken = False
        if len(times_s):
            self.recorder.samples(samples_uv, times_s)
            steps_s = np.diff(times_s, prepend=self.chain.latest_s)
            unbroken = steps_s[np.abs(steps_s) <= MAX_GAP_S]
            self._steps, self._span_s = self._steps + len(unbroken), self._span_s + float(unbroken.sum())
            used = samples_uv[:, self._picks]
            self.chain.push(used, times_s)
            self._monitor.push(used)
            broken = not np.isfinite(used).all()
        if not isinstance(self.source, Amplifier):
            return None
        if self.source.fault:
            return self.source.fault
        if broken:
            return "The amplifier sends values that are not numbers. Check the electrodes and its app."
        catching_up = len(times_s) > self.source.rate_hz / 4
        if not catching_up and lsl.now() - max(self.chain.latest_s, self._began_s) > _STALLED_S:
            return "The amplifier has stopped sending EEG. Check its app, cable and battery."
        return None

    def judge(self) -> tuple[dict[str, str], dict[str, dict[str, float]]]:
        """Each channel's verdict now, and each trouble's share of all the times that we have looked."""
        health = self._monitor.verdicts()
        self._judged += bool(health)
        self._troubles.update(item for item in health.items() if item[1] != GOOD)
        shares: dict[str, dict[str, float]] = {}
        for (channel, verdict), count in self._troubles.items():
            shares.setdefault(channel, {})[verdict] = count / self._judged
        return health, shares

    def try_to_recover(self) -> None:
        if time.monotonic() - self._retried_s > _RETRY_EVERY_S:
            self.source.reconnect()
            self._retried_s = time.monotonic()

    @property
    def effective_rate_hz(self) -> float | None:
        return self._steps / self._span_s if self._span_s > 0 else None
