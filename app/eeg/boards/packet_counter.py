"""Puts a board's lost samples back in their places, by the counter that each packet carries."""

from typing import NamedTuple

import numpy as np

from app.eeg.recording import Array

_DRAWN_ACROSS_S = 0.025  # A shorter gap is filled with a straight line, and a longer one with NaN.
_LONGEST_GAP_S = 2.0  # A larger jump is the counter starting afresh.


class _Packet(NamedTuple):
    counter: int
    sample: Array  # (n_channels,)


class GapFiller:
    """Gives one row for each sample that was measured, so that the count of rows keeps time.

    A counter that wraps hides whole turns of itself. The sample clock finds those, from the arrival times.

    lost: how many rows have been filled in.
    least_hidden_s: the shortest loss that is not.
    """

    def __init__(self, rate_hz: float, modulus: int, step: int) -> None:
        self._modulus, self._step = modulus, step
        self._drawn_across, self._longest = _DRAWN_ACROSS_S * rate_hz, _LONGEST_GAP_S * rate_hz
        self._last: _Packet | None = None
        self._doubtful: _Packet | None = None
        self._repeats = 0
        self.lost = 0
        self.least_hidden_s = min(modulus / step / rate_hz, _LONGEST_GAP_S)

    def fill(self, samples: Array, counters: Array) -> Array:
        """Takes (n_samples, n_channels) with their (n_samples,) counters, and returns them with the gaps filled."""
        rows = [np.empty((0, samples.shape[1]))]
        for packet in map(_Packet, np.nan_to_num(counters).astype(np.int64).tolist(), samples):
            doubtful, self._doubtful = self._doubtful, None
            # A garbled packet can have any counter, so a long gap counts only once the next packet bears it out.
            if doubtful and self._steps(doubtful, packet) <= self._drawn_across:
                rows.append(self._accept(doubtful))
            if self._last and self._steps(self._last, packet) - 1 > self._drawn_across:
                self._doubtful = packet
            else:
                rows.append(self._accept(packet))
        return np.concatenate(rows)

    def _steps(self, earlier: _Packet, later: _Packet) -> int:
        return (later.counter - earlier.counter) % self._modulus // self._step

    def _accept(self, packet: _Packet) -> Array:
        """The packet's row, after a row for each sample that was lost before it."""
        last, self._last = self._last, packet
        if last is None:
            return packet.sample[None]
        steps = self._steps(last, packet)
        missing = steps - 1 - self._repeats
        # With Daisy, a sample whose first half is lost keeps the number of the one before it.
        self._repeats = 0 if steps else self._repeats + 1
        if not 0 < missing <= self._longest:
            return packet.sample[None]
        self.lost += missing
        rows = np.linspace(last.sample, packet.sample, missing + 2)[1:]
        if missing > self._drawn_across:
            rows[:-1] = np.nan
        return np.asarray(rows)
