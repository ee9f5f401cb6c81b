"""Builds training sets from recordings, and decodes recordings, with the same signal chain and rules as a live run."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TypedDict

import numpy as np

from app.decoding.calibration_verdict import advise
from app.decoding.epochs import Playback, TrainingSet, TrialEpochs, cut_epochs
from app.decoding.model import Model, read_model
from app.decoding.preprocessing import ChainSettings
from app.decoding.response_search import train_where_found
from app.decoding.stopping import FIXED, StoppingRule
from app.eeg.channel_map import not_eeg_in
from app.eeg.electrode_positions import channel_key
from app.eeg.readers import read_recording
from app.eeg.recorder import model_path
from app.eeg.recording import DecisionBasis, Recording
from app.engine.online_learning import OnlineLearning
from app.engine.trial_decoding import TrialDecoder, TrialOutcome
from app.system.errors import UserError
from paradigms.layout import DELETE
from paradigms.registry import paradigm_of
from paradigms.symbol_text import after_deleting, as_text


class DecodedTrial(TypedDict):
    trial: int
    selected: str | None
    label: str | None  # what the cell offered
    flashes: int
    confidence: float | None
    target: str | None
    delay_s: float | None  # how much later than in training the response came; None where that was not followed


class DecodedRun(TypedDict):
    text: str
    trials: list[DecodedTrial]
    accuracy: float | None
    simulated: bool
    scores: list[float]
    notes: list[str]


class DecodedFile(DecodedRun):
    file: str


class DecodedFiles(TypedDict):
    decoder: str
    training_auc: float
    recommended_repetitions: int
    verdict: str
    next_step: str
    training_notes: list[str]
    runs: list[DecodedFile]


def pick_channels(wanted: Sequence[str], available: Sequence[str], where: str) -> list[int]:
    """Where each wanted channel is: by its very label, or else by another label of the same electrode."""
    if tuple(wanted) == tuple(available):
        return list(range(len(wanted)))
    places = {
        name: [at for at, label in enumerate(available) if label.casefold() == name.casefold()]
        or [at for at, label in enumerate(available) if channel_key(label) == channel_key(name)]
        for name in wanted
    }
    if missing := [name for name in wanted if not places[name]]:
        raise UserError(
            f"The model was trained on other channels ({', '.join(missing)} not in {where}): "
            "calibrate again with the present channels."
        )
    if repeated := [name for name in wanted if len(places[name]) > 1]:
        raise UserError(f"More than one channel of {where} is called {repeated[0]}: give each a name of its own.")
    return [places[name][0] for name in wanted]


def epochs_of(recording: Recording, channels: Sequence[str], settings: ChainSettings) -> list[TrialEpochs]:
    """Each trial's epochs at those channels, cut from the recording after filtering it as a live run would."""
    picks = pick_channels(channels, recording.channels, recording.name)
    onsets_s = np.array([onset_s for trial in recording.trials for onset_s in trial.onsets_s])
    x, valid = cut_epochs(
        recording.samples_uv[:, picks], recording.times_s, recording.rate_hz, onsets_s, settings, recording.sure
    )
    ends = np.cumsum([len(trial.groups) for trial in recording.trials], dtype=int)
    spans = [slice(end - len(trial.groups), end) for trial, end in zip(recording.trials, ends, strict=True)]
    return [
        TrialEpochs(x[span], valid[span], trial.groups, onsets_s[span], trial.target)
        for trial, span in zip(recording.trials, spans, strict=True)
    ]


def training_set(recordings: Sequence[Recording], channels: Sequence[str], settings: ChainSettings) -> TrainingSet:
    """The epochs of the trials that have a target, at those of `channels` that are EEG in every recording.

    The channels are checked again here, because a trigger channel looks like a flat electrode until the flashes begin.
    """
    found = (name for each in recordings for name in (*each.not_eeg, *not_eeg_in(each)))
    not_eeg = {channel_key(name): name for name in found}
    if not (eeg := tuple(name for name in channels if channel_key(name) not in not_eeg)):
        raise UserError(f"None of the channels in use is EEG ({', '.join(channels)}): check the rig's channels.")
    trials = [trial for each in recordings for trial in epochs_of(each, eeg, settings) if trial.target]
    return TrainingSet(trials, settings.epoch_rate_hz, eeg, tuple(not_eeg.values()))


def _models_as_live(model: Model, recording: Recording) -> Iterator[Model]:
    """The model for each trial: `model`, or the one that the run had learned by then if it began with `model`."""
    for trial in recording.trials:
        learned = trial.basis.get("learned") if trial.basis else None
        if not (learned and recording.folder and learned["began_with"] == model.fingerprint):
            yield model
            continue
        path = model_path(recording.folder, learned["number"])
        try:
            yield read_model(path)
        except UserError as error:
            raise UserError(f"The recording's {path.name} cannot be read: restore it from a backup.") from error


