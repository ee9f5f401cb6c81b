"""Fits a model, and measures it on trials that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from app.decoding.arrays import Array
from app.decoding.epochs import Training, TrialEpochs
from app.decoding.evaluation import Evaluation
from app.decoding.evidence import log_likelihoods, membership
from app.decoding.model import Model
from app.decoding.registry import method_named
from app.decoding.rounds import round_ends
from app.errors import UserError

_FOLDS = 5
_MOST_ROUNDS = 30
MIN_TRIALS = 2


def area_under_curve(scores: Array, y: Array) -> float:
    positives, negatives = y.sum(), (~y).sum()
    return float((stats.rankdata(scores)[y].sum() - positives * (positives + 1) / 2) / (positives * negatives))


def train(
    decoder: str,
    training: Training,
    channels: tuple[str, ...] = (),
    progress: Callable[[float], None] = lambda _: None,
) -> tuple[Model, Evaluation]:
    """`progress` hears the share done, and may raise to cancel."""
    method = method_named(decoder)
    usable = [t for t in training.trials if 0 < t.is_target[t.sound].sum() < t.sound.sum()]
    if len(usable) < MIN_TRIALS:
        raise UserError(
            f"Training needs at least {MIN_TRIALS} symbols with a known target and whole EEG, and there "
            f"are {len(usable)}: record a longer calibration."
        )
    training = Training(usable, training.rate_hz)
    if not training.x.any():
        raise UserError("The EEG is flat on every channel: check the cap and the amplifier, then calibrate.")
    folds = training.folds(_FOLDS)
    held_out: list[tuple[Model, TrialEpochs, Array]] = []
    for done, (rest, numbers) in enumerate(folds):
        progress(done / (len(folds) + 1))
        model = Model(decoder, method.fit(rest), method.chain)
        held_out += [(model, usable[i], model.scores(usable[i].x)) for i in numbers]
    progress(len(folds) / (len(folds) + 1))
    raw = np.concatenate([scores[trial.sound] for _, trial, scores in held_out])
    y = np.concatenate([trial.is_target[trial.sound] for _, trial, _ in held_out])
    slope, midpoint = _likelihood_line(raw, y)
    curves = [
        _accuracy_curve(replace(model, slope=slope, midpoint=midpoint), trial, slope * (scores - midpoint))
        for model, trial, scores in held_out
    ]
    final = Model(decoder, method.fit(training), method.chain, channels, slope, midpoint)
    progress(1.0)
    return final, _evaluation(area_under_curve(raw, y), y, curves, usable)


def _likelihood_line(raw: Array, y: Array) -> tuple[float, float]:
    """Two Gaussians of one variance give a log-likelihood ratio that is a line in the score."""
    target, other = raw[y].mean(), raw[~y].mean()
    variance = max(np.var(raw - np.where(y, target, other)), 1e-30)
    separation = max(target - other, 0.01 * np.sqrt(variance))  # higher always means more like a target
    return float(separation / variance), float((target + other) / 2)


def _accuracy_curve(model: Model, trial: TrialEpochs, scores: Array) -> list[float]:
    """For each K, the share of this trial's stretches of K rounds, wrapping around, that pick its target."""
    rounds = np.split(np.arange(len(scores)), round_ends(trial.groups)[:-1])[:_MOST_ROUNDS]
    lit = membership(trial.groups, trial.symbols)
    curve = []
    for count in range(1, len(rounds) + 1):
        hits = []
        for start in range(len(rounds) if count < len(rounds) else 1):
            used = np.concatenate((rounds + rounds)[start : start + count])
            used = used[trial.sound[used]]
            x = trial.x[used] if model.method.score_average else trial.x[:0]
            best = log_likelihoods(model, x, scores[used], lit[used]).argmax()
            hits.append(trial.symbols[best] == trial.target)
        curve.append(float(np.mean(hits)))
    return curve


def _evaluation(auc: float, y: Array, curves: list[list[float]], trials: Sequence[TrialEpochs]) -> Evaluation:
    longest = int(np.median([len(curve) for curve in curves]))
    return Evaluation(
        auc=auc,
        auc_z=float((auc - 0.5) / np.sqrt((len(y) + 1) / (12 * y.sum() * (~y).sum()))),
        accuracy=tuple(float(np.mean([c[min(k, len(c) - 1)] for c in curves])) for k in range(longest)),
        trials=len(trials),
        n_symbols=max(len(trial.symbols) for trial in trials),
        flashes_per_round=int(np.median([round_ends(trial.groups)[0] for trial in trials])),
        soa_s=float(np.median([trial.soa_s for trial in trials])),
    )
