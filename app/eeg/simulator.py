"""A simulated patient, for demonstrations and tests. Its numbers are our own, and its results say nothing of people."""

from collections.abc import Collection

import numpy as np
from scipy import signal

from app.eeg.channel_map import MONTAGES
from app.eeg.recording import Array
from paradigms.layout import Stimulus

# Each source's scalp pattern, as weights over Fz Cz C3 C4 CPz Pz P3 P4 PO7 PO8 POz Oz.
_P300 = np.array([0.55, 0.9, 0.65, 0.65, 1.0, 1.0, 0.8, 0.8, 0.45, 0.45, 0.7, 0.3])
_VISUAL = np.array([0.0, 0.1, 0.1, 0.1, 0.2, 0.3, 0.45, 0.45, 1.0, 1.0, 0.7, 0.9])
_AUDITORY = np.array([1.0, 1.0, 0.75, 0.75, 0.7, 0.45, 0.35, 0.35, 0.1, 0.1, 0.2, 0.05])
_BLINK = np.array([1.0, 0.4, 0.35, 0.35, 0.25, 0.15, 0.12, 0.12, 0.05, 0.05, 0.07, 0.03])
# The electrodes' rough (right, front) positions. The background is more alike at electrodes that are close.
_POSITIONS = np.array([[0, 2], [0, 0], [-2, 0], [2, 0], [0, -1], [0, -2], [-1.6, -2], [1.6, -2],
                    [-2.3, -3.2], [2.3, -3.2], [0, -3], [0, -4]])  # fmt: skip
# The numerator and denominator of an IIR filter that turns white noise into approximately 1/f noise.
_PINK = ([0.049922035, -0.095993537, 0.050612699, -0.004408786], [1, -2.494956002, 2.017265875, -0.5221894])
_BLINKS_PER_S = 0.2
# What attention adds for each kind of stimulus: the N200 in µV, the P300 in µV, and the P300's latency in seconds.
# The N200 is largest where the gaze is aimed at the target.
_ATTENDED = {
    "aimed": (-6.0, 9.0, 0.36),
    "central": (-3.0, 9.0, 0.40),
    "rare": (-3.0, 8.0, 0.42),
    "standard": (0.0, 0.0, 0.42),
}


class SimulatedPatient:
    """Generates EEG: 1/f noise, alpha, blinks, mains hum, a sensory response to every stimulus, and ERPs to targets.

    Each component is a Gaussian in time times a fixed scalp pattern. An attended stimulus adds an N200 and a P300,
    whose amplitude and latency vary from one to the next and which `strength` scales. A rare sound gets a larger
    response than a standard, attended or not. Responses last longer than the time between stimuli, and add up. `unable`
    names what the patient lacks: gaze, vision, hearing or attention.
    """

    name = "simulator"
    rate_hz = 256.0
    channels = MONTAGES["pires-12"]

    def __init__(self, strength: float = 1.0, seed: int | None = None, unable: Collection[str] = ()) -> None:
        self._strength, self._unable = strength, unable
        self._noise_rng, self._response_rng = np.random.default_rng(seed).spawn(2)
        self._mixing = np.exp(-np.linalg.norm(_POSITIONS[:, None] - _POSITIONS, axis=2) / 2.5)
        self._mixing /= np.linalg.norm(self._mixing, axis=0)
        self._pink_state = np.zeros((3, len(self.channels)))
        self._alpha = signal.iirpeak(10.0, 8.0, self.rate_hz)
        self._alpha_state = np.zeros(2)
        self._second_s = np.arange(int(self.rate_hz)) / self.rate_hz
        self._taken = 0
        self._ahead = np.zeros((0, len(self.channels)))

    def take(self, count: int) -> Array:
        """The next (count, n_channels) samples in µV."""
        self._extend(count)
        samples, self._ahead = self._ahead[:count], self._ahead[count:]
        self._taken += count
        return samples

    def flashed(self, at_s: float, attended: bool, stimulus: Stimulus = "aimed") -> None:
        """Add the response to a stimulus at `at_s` from the first sample. Any part of it that is past is dropped."""
        sound = stimulus in ("standard", "rare")
        if ("hearing" if sound else "vision") in self._unable:
            return
        response = self._sensory_response(stimulus)
        if attended and "attention" not in self._unable and not (stimulus == "aimed" and "gaze" in self._unable):
            gain = self._strength * max(0.0, self._response_rng.normal(1.0, 0.25))
            delay_s = self._response_rng.normal(0.0, 0.025)
            n200_uv, p300_uv, p300_s = _ATTENDED[stimulus]
            response += np.outer(
                n200_uv * gain * self._gaussian(0.22 + delay_s / 2, 0.03), _AUDITORY if sound else _VISUAL
            )
            response += np.outer(p300_uv * gain * self._gaussian(p300_s + delay_s, 0.06), _P300)
        start = round(at_s * self.rate_hz) - self._taken
        response, start = response[max(0, -start) :], max(0, start)
        self._extend(start + len(response))
        self._ahead[start : start + len(response)] += response

    def _sensory_response(self, stimulus: Stimulus) -> Array:
        """(n_samples, n_channels): one second of the response that a stimulus evokes whether or not it is attended."""
        if stimulus in ("aimed", "central"):
            size = 2.0 if stimulus == "central" else 1.0  # every symbol falls on the fovea
            return np.outer(size * (1.2 * self._gaussian(0.11, 0.02) - 1.0 * self._gaussian(0.17, 0.025)), _VISUAL)
        wave = -2.5 * self._gaussian(0.10, 0.02) + 2.0 * self._gaussian(0.18, 0.03)  # N1 and P2
        if stimulus == "rare":
            wave += -3.0 * self._gaussian(0.17, 0.035) + 4.0 * self._gaussian(0.30, 0.05)  # mismatch negativity and P3a
        return np.outer(wave, _AUDITORY)

    def _gaussian(self, centre_s: float, width_s: float) -> Array:
        return np.asarray(np.exp(-0.5 * ((self._second_s - centre_s) / width_s) ** 2))

    def _extend(self, count: int) -> None:
        """Generate background until `count` samples are ready.

        It is made a second at a time, so that a seed gives the same EEG whatever the size of the chunks taken.
        """
        rng = self._noise_rng
        shape = (len(self._second_s), len(self.channels))
        while len(self._ahead) < count:
            pink, self._pink_state = signal.lfilter(*_PINK, rng.normal(size=shape), 0, self._pink_state)
            alpha, self._alpha_state = signal.lfilter(*self._alpha, rng.normal(size=shape[0]), 0, self._alpha_state)
            second = 110 * pink @ self._mixing + 2.5 * rng.normal(size=shape) + np.outer(35 * alpha, _VISUAL)
            second += 2.0 * np.sin(2 * np.pi * 50 * self._second_s)[:, None]
            if rng.random() < _BLINKS_PER_S:
                second += np.outer(70 * self._gaussian(rng.uniform(0.25, 0.75), 0.06), _BLINK)
            self._ahead = np.vstack([self._ahead, second])
