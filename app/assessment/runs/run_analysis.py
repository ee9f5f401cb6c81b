"""Stored runs as epochs, and their analysis."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial

from app.assessment.result_types import RunAnalysis
from app.assessment.runs.run_metrics import describe_run, grid_is_known, layout_of_run, wrong_selections
from app.assessment.runs.uncorrected_selections import used_learning, with_uncorrected_targets
from app.decoding import erp_analysis
from app.decoding.epochs import TrainingSet
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.decoding.response_search import Cutting
from app.eeg.electrode_positions import channel_key
from app.eeg.recorder import read_run_recording
from app.eeg.recording import AdaptationBasis, RecordedTrial, Recording
from app.engine.offline_decoding import epochs_of, training_set
from app.record.clinic import Clinic
from app.system.errors import UserError
from db import queries
from db.tables import Run, StoredModel
from db.terms import Mode, Origin
from paradigms.error_positions import error_places

_MOST_REPAIRED = 0.25  # of a trial's flashes. Fewer are blinks or pops, which a calibration has too.


def stored_cutting(clinic: Clinic, runs: Sequence[Run], leave_out: Sequence[str] = ()) -> Cutting:
    """Cuts the runs' epochs for training, on the channels that all of them share and that nobody has left out."""
    if len({(run.visit.patient_id, run.paradigm, run.origin == Origin.SIMULATED) for run in runs}) != 1:
        raise UserError("Choose runs of one patient and one paradigm, and do not mix simulated with real EEG.")
    if not all(run.recorded for run in runs):
        raise UserError("A skipped run has no EEG: choose another.")
    recordings = [read_run_recording(clinic.recording_path(run.id)) for run in runs]
    dropped = {channel_key(name) for name in (*leave_out, *(n for run in runs for n in run.rig.get("left_out", ())))}
    shared = set.intersection(*(set(map(channel_key, each.channels)) for each in recordings)) - dropped
    if not (channels := [name for name in recordings[-1].channels if channel_key(name) in shared]):
        raise UserError("No channel is in use in all of those runs: choose others, or calibrate again.")
    return cache(partial(_epochs_to_train_on, runs, recordings, channels))


def epochs_for(clinic: Clinic, model: Model, runs: Sequence[Run], calibration_id: str | None = None) -> TrainingSet:
    """The runs' epochs, with the channels and the filters of the model."""
    recordings = [read_run_recording(clinic.recording_path(run.id)) for run in runs]
    epochs = _epochs_to_train_on(runs, recordings, model.channels, model.chain, calibration_id)
    return replace(epochs, shift_s=model.shift_s)


def runs_behind(clinic: Clinic, model: StoredModel) -> list[Run]:
    """The runs that the model was trained on, oldest first."""
    return sorted((clinic.run(link.run_id) for link in model.training_runs), key=lambda run: run.started_at)


def first_calibration(runs: Iterable[Run]) -> Run:
    """The run from which the delays of a model that was trained on these count."""
    return min(runs, key=lambda run: (run.mode != Mode.CALIBRATION, used_learning(run), run.started_at))


def _epochs_to_train_on(
    runs: Sequence[Run],
    recordings: Sequence[Recording],
    channels: Sequence[str],
    chain: ChainSettings,
    calibration_id: str | None = None,
) -> TrainingSet:
    """The trials with known targets, and the uncorrected selections of runs that had the `learning` aid.

    The epochs are cut at the delay of the run `calibration_id`, or else of the first calibration among these.
    """
    calibration_id = calibration_id or first_calibration(runs).id
    aligned = [(run, as_at_calibration(run, each, calibration_id)) for run, each in zip(runs, recordings, strict=True)]
    with_known_targets = training_set([each for run, each in aligned if not used_learning(run)], channels, chain)
    self_labelled = [with_uncorrected_targets(run, each) for run, each in aligned if used_learning(run)]
    trials = (trial for each in self_labelled for trial in epochs_of(each, with_known_targets.channels, chain))
    return replace(with_known_targets, learned=[trial for trial in trials if trial.teaches])


def as_at_calibration(run: Run, recording: Recording, calibration_id: str) -> Recording:
    """A later run's recording, with its onsets moved so that the response lies where it did in the calibration.

    Trials in which an electrode had failed are left out. So are a patient's own selections that were made while the
    delay was in doubt. A run that counted its delay from another calibration is not moved.
    """
    delay_is_from_this_calibration = run.timing.get("delay_from") == calibration_id
    trials = []
    for trial in recording.trials:
        adaptation = trial.basis.get("adaptation") if trial.basis else None
        if not adaptation or run.id == calibration_id:
            trials.append(trial)
            continue
        delay_in_doubt = adaptation["delay_s"] is None
        if _spoiled(trial, adaptation) or (delay_in_doubt and used_learning(run)):
            continue
        delay_s = run.timing.get("delay_s", 0.0) if adaptation["delay_s"] is None else adaptation["delay_s"]
        moved_s = delay_s if delay_is_from_this_calibration else 0.0
        trials.append(replace(trial, onsets_s=tuple(onset_s + moved_s for onset_s in trial.onsets_s)))
    return replace(recording, trials=tuple(trials))


def _spoiled(trial: RecordedTrial, basis: AdaptationBasis) -> bool:
    return any(len(flashes) > _MOST_REPAIRED * len(trial.groups) for flashes in basis["left_out"].values())


def _shift_s(clinic: Clinic, run: Run) -> float:
    """How far out of place the response is, by the model that read the run or was trained on it."""
    with clinic.store.reading() as session:
        models = queries.models_of(session, run.visit.patient_id)
    its_own = (m for m in models if m.id == run.model_id or run.id in {link.run_id for link in m.training_runs})
    return next((float(model.evaluation.get("shift_s", 0.0)) for model in its_own), 0.0)


def analyse_run(clinic: Clinic, run_id: str, windows: bool = True) -> RunAnalysis:
    run = clinic.run(run_id)
    described = describe_run(run)
    errors = error_places(layout_of_run(described), wrong_selections([described]))
    if not grid_is_known(described):  # then nothing is known of where a symbol lay
        errors = {"errors": errors["errors"]}
    shift_s = _shift_s(clinic, run)
    epochs = replace(stored_cutting(clinic, [run])(erp_analysis.CHAIN.shifted(shift_s)), shift_s=shift_s)
    return {
        "origin": run.origin,
        **erp_analysis.analyse(epochs, windows),
        "errors": errors,
    }
