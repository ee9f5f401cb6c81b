"""An open LSL inlet: raw channels and their stamps."""

import numpy as np

from app.eeg.battery import battery_channel, charge_after
from app.eeg.channel_map import StreamChannel
from app.eeg.live import lsl
from app.eeg.recording import Array, check_shape
from app.system.errors import UserError

_CHUNK = 2048


class StreamLostError(Exception):
    """The outlet has gone."""


class Inlet:
    battery: float | None = None  # the share of its charge that is left, if the amplifier has said
    least_hidden_loss_s = 0.0  # Any shorter loss is filled in by the inlet.

    def __init__(self, stream: lsl.Stream) -> None:
        """Open the stream. Its timestamps are kept as they were sent."""
        pylsl = lsl.library()
        check_shape(f"The stream {stream.name!r}", stream.n_channels, stream.rate_hz)
        self.stream = stream
        self._most = min(_CHUNK, int(2 * stream.rate_hz))
        self._inlet = pylsl.StreamInlet(stream.info, 30, recover=False, as_numpy=True)
        try:
            description = self._inlet.info(3.0)
            self._inlet.open_stream(3.0)
        except (pylsl.util.TimeoutError, pylsl.util.LostError) as error:
            raise UserError(f"The stream {stream.name!r} does not answer: restart the amplifier's app.") from error
        node = description.desc().child("channels").child("channel")
        node = description.desc().child("channel") if node.empty() else node
        self.channels: list[StreamChannel] = []
        for _ in range(stream.n_channels):
            label, name, unit, kind = (node.child_value(field).strip() for field in ("label", "name", "unit", "type"))
            self.channels.append(StreamChannel(label or name, unit, kind))
            node = node.next_sibling("channel")
        self._battery_index = battery_channel(self.channels)

    @property
    def lost_s(self) -> float:
        """The duration of the samples that were lost and have been filled in. LSL does not say."""
        return 0.0

    def pull(self, wait_s: float) -> tuple[Array, Array]:
        """Up to two seconds of (n_samples, n_channels) in the stream's unit, and their timestamps.

        It waits at most `wait_s` for the first sample, and raises `StreamLostError` if the outlet has gone.
        """
        util = lsl.library().util
        try:
            samples, times_s = self._inlet.pull_chunk(wait_s, self._most, min_samples=1)
        except (util.LostError, util.TimeoutError) as error:
            raise StreamLostError from error
        samples = np.reshape(samples, (len(times_s), self.stream.n_channels))
        if self._battery_index is not None:
            self.battery = charge_after(samples[:, self._battery_index], self.battery)
        return samples, np.asarray(times_s, float)

    def close(self) -> None:
        self._inlet.close_stream()
