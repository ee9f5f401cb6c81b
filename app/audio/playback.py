"""A waveform, and the loudspeaker that plays it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.audio import portaudio

BUFFER_S = 0.2  # outlasts any wait for the interpreter
_HEADROOM = 0.9  # resampling overshoots


@dataclass(frozen=True, eq=False)
class Sound:
    samples: NDArray[np.float32]  # one channel, within ±1
    rate_hz: int

    def at(self, rate_hz: int) -> "Sound":
        from scipy.signal import resample_poly

        if rate_hz == self.rate_hz or not self.samples.size:
            return Sound(self.samples, rate_hz)
        return Sound(resample_poly(self.samples, rate_hz, self.rate_hz).clip(-1, 1).astype(np.float32), rate_hz)


def loudspeaker_rate_hz(at_once: bool = False) -> int:
    """Raises UserError where nothing can be played.

    With `at_once`, no time is spent looking for a newly connected device while an earlier one is known.
    """
    return round(float(portaudio.default_output(at_once)["default_samplerate"]))


def play(sound: Sound) -> None:
    """Returns once it has been heard. It has a stream of its own, so it cuts no other sound short."""
    rate_hz = loudspeaker_rate_hz()
    samples = Sound(sound.samples * _HEADROOM, sound.rate_hz).at(rate_hz).samples
    with portaudio.output_stream(rate_hz, channels=1, latency=BUFFER_S) as stream:
        # Some systems swallow the start while the loudspeaker wakes, and drop what is in the buffer at the end.
        stream.write(np.pad(samples, (round(BUFFER_S * rate_hz), round(2 * BUFFER_S * rate_hz))))
