"""Trains a model from a patient's stored runs."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime

from app.decoding.model import write_model
from app.decoding.registry import method_named
from app.decoding.training import train
from app.eeg.recorder import read_own
from app.errors import UserError
from app.files import written_whole
from app.session.clinic import Clinic
from app.session.offline import training_set
from db.base import new_id, utc_now
from db.tables import StoredModel, TrainingRun


def train_on_runs(
    clinic: Clinic,
    run_ids: Sequence[str],
    decoder: str,
    progress: Callable[[float], None] = lambda _: None,
    leave_out: Sequence[str] = (),
) -> StoredModel:
    """The new model becomes the active one, unless it is a stand-in that leaves further channels out."""
    runs = [clinic.run(run_id) for run_id in run_ids]
    recordings = [read_own(clinic.recording_path(run.id)) for run in runs]
    dropped = {*leave_out, *(name for run in runs for name in run.rig.get("left_out", ()))}
    channels = tuple(name for name in recordings[-1].channels if name not in dropped)
    if not channels:
        raise UserError("Every channel is left out: mend the electrodes and check the signal again.")
    training = training_set(recordings, channels, method_named(decoder).chain)
    model, evaluation = train(decoder, training, channels, progress)
    stored = StoredModel(
        id=new_id(),
        activated_at=datetime(1970, 1, 1) if leave_out else utc_now(),
        patient_id=runs[-1].visit.patient_id,
        paradigm=runs[-1].paradigm,
        decoder=decoder,
        origin=runs[-1].origin,
        channels=list(channels),
        rate_hz=recordings[-1].rate_hz,
        settings=runs[-1].settings,
        evaluation=asdict(evaluation),
        training_runs=[TrainingRun(run_id=run.id) for run in runs],
    )
    provenance = {"paradigm": stored.paradigm, "rate_hz": stored.rate_hz, "runs": [run.id for run in runs]}
    with written_whole(clinic.model_path(stored.id)) as path, path.open("wb") as file:
        write_model(model, file, provenance)
    with clinic.store.writing() as session:
        session.add(stored)
    return stored
