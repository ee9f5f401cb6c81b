"""A stored run decoded again, with the models, priors and rules that it had."""

from typing import TypedDict

from app.assessment.runs.uncorrected_selections import selections_of
from app.decoding.model import read_model
from app.eeg.recorder import read_run_recording
from app.engine.offline_decoding import DecodedTrial, decode_recording
from app.record.audience import Reader, may_be_shown
from app.record.clinic import Clinic
from app.system.errors import UserError
from app.system.translation import _


class DecodedAgain(TypedDict):
    run: str
    agrees: bool
    differing: list[int]  # trials
    trials: list[DecodedTrial]
    simulated: bool


def decode_again(clinic: Clinic, run_id: str) -> DecodedAgain:
    """Decodes the run's recording afresh, and says in which trials the result differs from the stored selection."""
    run = clinic.run(run_id)
    if not may_be_shown(run.audience, Reader.STAFF):
        raise UserError(_("The patient has not shared what they wrote in that run, so it is not decoded again."))
    stored = selections_of(run)
    if not (run.model_id and run.recorded and stored):
        raise UserError("No model selected anything in that run: choose one in which the patient wrote.")
    if not clinic.model_path(run.model_id).exists():
        raise UserError(
            "The model that read that run is missing: restore it, or the patient who had it, from a backup."
        )
    recording = read_run_recording(clinic.recording_path(run.id))
    if not recording.trials:
        raise UserError("The EEG of that run's selections is missing: restore it from a backup.")
    decoded = decode_recording(read_model(clinic.model_path(run.model_id)), recording, None)["trials"]
    again = {trial["trial"]: (trial["selected"], trial["label"]) for trial in decoded}
    differing = [number for number, selection in stored.items() if again.get(number) != selection]
    return {
        "run": run.id,
        "agrees": not differing,
        "differing": differing,
        "trials": [trial for trial in decoded if trial["trial"] in stored],
        "simulated": recording.simulated,
    }