class _LearningDecoder:
    """Decodes trials in order, learning from each one afterwards unless a later selection deletes its symbol."""

    def __init__(self, model: Model, known: TrainingSet) -> None:
        self._learning = OnlineLearning(model, known)
        self._count = 0
        self._typed_trials: list[int] = []
        self._deleted_trials: list[int] = []

    def decode(self, decoder: TrialDecoder, trial: TrialEpochs, basis: DecisionBasis | None) -> TrialOutcome:
        model = self._learning.learn_unaided(without=self._deleted_trials)
        outcome = decoder.decode(model, trial, basis)
        self._count += 1
        self._learning.meet(self._count, outcome.epochs, basis["prior"] if basis else None)
        if (symbol := outcome.decision.symbol) == DELETE:
            self._deleted_trials += [self._typed_trials.pop()] if self._typed_trials else []
        elif symbol:
            self._typed_trials.append(self._count)
        return outcome


def decode_recording(
    model: Model, recording: Recording, repetitions: int | None, rule: StoppingRule = FIXED, adapt: bool | None = None
) -> DecodedRun:
    """Decode every trial from its first `repetitions` rounds, or from all of them for None.

    With `adapt`, the delay and the electrodes are followed as in a live run. With None, a stored run is read as it was
    at first. `scores` in the result has each flash's log-likelihood ratio, in the order of any flash table's rows.
    """
    if adapt is None:
        adapt = recording.delay_followed
    return _decode(model, recording, trial_decoder(model, recording, repetitions, rule, adapt), None)


def trial_decoder(
    model: Model, recording: Recording, repetitions: int | None, rule: StoppingRule, adapt: bool, delay_s: float = 0.0
) -> TrialDecoder:
    samples_uv = recording.samples_uv[:, pick_channels(model.channels, recording.channels, recording.name)]
    playback = Playback(samples_uv, recording.times_s, recording.rate_hz, model.chain, recording.sure)
    return TrialDecoder(model, playback, repetitions, rule, adapt, delay_s)


def _decode(model: Model, recording: Recording, decoder: TrialDecoder, learner: _LearningDecoder | None) -> DecodedRun:
    """Decodes each trial with the `learner`'s latest model or, with no learner, the one that the run had live."""
    trials = epochs_of(recording, model.channels, model.chain)
    cases = [(trial, recorded.basis) for trial, recorded in zip(trials, recording.trials, strict=True)]
    if learner:
        outcomes = [learner.decode(decoder, *case) for case in cases]
    else:
        models = _models_as_live(model, recording)
        outcomes = [decoder.decode(each, *case) for each, case in zip(models, cases, strict=True)]
    decisions = [outcome.decision for outcome in outcomes]
    scores = np.concatenate([outcome.scores for outcome in outcomes])
    if rows := [row for trial in recording.trials for row in trial.rows]:  # A flash table keeps its own order.
        scores = scores[np.argsort(rows)]
    hits = [made.symbol == trial.target for trial, made in zip(trials, decisions, strict=True) if trial.target]
    paradigm = paradigm_of(recording.symbols)
    offers = [trial.basis["offers"] if trial.basis else {} for trial in recording.trials]
    return {
        "text": as_text(after_deleting(made.symbol for made in decisions if made.symbol), paradigm),
        "trials": [
            {
                "trial": trial.number,
                "selected": outcome.decision.symbol,
                "label": offered.get(outcome.decision.symbol or ""),
                "flashes": outcome.flashes,
                "confidence": outcome.decision.confidence,
                "target": trial.target,
                "delay_s": outcome.delay_s,
            }
            for trial, outcome, offered in zip(recording.trials, outcomes, offers, strict=True)
        ],
        "accuracy": sum(hits) / len(hits) if hits else None,
        "simulated": recording.simulated,
        "scores": scores.tolist(),
        "notes": [*recording.notes, *decoder.notes],
    }


def decode_files(
    train_paths: Sequence[Path],
    test_paths: Sequence[Path],
    decoder: str,
    repetitions: int | None,
    rule: StoppingRule,
    keep_learning: bool,
    adapt: bool,
    unit: str | None = None,
) -> DecodedFiles:
    """Train a decoder on some files and decode others. The test files' targets are used only to report accuracy.

    With `keep_learning`, the model learns from the test files' trials as it decodes them, in the order given. With
    `adapt`, each file begins by expecting the delay that was found in the one before it.
    """
    recordings = [read_recording(path, unit) for path in train_paths]
    tests = [read_recording(path, unit) for path in test_paths]
    # A trigger may have been idle in one file and at work in another.
    not_eeg = {channel_key(name) for each in tests for name in each.not_eeg}
    channels = [name for name in recordings[0].channels if channel_key(name) not in not_eeg]
    model, evaluation = train_where_found(decoder, partial(training_set, recordings, channels))
    learner = _LearningDecoder(model, training_set(recordings, channels, model.chain)) if keep_learning else None
    runs: list[DecodedFile] = []
    delay_s = 0.0
    for path, each in zip(test_paths, tests, strict=True):
        file_decoder = trial_decoder(model, each, repetitions, rule, adapt, delay_s)
        runs.append({"file": str(path), **_decode(model, each, file_decoder, learner)})
        delay_s = file_decoder.adaptation.delay_s
    advice = advise(evaluation)
    notes = [f"{each.name}: {note}" for each in recordings for note in each.notes]
    return {
        "decoder": decoder,
        "training_auc": evaluation.auc,
        "recommended_repetitions": advice.repetitions,
        "verdict": advice.verdict,
        "next_step": advice.next_step,
        "training_notes": [*notes, advice.of_rig] if advice.of_rig else notes,
        "runs": runs,
    }
