"""How well a run has kept time: its flashes, its frames, its stream and its decisions."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from app.eeg.live import lsl
from app.engine.acquisition import Acquisition
from app.engine.presenter import FrameStatistics
from app.engine.trial import Trial
from db.json_types import Percentiles, Timing

_KEPT = 10_000  # selections


class RunTiming:
    """The delays run from the time of the last sample that a decision needed, and exist only for an amplifier."""

    def __init__(self, frames: FrameStatistics, acquisition: Acquisition) -> None:
        self._frames, self._acquisition = frames, acquisition
        self.soas_s: deque[float] = deque(maxlen=_KEPT)
        self.decision_delays_s: deque[float] = deque(maxlen=_KEPT)
        self.stored_delays_s: deque[float] = deque(maxlen=_KEPT)

    def note_delay(self, delays_s: deque[float], trial: Trial) -> None:
        if trial.decision and self._acquisition.source.timed is not None:
            last_onset_s = trial.onsets_s[trial.decision.epochs - 1]
            delays_s.append(lsl.now() - last_onset_s - self._acquisition.epoch_s - trial.wait_s)

    def so_far(self) -> Timing:
        frames, reception = self._frames, self._acquisition.source.reception
        timing: Timing = {
            "soa_s": sum(self.soas_s) / len(self.soas_s) if self.soas_s else None,
            "window": frames.refresh_hz is not None,
            "refresh_hz": frames.refresh_hz,
            "vsync": frames.vsync,
            "late_frames": frames.late,
            "effective_rate_hz": reception.rate_hz,
            "jitter_s": reception.jitter_s,
            "loss": reception.loss,
            "mains_hz": self._acquisition.monitor.mains_hz,
        }
        if frames.sound:
            timing["sound"] = True
        return timing

    def at_end(self) -> Timing:
        """With the percentiles, which take too long to work out every second."""
        timing = self.so_far()
        if self._frames.draw_s:
            timing["frames"], timing["draw_s"] = self._frames.drawn, _percentiles(self._frames.draw_s)
        if self.stored_delays_s:
            timing["decision_s"] = _percentiles(self.decision_delays_s)
            timing["stored_s"] = _percentiles(self.stored_delays_s)
        return timing


def _percentiles(seconds: Sequence[float]) -> Percentiles:
    p50, p99, most = np.quantile(seconds, [0.5, 0.99, 1]).tolist()
    return {"p50": p50, "p99": p99, "max": most}
