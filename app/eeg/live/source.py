"""Where a run's EEG comes from. Every kind is given in µV."""

import time
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from app.eeg.channel_map import MICROVOLTS_PER, ChannelMap, guess_map, located
from app.eeg.live import lsl
from app.eeg.live.inlet import Inlet
from app.eeg.live.padding import PaddingDetector
from app.eeg.live.receiver import GONE, SILENT, Batch, Receiver
from app.eeg.live.stream_statistics import Reception, ReceptionCounter
from app.eeg.recording import Array, check_shape
from app.eeg.sample_clock import TIMED
from app.eeg.signal_quality import NO_REFERENCE, REMEDIES
from app.eeg.unlabelled_channels import question_about
from app.system.errors import UserError
from paradigms.layout import Stimulus

if TYPE_CHECKING:
    from app.eeg.replay import Replay
    from app.eeg.simulator import SimulatedPatient

_WAIT_S, _GENERATOR_WAIT_S = 0.01, 0.002
_PROBE_S = 12.0
_BURSTS_APART_S = 0.2
_PADDED_S = 0.5  # Less than this costs only the epochs that it touches.
_PADDED = "The amplifier's app has lost the EEG, and sends zeros or old values instead. Check its link and battery."


class Source(ABC):
    name: str
    rate_hz: float
    channels: tuple[str, ...]
    mapping: ChannelMap
    fault: str | None = None  # a sentence on what went wrong since the last pull
    comes_back_by_itself = False  # whether a run waits for it after a fault, and then goes on unasked
    is_railed = False  # whether the fault is only that every channel is at its limit
    battery: float | None = None  # the share of its charge that is left, if the amplifier says
    timed: Array | None = None  # the clock's rows for the last pull, where times had to be worked out

    @property
    def reception(self) -> Reception:
        return Reception(self.rate_hz)

    def begin(self) -> None:  # noqa: B027 - only an amplifier sends while nobody asks
        """Drop what has come so far."""

    @abstractmethod
    def pull(self, now_s: float) -> tuple[Array, Array]:
        """New float32 (samples, channels) and their times. Waits a moment if there are none."""

    def close(self) -> None:  # noqa: B027 - only an amplifier has anything open
        """Let go of the stream."""

    def flashed(self, onset_s: float, attended: bool, stimulus: Stimulus) -> None:  # noqa: B027
        """Hear of a flash before the EEG that follows it is pulled. Only the simulator listens."""

    def reconnect(self) -> None:  # noqa: B027 - only an amplifier can go away
        """Look for the stream again."""


