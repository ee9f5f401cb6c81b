"""A run's ERP averages and their measures, after Pires et al. 2011, section 4.1, and 2012, section 4.

These are for reports. No selection rests on them.
"""

from dataclasses import replace

import numpy as np

from app.decoding.array_types import Array
from app.decoding.epochs import TrainingSet, decimated
from app.decoding.erp_analysis_types import Analysis, Peak, Spectrum, TimeWindow
from app.decoding.methods import beamformers
from app.decoding.methods.derivations import signal_to_noise_db
from app.decoding.methods.naive_bayes import r_squared
from app.decoding.methods.toeplitz import TOEPLITZ_LDA
from app.decoding.preprocessing import ChainSettings
from app.decoding.training import area_under_curve
from app.system.errors import UserError

CHAIN = ChainSettings(low_hz=0.1, high_hz=24.0, start_s=-0.1, epoch_s=0.8, epoch_rate_hz=100.0)
_DELAY_S = 2.613 / (2 * np.pi * CHAIN.high_hz)  # the group delay of a fourth-order Butterworth low-pass near 0 Hz
# Each peak's search window in seconds, and its polarity. The windows are those of Pires et al. 2012, section 4.1.
_PEAKS = {"p300": (0.275, 0.6, 1), "n200": (0.175, 0.4, -1)}
_SHIFT_DOUBT_S = 0.1  # widens those windows for a response that was found out of place
_ARTEFACT = 3.0  # an epoch is rejected if its norm is over this many times the median
_WINDOW_S = 0.1  # the length of each time window that is decoded by itself


def analyse(training: TrainingSet, windows: bool = True) -> Analysis:
    """Averages, r², peaks, SNR, spectra and scalp patterns, as plain lists, from epochs that were cut with `CHAIN`.

    Epochs are baseline-corrected by the 100 ms before the flash, and unusually large ones are rejected. The low-pass
    filter's delay is taken off the time axis. With `windows`, each 100 ms is also decoded, from all valid epochs.
    """
    if len(training.trials) < 2 or training.y.sum() < 4 or training.y.all():
        raise UserError("An analysis needs at least two symbols with known targets: choose a longer run.")
    times_s, before = CHAIN.offsets_s - _DELAY_S, CHAIN.offsets_s < 0
    trials = [replace(t, x=t.x - t.x[..., before].mean(axis=2, keepdims=True)) for t in training.trials]
    training = replace(training, trials=trials)
    size = np.linalg.norm(training.x / training.scale, axis=(1, 2))
    kept = size <= _ARTEFACT * np.median(size)
    x, y = training.x[kept], training.y[kept]
    target, r2 = x[y].mean(axis=0), r_squared(x, y)
    shown = _channels_to_show(training.channels, r2)
    slack_s = _SHIFT_DOUBT_S if training.shift_s else 0.0
    filters = beamformers.c_fms(x / training.scale, y) / training.scale
    return {
        "times_s": times_s.tolist(),
        "channels": list(training.channels),
        "shown": [training.channels[index] for index in shown],
        "epochs": {"target": int(y.sum()), "other": int((~y).sum()), "rejected": int((~kept).sum())},
        "target_uv": target.tolist(),
        "other_uv": x[~y].mean(axis=0).tolist(),
        "r2": r2.tolist(),
        "peaks": [
            peak for index in shown for peak in _peaks(training.channels[index], target[index], times_s, slack_s)
        ],
        "snr_db": {
            training.channels[shown[0]]: _snr_curve(x[y][:, shown[:1]]),
            "Fisher filter": _snr_curve(filters[:, :1].T @ x[y]),
        },
        "spectrum": _spectrum(x[:, shown[-1]], y),
        "patterns": dict(zip(("Fisher", "Max-SNR"), _patterns(x, y, filters), strict=False)),
        "windows": _by_window(training, times_s) if windows else [],
    }


def _channels_to_show(channels: tuple[str, ...], r2: Array) -> list[int]:
    """Two channels' indices: Pz and PO7 as in Pires et al. 2012 where recorded, and otherwise those of highest r²."""
    names = [name.casefold() for name in channels]
    usual = [names.index(name) for name in ("pz", "po7") if name in names]
    return list(dict.fromkeys([*usual, *np.argsort(-r2.max(axis=1)).tolist()]))[:2]


