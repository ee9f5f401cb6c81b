"""Training and comparing decoders on a patient's stored runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from app.assessment.result_types import DecoderRow
from app.assessment.runs.evoked_cache import evoked_response_of
from app.assessment.runs.run_analysis import epochs_for, first_calibration, runs_behind, stored_cutting
from app.assessment.runs.uncorrected_selections import used_learning, why_failing
from app.decoding import DEFAULT_DECODER
from app.decoding.calibration_verdict import advise
from app.decoding.epochs import TrainingSet
from app.decoding.model import Model, read_model, write_model
from app.decoding.registry import METHODS, method_named
from app.decoding.response_search import train_where_found
from app.decoding.training import train
from app.engine.learning_safeguards import AUC_TIE, auc_on, mostly_noise, with_a_response
from app.record import model_choice
from app.record.clinic import Clinic
from app.record.models import add_model
from app.record.patients import require_consent
from app.system import sealed_files
from app.system.errors import UserError
from app.system.progress import Progress
from db import queries
from db.base import new_id, utc_now
from db.tables import Patient, Run, StoredModel, TrainingRun
from db.terms import Mode, Origin
from paradigms.registry import traits_of

_END_OF_LIST = datetime(1970, 1, 1)  # as the time of activation of a model that only stands in
_MOST_LEARNED_RUNS = 5
_MOST_COPY_RUNS = 3  # that a learned model is tried on
_FEWEST_TO_JUDGE = 40  # target flashes that those runs need between them
_LEAST_AUC_TO_JUDGE = 0.65  # below this those runs hold little response, and chance decides which model does better


@dataclass(frozen=True)
class _Trained:
    """A model that is not stored yet. `unlearned` is the same without the patient's own selections, with its AUC."""

    model: Model
    row: StoredModel
    runs: Sequence[Run]
    unlearned: Model
    unlearned_auc: float


def learn_from_calibration(clinic: Clinic, run_id: str, progress: Progress = lambda done: None) -> StoredModel:
    """Trains a model on one calibration, in the way that was asked for when it was run."""
    options = clinic.run(run_id).request
    decoder = options.get("decoder", DEFAULT_DECODER)
    return train_on_runs(clinic, [run_id], decoder, progress, lateral=options.get("lateral", False))


def calibration_id(clinic: Clinic, model: StoredModel) -> str:
    """The run from which the model's delays count. A model that has learned, or stands in for it, has the same one."""
    runs = runs_behind(clinic, model)
    return first_calibration(runs).id if runs else model.id


def train_on_runs(
    clinic: Clinic,
    run_ids: Sequence[str],
    decoder: str,
    progress: Progress = lambda _: None,
    leave_out: Sequence[str] = (),
    lateral: bool = False,
    activated_at: datetime | None = None,
) -> StoredModel:
    """Train and store a model, and offer it for use; `model_choice.offer` decides whether it takes over.

    It is not offered if it only stands in without the channels in `leave_out`, or if `activated_at` dates it to
    before the model in use, as for an old recording.
    """
    trained = _train(clinic, run_ids, decoder, progress, leave_out, lateral)
    row = trained.row
    row.activated_at = _END_OF_LIST if leave_out else activated_at or utc_now()
    outdated = activated_at is not None and _predates_model_in_use(clinic, row)
    return _store(clinic, trained, offered=not (leave_out or outdated))


def keep_learned(clinic: Clinic, earlier: StoredModel, run: Run, lateral: bool) -> StoredModel:
    """Train on the earlier model's runs and this run's uncorrected selections, and offer the model for use.

    Only the latest few runs that were learned from are used. If the run was failing, or the new model is worse on known
    targets, nothing is stored and a `UserError` says why.
    """
    if why := why_failing(run):
        raise UserError(why)
    runs = runs_behind(clinic, earlier)
    calibration = [each for each in runs if not used_learning(each)]
    earlier_model = read_model(clinic.model_path(earlier.id))
    own_trials = _teaching_epochs(clinic, earlier, earlier_model, [*calibration, run]).learned
    if not own_trials or mostly_noise(len(with_a_response(earlier_model, own_trials)), len(own_trials)):
        raise UserError("The EEG showed too little response to the flashes.")
    learning_runs = [*filter(used_learning, runs), run][-_MOST_LEARNED_RUNS:]
    known_channels = {name.casefold() for name in (*earlier.channels, *earlier.evaluation.get("not_eeg", ()))}
    leave_out = [name for name in run.rig["channels"] if name.casefold() not in known_channels]
    run_ids = [each.id for each in (*calibration, *learning_runs)]
    trained = _train(clinic, run_ids, earlier.decoder, lambda _: None, leave_out, lateral)
    _require_no_worse(clinic, trained, earlier, earlier_model)
    trained.row.activated_at = _END_OF_LIST if earlier.activated_at <= _END_OF_LIST else utc_now()
    return _store(clinic, trained, learned_from=earlier)


