"""Training, comparing and analysing, from a patient's stored runs."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

from app.decoding import analysis
from app.decoding.chain import ChainSettings
from app.decoding.epochs import Training
from app.decoding.model import write_model
from app.decoding.registry import METHODS, method_named
from app.decoding.training import train
from app.eeg.recorder import read_own
from app.errors import UserError
from app.files import written_whole
from app.session.clinic import Clinic
from app.session.figures import describe_run, layout_of_run, wrong_selections
from app.session.offline import training_set
from app.session.verdict import advise
from db.base import new_id, utc_now
from db.tables import Run, StoredModel, TrainingRun
from paradigms.lsc import LEFT
from paradigms.neighbours import error_places

Progress = Callable[[float], None]


def _training(clinic: Clinic, runs: Sequence[Run], chain: ChainSettings, leave_out: Sequence[str] = ()) -> Training:
    if len({(run.visit.patient_id, run.paradigm, run.origin == "simulated") for run in runs}) != 1:
        raise UserError("Choose runs of one patient and one paradigm, and do not mix simulated with real EEG.")
    if not all(run.recorded for run in runs):
        raise UserError("A skipped run has no EEG: choose another.")
    recordings = [read_own(clinic.recording_path(run.id)) for run in runs]
    dropped = {*leave_out, *(name for run in runs for name in run.rig.get("left_out", ()))}
    shared = [name for name in recordings[-1].channels if all(name in each.channels for each in recordings)]
    if not (channels := [name for name in shared if name not in dropped]):
        raise UserError("No channel is in use in all of those runs: choose others, or calibrate again.")
    return training_set(recordings, channels, chain)


def train_on_runs(
    clinic: Clinic,
    run_ids: Sequence[str],
    decoder: str,
    progress: Progress = lambda _: None,
    leave_out: Sequence[str] = (),
    lateral: bool = False,
) -> StoredModel:
    """The new model becomes the active one, unless it is a stand-in that leaves further channels out."""
    runs = sorted({run.id: run for run in map(clinic.run, run_ids)}.values(), key=lambda run: run.started_at)
    training = _training(clinic, runs, method_named(decoder).chain, leave_out)
    last = runs[-1]
    model, evaluation = train(decoder, training, progress, LEFT if lateral and last.paradigm == "lsc" else ())
    stored = StoredModel(
        id=new_id(),
        activated_at=datetime(1970, 1, 1) if leave_out else utc_now(),
        patient_id=last.visit.patient_id,
        paradigm=last.paradigm,
        decoder=decoder,
        origin="replayed" if any(run.origin == "replayed" for run in runs) else last.origin,
        channels=list(model.channels),
        rate_hz=last.rig["rate_hz"],
        settings=last.settings,
        evaluation=asdict(evaluation),
        training_runs=[TrainingRun(run_id=run.id) for run in runs],
    )
    provenance = {"paradigm": stored.paradigm, "rate_hz": stored.rate_hz, "runs": [run.id for run in runs]}
    with written_whole(clinic.model_path(stored.id)) as path, path.open("wb") as file:
        write_model(model, file, provenance)
    with clinic.store.writing() as session:
        session.add(stored)
    return stored


def compare_decoders(
    clinic: Clinic, run_ids: Sequence[str], decoders: Sequence[str] = (), progress: Progress = lambda _: None
) -> list[dict[str, Any]]:
    """Cross-validates each decoder on the same folds, best first. Nothing is stored."""
    names = list(decoders or METHODS)
    runs = [clinic.run(run_id) for run_id in run_ids]
    sets = {chain: _training(clinic, runs, chain) for chain in {method_named(name).chain for name in names}}
    rows = []
    for index, name in enumerate(names):

        def report(done: float, index: int = index) -> None:
            progress((index + done) / len(names))

        row: dict[str, Any] = {"decoder": name, "summary": METHODS[name].summary}
        try:
            evaluation = train(name, sets[METHODS[name].chain], report)[1]
        except UserError as error:
            rows.append({**row, "auc": None, "repetitions": None, "accuracy": None, "summary": str(error)})
            continue
        advice = advise(evaluation)
        rows.append({**row, "auc": evaluation.auc, "repetitions": advice.repetitions, "accuracy": advice.accuracy})
    return sorted(rows, key=lambda row: -(row["auc"] or 0))


def analyse_run(clinic: Clinic, run_id: str) -> dict[str, Any]:
    run = clinic.run(run_id)
    described = describe_run(run)
    errors = error_places(layout_of_run(described), wrong_selections([described]))
    return {"origin": run.origin, **analysis.analyse(_training(clinic, [run], analysis.CHAIN)), "errors": errors}