def _peaks(channel: str, wave: Array, times_s: Array, slack_s: float) -> list[Peak]:
    """The highest point of an (n_times,) average in the P300's window and the lowest in the N200's, even at an edge."""
    found: list[Peak] = []
    for name, (low_s, high_s, sign) in _PEAKS.items():
        at = np.where((times_s >= low_s - slack_s) & (times_s <= high_s + slack_s), sign * wave, -np.inf).argmax()
        found.append(
            {"channel": channel, "peak": name, "amplitude_uv": float(wave[at]), "latency_s": float(times_s[at])}
        )
    return found


def _snr_curve(epochs: Array) -> list[float]:
    """The SNR in dB of averages of K = 1 to 7 epochs (Pires et al. 2011, figure 4), while there are four averages.

    epochs: (n_epochs, 1, n_times), the targets at one channel or filter.
    """
    curve = []
    for count in range(1, min(7, len(epochs) // 4) + 1):
        in_groups = epochs[: len(epochs) // count * count].reshape(-1, count, *epochs.shape[1:])
        curve.append(float(signal_to_noise_db(in_groups.mean(axis=1))[0]))
    return curve


def _spectrum(epochs: Array, y: Array) -> Spectrum:
    """The amplitude spectra in µV of the target and non-target averages of (n_epochs, n_times), with a Hann window.

    Zero-padding gives steps of 0.25 Hz. Pires et al. 2012 average the spectra of single epochs (figure 6). This is the
    spectrum of the average instead, which keeps only what is phase-locked to the flashes.
    """
    taper, hz = np.hanning(epochs.shape[1]), np.fft.rfftfreq(400, 1 / CHAIN.epoch_rate_hz)
    band = (hz >= 1) & (hz <= CHAIN.high_hz)

    def amplitudes(members: Array) -> list[float]:
        wave = epochs[members].mean(axis=0)
        return list((2 * np.abs(np.fft.rfft((wave - wave.mean()) * taper, 400))[band] / taper.sum()).tolist())

    return {"hz": hz[band].tolist(), "target_uv": amplitudes(y), "other_uv": amplitudes(~y)}


def _patterns(x: Array, y: Array, filters: Array) -> list[list[float]]:
    """Each spatial filter's scalp pattern: the data's covariance times the filter (Haufe et al. 2014).

    A pattern is scaled to a largest magnitude of 1. Its sign is chosen so that the largest deflection of the filtered
    difference wave, target minus non-target, is positive.
    """
    patterns = (beamformers.spatial_scatter(x) @ filters).T
    waves = filters.T @ (x[y].mean(axis=0) - x[~y].mean(axis=0))
    signs = np.sign(waves[np.arange(len(waves)), np.abs(waves).argmax(axis=1)])
    return [(sign * p / (np.abs(p).max() or 1.0)).tolist() for sign, p in zip(signs, patterns, strict=True)]


def _by_window(training: TrainingSet, times_s: Array) -> list[TimeWindow]:
    """Single-flash AUC and balanced accuracy from each 100 ms of the epoch alone, by Toeplitz LDA in three folds."""
    rows: list[TimeWindow] = []
    for start_s in np.arange(0, CHAIN.epoch_s - _WINDOW_S / 2, _WINDOW_S):
        inside = (times_s >= start_s) & (times_s < start_s + _WINDOW_S)
        trials = [replace(t, x=decimated(t.x[..., inside], training.rate_hz, 40)) for t in training.trials]
        scores, labels = [], []
        for rest, numbers in replace(training, trials=trials).folds(3):
            weights, held = TOEPLITZ_LDA.fit(rest), replace(rest, trials=[trials[i] for i in numbers])
            own = TOEPLITZ_LDA.score(weights, rest.x)
            scores.append(TOEPLITZ_LDA.score(weights, held.x) - (own[rest.y].mean() + own[~rest.y].mean()) / 2)
            labels.append(held.y)
        s, y = np.concatenate(scores), np.concatenate(labels)
        accuracy = (np.mean(s[y] > 0) + np.mean(s[~y] <= 0)) / 2
        rows.append(
            {"centre_s": float(start_s + _WINDOW_S / 2), "auc": area_under_curve(s, y), "accuracy": float(accuracy)}
        )
    return rows