def _train(
    clinic: Clinic, run_ids: Sequence[str], decoder: str, progress: Progress, leave_out: Sequence[str], lateral: bool
) -> _Trained:
    """Trains a model on the runs, and stores nothing.

    A first model learns from the known targets alone. If it finds a response in some of the patient's own selections,
    a second learns from those too.
    """
    runs = sorted({run.id: run for run in map(clinic.run, run_ids)}.values(), key=lambda run: run.started_at)
    _require_consent_for(clinic, runs)
    if any(run.removed or run.unplaced for run in runs):
        raise UserError("A withdrawn run cannot be learned from: restore it, or choose another.")
    cutting = stored_cutting(clinic, runs, leave_out)
    last = runs[-1]
    left_symbols = traits_of(last.paradigm).left if lateral else ()
    share = 0.5 if any(map(used_learning, runs)) else 1.0  # of the work that the first model takes
    model, evaluation = train_where_found(decoder, cutting, lambda done: progress(share * done), left_symbols)
    unlearned, unlearned_auc = model, evaluation.auc
    training = replace(cutting(model.chain), shift_s=model.shift_s)
    if learned := with_a_response(unlearned, training.learned):
        training = replace(training, learned=learned)
        model, evaluation = train(decoder, training, lambda done: progress((1 + done) / 2), left_symbols)
    if evaluation.shift_s:
        evaluation = replace(evaluation, rig=first_calibration(runs).rig.get("name") or "")
    row = StoredModel(
        id=new_id(),
        patient_id=last.visit.patient_id,
        paradigm=last.paradigm,
        decoder=decoder,
        origin=Origin.REPLAYED if any(run.origin == Origin.REPLAYED for run in runs) else last.origin,
        channels=list(model.channels),
        rate_hz=last.rig["rate_hz"],
        settings=last.settings,
        evaluation=evaluation.to_json(),
        training_runs=[TrainingRun(run_id=run.id) for run in runs],
        choices=[],
    )
    return _Trained(model, row, runs, unlearned, unlearned_auc)


def _require_consent_for(clinic: Clinic, runs: Sequence[Run]) -> None:
    with clinic.store.reading() as session:
        for run in runs:
            patient = session.get_one(Patient, run.visit.patient_id)
            require_consent(patient.code, patient.consent)


def _store(
    clinic: Clinic, trained: _Trained, learned_from: StoredModel | None = None, offered: bool = True
) -> StoredModel:
    """Writes the model's file and its row, and caches its latest calibration's evoked response for the reports."""
    row, runs = trained.row, trained.runs
    provenance = {"paradigm": row.paradigm, "rate_hz": row.rate_hz, "runs": [run.id for run in runs]}
    with sealed_files.new_file(clinic.model_path(row.id)) as file:
        write_model(trained.model, file, provenance)
    add_model(clinic, row, learned_from, offered)
    with suppress(UserError):  # the report says so if it cannot be had
        evoked_response_of(clinic, next(run.id for run in reversed(runs) if not used_learning(run)))
    return row


def _predates_model_in_use(clinic: Clinic, model: StoredModel) -> bool:
    """A time in the future comes from a wrong clock, and says nothing."""
    with clinic.store.reading() as session:
        current = model_choice.in_use(queries.models_of(session, model.patient_id)).get(model_choice.use_of(model))
    return current is not None and model.activated_at < current.activated_at <= utc_now()