class Amplifier(Source):
    """Somebody else's stream, with its samples timed by a `SampleClock` and its channels found by label."""

    def __init__(
        self,
        stream: lsl.Stream,
        mapping: ChannelMap | None = None,
        any_id: bool = False,
        receiver: Receiver | None = None,
    ) -> None:
        """Without a `mapping` one is guessed, and `question` then says if that guess must not be relied on."""
        self.name, self.rate_hz = stream.name, stream.rate_hz
        self._receiver = receiver or Receiver(Inlet(stream), any_id)
        self._padding = PaddingDetector(stream.rate_hz)
        self.inlet = self._receiver.inlet
        self._unusable: str | None = None
        try:
            probe = self._probe()
            self._described = self.inlet.channels
            self.remap(mapping or guess_map(self._described, stream.kind, probe, self.rate_hz))
            self.question = "" if mapping else question_about(self._described, self.mapping, probe)
            self._padding.without_padding(probe[:, list(self.mapping.indices)].astype(np.float32))
        except BaseException:
            self.close()
            raise
        self.begin()

    def remap(self, mapping: ChannelMap) -> None:
        check_shape(f"The stream {self.name!r}", len(mapping.indices), self.rate_hz)
        self.mapping, self.channels = located(mapping, self._described, self.name), mapping.names

    def _probe(self) -> Array:
        """The samples that come until the clock is known."""
        batches: list[Batch] = []
        deadline_s = time.monotonic() + _PROBE_S
        while not (batches and batches[-1].timed["sure"][-1]):
            batches += self._receiver.take(0.1, 1)
            trouble = self._receiver.trouble
            if trouble in (GONE, SILENT):
                raise UserError(f"The stream {self.name!r} sends no samples: start acquisition in the amplifier's app.")
            if trouble and time.monotonic() > deadline_s:
                raise UserError(trouble)
        self.stamp_lag_s = float(batches[-1].timed["time_s"][-1] - batches[-1].timed["stamp_s"][-1])
        self.comes_in_bursts = _comes_in_bursts(np.array([batch.timed["arrival_s"][-1] for batch in batches]))
        return np.concatenate([batch.samples for batch in batches])

    def begin(self) -> None:
        self._receiver.discard()
        self.timed, self._tally, self._lost_before_s = np.empty(0, TIMED), ReceptionCounter(), self._lost_s
        self._filled_before_s = self._filled_s

    @property
    def _lost_s(self) -> float:
        return self._receiver.clock.lost_s + self._receiver.missed_s

    @property
    def _filled_s(self) -> float:
        """A board's inlet has counted the rows that it filled with NaN, and a vendor's app has not."""
        return max(self._receiver.filled_s, self._padding.blank_s) + self._padding.lost_s

    @property
    def reception(self) -> Reception:
        lost_s, filled_s = self._lost_s - self._lost_before_s, self._filled_s - self._filled_before_s
        return self._tally.reception(self._receiver.clock.rate_hz, lost_s, filled_s)

    def pull(self, now_s: float) -> tuple[Array, Array]:
        batches = self._receiver.take(_WAIT_S, int(self.rate_hz))
        self.fault = self._receiver.trouble
        self.battery = None if self.fault in (GONE, SILENT) else self._receiver.inlet.battery
        picked, timed = [np.empty((0, len(self.channels)), np.float32)], [np.empty(0, TIMED)]
        for batch in batches:
            try:
                picked.append(self._picked(batch))
                timed.append(batch.timed)
            except UserError as error:
                self._unusable = str(error)
        self.fault = self.fault or self._unusable or (_PADDED if self._padding.lasting_s > _PADDED_S else None)
        self.is_railed = not self.fault and self._padding.railed_s > _PADDED_S
        if self.is_railed:
            self.fault = REMEDIES[NO_REFERENCE]
        self.timed = np.concatenate(timed)
        self._tally.add(self.timed)
        return np.concatenate(picked), self.timed["time_s"]

    def _picked(self, batch: Batch) -> Array:
        if batch.channels is not self._described:
            self.mapping, self._described = located(self.mapping, batch.channels, self.name), batch.channels
            self.inlet, self._unusable = self._receiver.inlet, None
        with np.errstate(over="ignore", invalid="ignore"):
            picked = batch.samples[:, list(self.mapping.indices)] * MICROVOLTS_PER[self.mapping.unit]
            return self._padding.without_padding(picked.astype(np.float32))

    def reconnect(self) -> None:
        self._receiver.search()

    def close(self) -> None:
        self._receiver.close()


def _comes_in_bursts(arrivals_s: Array) -> bool:
    """Whether most of the time is spent in long waits."""
    waits_s = np.diff(arrivals_s)
    return bool(waits_s[waits_s > _BURSTS_APART_S].sum() > 0.7 * waits_s.sum())


class GeneratorSource(Source):
    """The simulator or a replay. Its samples are handed over directly, so nothing listens on the network.

    It gives EEG only up to the time whose flashes it has heard of. A busy computer therefore slows a hurried run down
    without changing it. Adaptive flash groups are the exception: each is chosen from the epochs that have arrived by
    then, which can be one more or fewer.
    """

    def __init__(self, generator: "SimulatedPatient | Replay") -> None:
        self.name, self.rate_hz, self.channels = generator.name, generator.rate_hz, generator.channels
        self.mapping = ChannelMap(tuple(range(len(self.channels))), self.channels, "uV")
        self._generator = generator
        self._block = max(1, round(self.rate_hz / 32))
        self.start_s: float | None = None
        self._sent = 0

    def flashed(self, onset_s: float, attended: bool, stimulus: Stimulus) -> None:
        assert self.start_s is not None
        self._generator.flashed(onset_s - self.start_s, attended, stimulus)

    def pull(self, now_s: float) -> tuple[Array, Array]:
        if self.start_s is None:
            self.start_s = now_s
        count = self._next_count(int((now_s - self.start_s) * self.rate_hz) - self._sent)
        times_s = self.start_s + (self._sent + np.arange(count)) / self.rate_hz
        self._sent += count
        return self._generator.take(count).astype(np.float32), times_s

    def _next_count(self, due: int) -> int:
        """Like an amplifier, it gives whole blocks and at most two seconds at once, or else waits a moment."""
        due = min(due, int(2 * self.rate_hz))
        if due < self._block:
            time.sleep(_GENERATOR_WAIT_S)
            return 0
        return due - due % self._block
