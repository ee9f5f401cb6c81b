"""Fits a model, and measures it on trials that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from app.decoding import electrode_repair, lateralisation, recovery, word_bias_correction
from app.decoding.array_types import Array
from app.decoding.artefact_check import sign_of_artefact
from app.decoding.delay_belief import DELAYS
from app.decoding.epochs import TrainingSet, TrialEpochs, latest
from app.decoding.evaluation import Evaluation
from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.registry import method_named
from app.decoding.rounds import round_ends
from app.decoding.stopping import with_stopping
from app.system.errors import UserError
from app.system.progress import Progress

_FOLDS = 5
_MOST_ROUNDS = 30  # the longest accuracy curve
_WORTH_TWO_MODELS = 0.005  # the gain in AUC that a model for each side must bring
_PHASE_T = 3.0  # the t statistic, across trials, that the phase feature must reach
_USUAL_FIRST_FLASH_SD = 0.8  # the prior mean of a first flash's excess score, in standard deviations
_FIRST_FLASH_PRIOR_TRIALS = 10  # the weight of that prior
_FEWEST_TO_STOP = 5  # trials before a calibration may end early
_STRONG_AUC = 0.85  # the AUC that it must have by then
_NO_GAIN = 0.005  # and the last two trials must have added less AUC than this
MIN_TRIALS = 2

HeldOut = list[tuple[Model, TrialEpochs]]  # each trial with the model that has not seen it
HoldingOut = Callable[[Sequence[Model]], HeldOut]  # pairs the folds' models with their trials


def area_under_curve(scores: Array, y: Array) -> float:
    """The area under the ROC curve of (n_epochs,) scores, from the Mann–Whitney U statistic. A tie counts as half."""
    positives, negatives = y.sum(), (~y).sum()
    return float((stats.rankdata(scores)[y].sum() - positives * (positives + 1) / 2) / (positives * negatives))


def train(
    decoder: str, training: TrainingSet, progress: Progress = lambda _: None, left: Sequence[str] = ()
) -> tuple[Model, Evaluation]:
    """Fit the named decoder on all trials, and evaluate it by cross-validation. See `cross_validated` for the steps.

    progress: is called with the share of the work done, and may raise to cancel.
    left: the symbols on LSC's left side. Giving them asks for the lateral options to be tried.
    """
    return cross_validated(decoder, training, progress, left)[:2]


def cross_validated(
    decoder: str, training: TrainingSet, progress: Progress = lambda _: None, left: Sequence[str] = ()
) -> tuple[Model, Evaluation, list[tuple[Evidence, TrialEpochs]]]:
    """What `train` returns, and each trial's evidence from the model that was not fitted on it.

    The decoder is fitted on each of up to five folds of whole trials, and once on all trials. Uncorrected selections in
    `training.learned` join every fit but are never held out, because their targets are not certain. The pooled held-out
    scores give the AUC, the calibration to log-likelihood ratios, the accuracy curve and the stopping threshold.
    """
    method = method_named(decoder)
    training = _usable(training)
    folds = word_bias_correction.folds(training, _FOLDS)
    learned = latest([trial for trial in training.learned if trial.teaches])
    # There is a model for each fold, and then the one on all trials, which is kept.
    sets = [rest for rest, _ in folds] + [training]
    sets = [replace(each, trials=[*each.trials, *learned]) for each in sets]
    models = []
    for done, each in enumerate(sets):
        progress(done / len(sets))
        word_bias = word_bias_correction.fit(each)
        weights = {**method.fit(word_bias_correction.removed_from(word_bias, each)), **word_bias}
        weights |= electrode_repair.fit(each, weights)
        models.append(
            Model(
                decoder, weights, method.chain.shifted(training.shift_s), training.channels, tuple(left), delays=DELAYS
            )
        )

    def held_out(candidates: Sequence[Model]) -> HeldOut:
        return [(candidates[fold], training.trials[i]) for fold, (_, unseen) in enumerate(folds) for i in unseen]

    if left:
        models = _with_phase(_with_two_sides(models, sets, held_out), sets, held_out)
    raw, y = _pooled(held_out(models))
    slope, midpoint = _likelihood_line(raw, y)
    spread = slope * float(raw[~y].std())
    first_flash = spread * _first_flash_excess(held_out(models), raw[~y])
    models = [
        replace(model, slope=slope, midpoint=midpoint, spread=spread, first_flash=first_flash) for model in models
    ]
    weighed = [(Evidence.of(model, trial), trial) for model, trial in held_out(models)]
    if not method.score_average:  # The papers' methods that average epochs stay as they were published.
        dip, rested = recovery.fit([(evidence.scores, trial) for evidence, trial in weighed], spread)
        models = [replace(model, dip=dip, rested=rested) for model in models]
        weighed = [(Evidence.of(model, trial), trial) for model, trial in held_out(models)]
    evaluation = replace(
        _evaluation(area_under_curve(raw, y), y, weighed, models[-1]),
        not_eeg=training.not_eeg,
        learned=len(learned),
        shift_s=training.shift_s,
        suspect=sign_of_artefact(word_bias_correction.removed_from(word_bias, training), method.chain.start_s, raw, y),
    )
    progress(1.0)
    spatial = electrode_repair.spatial_model(models[-1].weights)
    worth = electrode_repair.worth_of(training, spatial) if spatial else ()
    return with_stopping(replace(models[-1], worth=worth), weighed), evaluation, weighed


def has_enough(decoder: str, training: TrainingSet) -> bool:
    """Whether a calibration may end early: its cross-validated AUC is high, and the last two trials added little.

    Each fold is fitted with and without its last two training trials. The rule is our own, and spares a patient with a
    strong response the rest of the calibration.
    """
    # An auditory calibration never ends early, because only its whole text has each word attended equally often.
    if len(training.trials) < _FEWEST_TO_STOP or training.among_standards:
        return False
    method, gains, aucs = method_named(decoder), [], []
    for rest, numbers in training.folds(_FOLDS):
        held = replace(training, trials=[training.trials[i] for i in numbers])
        now, earlier = (
            area_under_curve(method.score(method.fit(replace(rest, trials=trials)), held.x), held.y)
            for trials in (rest.trials, rest.trials[:-2])
        )
        aucs.append(now)
        gains.append(now - earlier)
    return bool(np.mean(aucs) >= _STRONG_AUC and np.mean(gains) < _NO_GAIN)


def _usable(training: TrainingSet) -> TrainingSet:
    usable = [trial for trial in training.trials if trial.teaches]
    if len(usable) < MIN_TRIALS:
        raise UserError(
            f"Training needs at least {MIN_TRIALS} symbols with a known target and whole EEG, and there "
            f"are {len(usable)}: record a longer calibration."
        )
    if not all(trial.x.any() for trial in usable):
        raise UserError("The EEG is flat on every channel: check the cap and the amplifier, then calibrate.")
    return replace(training, trials=word_bias_correction.balanced(usable) if training.among_standards else usable)


def _pooled(held_out: HeldOut) -> tuple[Array, Array]:
    """The held-out scores of all valid epochs, and their labels."""
    scores = np.concatenate([model.scores(trial.x, trial.groups)[trial.valid] for model, trial in held_out])
    return scores, np.concatenate([trial.is_target[trial.valid] for _, trial in held_out])


def _with_two_sides(models: list[Model], sets: Sequence[TrainingSet], held_out: HoldingOut) -> list[Model]:
    """The models with weights for each side of LSC, if the held-out trials favour that.

    The same trials then give the evaluation, so an option that is taken up makes the AUC slightly optimistic.
    """
    sides = [fitted for each in sets if (fitted := lateralisation.fit_sides(models[0].method, each, models[0].left))]
    if len(sides) < len(sets):
        return models
    split = [
        replace(model, weights={**electrode_repair.kept_in(model.weights), **fitted}, two_sided=True)
        for model, fitted in zip(models, sides, strict=True)
    ]
    before = area_under_curve(*_pooled(held_out(models)))
    after = area_under_curve(*_pooled(held_out(split)))
    return split if after > before + _WORTH_TWO_MODELS else models


def _with_phase(models: list[Model], sets: Sequence[TrainingSet], held_out: HoldingOut) -> list[Model]:
    """The models with the evidence that the phase gives for a side of LSC, if the held-out trials bear it out."""
    left = models[0].left
    phases = [fitted for each in sets if (fitted := lateralisation.fit_phase(each, left))]
    if len(phases) < len(sets):
        return models
    phased = [
        replace(model, weights={**model.weights, **phase}, phase_slope=1.0)
        for model, phase in zip(models, phases, strict=True)
    ]
    trials = [trial for _, trial in held_out(phased)]
    leftward = [model.leftward(trial.x, trial.groups)[trial.valid].mean() for model, trial in held_out(phased)]
    towards_target = np.array(leftward) * [1 if trial.target in left else -1 for trial in trials]
    if towards_target.mean() < _PHASE_T * stats.sem(towards_target):
        return models
    # For Gaussians at ±m with variance v, the log-likelihood ratio has slope 2m / v. Neighbouring epochs overlap, so
    # it is fitted to the trials' means and then divided among a trial's flashes.
    slope = 2 * towards_target.mean() / towards_target.var(ddof=1) / np.mean([len(t.groups) for t in trials])
    return [replace(model, phase_slope=float(slope)) for model in phased]


def _likelihood_line(raw: Array, y: Array) -> tuple[float, float]:
    """The slope and midpoint that turn raw scores into log-likelihood ratios, for two Gaussians of equal variance.

    The ratio is (μ₊ − μ₋) / σ² × (score − (μ₊ + μ₋) / 2). The slope is kept positive even when the held-out scores are
    at or below chance, so that a higher score always favours a target.
    """
    target, other = raw[y].mean(), raw[~y].mean()
    variance = max(np.var(raw - np.where(y, target, other)), 1e-30)
    difference = max(target - other, 0.01 * np.sqrt(variance))
    return float(difference / variance), float((target + other) / 2)


def _first_flash_excess(held_out: HeldOut, others: Array) -> float:
    """How far a trial's first flash outscores other non-targets, in their standard deviations.

    Any flash after a pause draws a response, which would favour the symbols that happen to flash first. The correction
    is our own. One calibration has few first flashes, so their mean is shrunk towards the figure that the calibration
    runs of the four public data sets in docs/benchmarks.md agree on.
    """
    firsts = [m.scores(t.x[:1], t.groups[:1])[0] for m, t in held_out if t.valid[0] and not t.is_target[0]]
    excess = np.clip((np.array(firsts) - others.mean()) / (others.std() or 1.0), -3, 3)
    from_the_prior = _USUAL_FIRST_FLASH_SD * _FIRST_FLASH_PRIOR_TRIALS
    return float((excess.sum() + from_the_prior) / (len(excess) + _FIRST_FLASH_PRIOR_TRIALS))


def _accuracy_curve(evidence: Evidence, trial: TrialEpochs) -> list[float]:
    """For K = 1, 2, ... repetitions, the share of the trial's windows of K successive rounds that pick its target.

    A window starts at every round and wraps around, so that the estimate for a small K uses all of the trial.
    """
    rounds = np.split(np.arange(len(trial.groups)), round_ends(trial.groups)[:-1])[:_MOST_ROUNDS]
    curve = []
    for count in range(1, len(rounds) + 1):
        starts = range(len(rounds) if count < len(rounds) else 1)
        windows = [np.concatenate((rounds + rounds)[start : start + count]) for start in starts]
        picked = [trial.symbols[evidence.log_likelihoods(flashes).argmax()] for flashes in windows]
        curve.append(picked.count(trial.target or "") / len(picked))
    return curve


def _evaluation(auc: float, y: Array, weighed: Sequence[tuple[Evidence, TrialEpochs]], model: Model) -> Evaluation:
    """Summarise the held-out trials. `auc_z` uses the Mann–Whitney standard error, for independent epochs."""
    trials = [trial for _, trial in weighed]
    curves = [_accuracy_curve(evidence, trial) for evidence, trial in weighed]
    rounds = int(np.median([len(curve) for curve in curves]))
    curves = [curve + curve[-1:] * (rounds - len(curve)) for curve in curves]  # A short one stays at its last value.
    lateral_options = {"two models": model.two_sided, "side from phase": bool(model.phase_slope)}
    return Evaluation(
        auc=auc,
        auc_z=float((auc - 0.5) / np.sqrt((len(y) + 1) / (12 * y.sum() * (~y).sum()))),
        accuracy=tuple(float(np.mean([curve[k] for curve in curves])) for k in range(rounds)),
        trials=len(trials),
        n_symbols=max(len(trial.symbols) for trial in trials),
        flashes_per_round=int(np.median([round_ends(trial.groups)[0] for trial in trials])),
        soa_s=float(np.median([trial.soa_s for trial in trials])),
        lateral=tuple(name for name, taken_up in lateral_options.items() if taken_up),
    )