def _teaching_epochs(clinic: Clinic, stored: StoredModel, model: Model, runs: Sequence[Run]) -> TrainingSet:
    epochs = epochs_for(clinic, model, runs, calibration_id(clinic, stored))
    if epochs.channels != model.channels:
        raise UserError("The runs no longer give all of the model's channels.")
    return replace(epochs, trials=[trial for trial in epochs.trials if trial.teaches])


def _require_no_worse(clinic: Clinic, trained: _Trained, earlier: StoredModel, earlier_model: Model) -> None:
    """Raise a `UserError` if the learned model is worse on trials with known targets that it was not fitted on.

    On the calibration, all models that descend from it are cross-validated on the same trials in the same folds. The
    new one must match the best that has been in use, not only the `earlier` one, so that small losses cannot add up. On
    the runs that were copied with those models since, it must match the earlier model and the calibration's own.
    """
    new = trained.row
    if not new.evaluation.get("learned"):
        raise UserError("The EEG showed too little response to the flashes.")
    with clinic.store.reading() as session:
        models, runs = queries.models_of(session, new.patient_id), queries.runs_of(session, new.patient_id)
    with_known_targets = {run.id for run in runs if not used_learning(run)}

    def basis(model: StoredModel) -> tuple[object, ...]:
        calibration = with_known_targets & {link.run_id for link in model.training_runs}
        return model.decoder, set(model.channels), calibration, set(model.evaluation["lateral"])

    family = [m for m in models if m.id == earlier.id or (m.choices and basis(m) == basis(earlier))]
    auc_to_match = max(trained.unlearned_auc, *(model.evaluation["auc"] for model in family))
    comparisons = {"the calibration": (new.evaluation["auc"], auc_to_match)}
    copied = [
        run
        for run in runs
        if run.mode in (Mode.COPY, Mode.CHECK)
        and run.selections
        and run.model_id in {model.id for model in family}
        and (run.origin == Origin.SIMULATED) == (new.origin == Origin.SIMULATED)
        and run.id not in {each.id for each in trained.runs}
    ]
    copied_epochs = None
    if copied and trained.model.channels == earlier_model.channels:
        with suppress(UserError):  # Runs that cannot be read leave it to the calibration.
            copied_epochs = _teaching_epochs(clinic, earlier, earlier_model, copied[-_MOST_COPY_RUNS:])
    if copied_epochs and copied_epochs.trials and copied_epochs.y.sum() >= _FEWEST_TO_JUDGE:
        auc_to_match = max(auc_on(earlier_model, copied_epochs), auc_on(trained.unlearned, copied_epochs))
        if auc_to_match >= _LEAST_AUC_TO_JUDGE:
            comparisons["the texts copied since"] = auc_on(trained.model, copied_epochs), auc_to_match
    for what, (auc, auc_to_match) in comparisons.items():
        if auc < auc_to_match - AUC_TIE:
            raise UserError(f"The new model did worse on {what} (AUC {auc:.2f} against {auc_to_match:.2f}).")


def compare_decoders(
    clinic: Clinic, run_ids: Sequence[str], decoders: Sequence[str] = (), progress: Progress = lambda _: None
) -> list[DecoderRow]:
    """Cross-validates each decoder on the same folds, best first. Nothing is stored."""
    names = list(decoders or METHODS)
    runs = [clinic.run(run_id) for run_id in run_ids]
    _require_consent_for(clinic, runs)
    for name in names:
        method_named(name)  # An unknown name is refused before any work.
    cutting = stored_cutting(clinic, runs)
    rows: list[DecoderRow] = []
    for index, name in enumerate(names):

        def report(done: float, index: int = index) -> None:
            progress((index + done) / len(names))

        row = DecoderRow(decoder=name, summary=METHODS[name].summary, auc=None, repetitions=None, accuracy=None)
        try:
            evaluation = train_where_found(name, cutting, report)[1]
        except UserError as error:
            rows.append({**row, "summary": str(error)})
            continue
        advice = advise(evaluation)
        rows.append({**row, "auc": evaluation.auc, "repetitions": advice.repetitions, "accuracy": advice.accuracy})
    return sorted(rows, key=lambda row: -(row["auc"] or 0))
