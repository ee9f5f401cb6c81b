"""Where a run's EEG comes from. Every kind arrives through an LSL inlet, in µV."""

import time
import uuid
from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from app.eeg import lsl
from app.eeg.channel_map import MICROVOLTS_PER, ChannelMap, guess_map
from app.eeg.inlet import Inlet, StreamLostError
from app.eeg.recording import Array, check_shape
from app.errors import UserError

_WAIT_S = 0.01


class Source(ABC):
    name: str
    inlet: Inlet
    rate_hz: float
    channels: tuple[str, ...]
    mapping: ChannelMap
    fault: str | None = None  # a sentence on what went wrong since the last pull

    @abstractmethod
    def pull(self, now_s: float) -> tuple[Array, Array]:
        """New float32 (samples, channels) and their times. Waits a moment if there are none."""

    @abstractmethod
    def close(self) -> None: ...

    def flashed(self, onset_s: float, attended: bool) -> None:  # noqa: B027 - only the simulator listens
        """Hear of a flash before the EEG that follows it is pulled."""

    def reconnect(self) -> None:  # noqa: B027 - only an amplifier can go away
        """Try briefly to find the stream again."""


class Amplifier(Source):
    """Somebody else's stream, whose timestamps are checked against this computer's clock."""

    def __init__(self, stream: lsl.Stream, mapping: ChannelMap | None = None) -> None:
        self.name, self.rate_hz = stream.name, stream.rate_hz
        self.inlet = Inlet(stream)
        self._lost = False
        probe, lag_s = self._probe()
        self.foreign_clock = not -0.2 < lag_s < 0.7
        self._shift_s = lag_s if self.foreign_clock else 0.0
        self._lag_s = lag_s - self._shift_s
        self._last_s = -np.inf
        self.remap(mapping or guess_map(self.inlet.channels, stream.kind, probe))

    def remap(self, mapping: ChannelMap) -> None:
        check_shape(f"The stream {self.name!r}", len(mapping.indices), self.rate_hz)
        if max(mapping.indices) >= self.inlet.stream.n_channels:
            raise UserError(
                f"The rig asks for channel {max(mapping.indices) + 1}, but the stream {self.name!r} has "
                f"{self.inlet.stream.n_channels}: set the rig up again."
            )
        self.mapping, self.channels = mapping, mapping.names

    def _probe(self) -> tuple[Array, float]:
        """Half a second of samples, and the least delay with which any of them arrived."""
        chunks: list[Array] = []
        lags_s = []
        deadline_s = time.monotonic() + 3.0
        try:
            while sum(map(len, chunks)) < self.rate_hz / 2 and time.monotonic() < deadline_s:
                samples, times_s = self.inlet.pull(0.1)
                if len(times_s):
                    chunks.append(samples)
                    lags_s.append(lsl.now() - times_s[-1])
        except StreamLostError:
            chunks = []
        if not chunks:
            raise UserError(f"The stream {self.name!r} sends no samples: start acquisition in the amplifier's app.")
        return np.concatenate(chunks), float(min(lags_s))

    def pull(self, now_s: float) -> tuple[Array, Array]:
        self.fault = None
        try:
            samples, times_s = self.inlet.pull(_WAIT_S)
        except StreamLostError:
            self._lost, self.fault = True, "The amplifier's stream has gone. Check its app, cable and battery."
            time.sleep(_WAIT_S)
            return np.empty((0, len(self.channels)), np.float32), np.empty(0)
        with np.errstate(over="ignore"):
            picked = samples[:, list(self.mapping.indices)] * MICROVOLTS_PER[self.mapping.unit]
            return picked.astype(np.float32), self._steadied(times_s)

    def _steadied(self, times_s: Array) -> Array:
        """When the stream's clock jumps, report it and tie the new timestamps to their arrival."""
        if not len(times_s):
            return times_s
        times_s = times_s + self._shift_s
        arrival_s = lsl.now() - self._lag_s
        if np.diff(times_s, prepend=self._last_s).min() < -0.1 or times_s[-1] > arrival_s + 0.3:
            self.fault = "The amplifier's clock jumped. Its timing has been set again."
            self._shift_s += arrival_s - times_s[-1]
            times_s = np.maximum(arrival_s - np.arange(len(times_s))[::-1] / self.rate_hz, self._last_s)
        self._last_s = times_s[-1]
        return times_s

    def reconnect(self) -> None:
        old = self.inlet
        stream = lsl.stream_with("name", self.name, 0.2)
        if stream is None or (stream.n_channels, stream.rate_hz) != (old.stream.n_channels, self.rate_hz):
            return
        if not self._lost and stream.info.uid() == old.stream.info.uid():
            return
        try:
            inlet = Inlet(stream)
            if inlet.channels == old.channels:
                self.inlet, self._lost = inlet, False
                lag_s = self._probe()[1]
                self._shift_s = 0.0 if -0.2 < lag_s < 0.7 else lag_s - self._lag_s
        except UserError:
            return  # not up yet; the caller tries again

    def close(self) -> None:
        self.inlet.close()


class Generator(Protocol):
    name: str
    rate_hz: float
    channels: tuple[str, ...]

    def take(self, count: int) -> Array:
        """The next (count, channels) samples in µV."""

    def flashed(self, at_s: float, attended: bool) -> None:
        """Hear of a flash, in seconds from the first sample."""


class Published(Source):
    """A generator made into an LSL amplifier of its own.

    It sends only up to the time whose flashes it has heard of, and waits for each block to come back
    through the inlet. A busy computer therefore slows a hurried run down without changing it.
    """

    def __init__(self, generator: Generator) -> None:
        pylsl = lsl.library()
        self.name, self.rate_hz, self.channels = generator.name, generator.rate_hz, generator.channels
        self.mapping = ChannelMap(tuple(range(len(self.channels))), self.channels, "uV")
        self._generator = generator
        source_id = uuid.uuid4().hex
        # Its type is not "EEG", so that another copy of the app never takes it for a real amplifier.
        info = pylsl.StreamInfo("p300clinic", "Synthetic", len(self.channels), self.rate_hz, "float32", source_id)
        info.set_channel_labels(list(self.channels))
        self._outlet = pylsl.StreamOutlet(info, max_buffered=30)
        stream = lsl.stream_with("source_id", source_id, 10.0)
        if stream is None:
            raise UserError("LSL cannot find its own stream: let this program through the firewall.")
        self.inlet = Inlet(stream, own=True)
        self._outlet.wait_for_consumers(5.0)
        self._block = max(1, round(self.rate_hz / 32))
        self.start_s: float | None = None
        self._sent = 0

    def flashed(self, onset_s: float, attended: bool) -> None:
        assert self.start_s is not None
        self._generator.flashed(onset_s - self.start_s, attended)

    def pull(self, now_s: float) -> tuple[Array, Array]:
        if self.start_s is None:
            self.start_s = now_s
        due = min(int((now_s - self.start_s) * self.rate_hz) - self._sent, int(2 * self.rate_hz))
        count = max(0, due - due % self._block)
        if count:
            times_s = self.start_s + (self._sent + np.arange(count)) / self.rate_hz
            self._outlet.push_chunk(self._generator.take(count), times_s.tolist())
            self._sent += count
        chunks = [self.inlet.pull(0.002)]
        deadline_s = time.monotonic() + 10.0
        while sum(len(times) for _, times in chunks) < count and time.monotonic() < deadline_s:
            chunks.append(self.inlet.pull(0.1))
        return np.concatenate([c[0] for c in chunks]), np.concatenate([c[1] for c in chunks])

    def close(self) -> None:
        self.inlet.close()
        self._outlet = None
