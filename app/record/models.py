"""A patient's models: which one is active, and how each is described."""

from collections.abc import Sequence

from app.clinical.rates import wilson_interval
from app.decoding.calibration_verdict import NO_RESPONSE, SUSPECT, TOO_SHORT, WEAK, advice_for
from app.record import model_choice
from app.record.clinic import Clinic
from app.record.display_settings import differences
from app.record.row_types import ModelRow
from app.system.errors import UserError
from app.system.translation import N_, _
from db import queries
from db.base import local, utc_now
from db.tables import Patient, StoredModel
from db.terms import Origin
from paradigms.settings import DisplaySettings

_EXPECT_ERRORS = {
    WEAK: N_("The calibration found a weak response: expect errors."),
    NO_RESPONSE: N_("The calibration found no reliable response: expect errors."),
    TOO_SHORT: N_("The calibration is marked “too short to judge”: expect errors."),
    SUSPECT: N_("The calibration is marked “suspect response”: expect errors."),
}


def active_model(clinic: Clinic, patient: Patient, paradigm: str, origin: Origin) -> StoredModel:
    with clinic.store.reading() as session:
        return model_for(queries.models_of(session, patient.id), patient.code, paradigm, origin)


def model_for(models: Sequence[StoredModel], code: str, paradigm: str, origin: Origin) -> StoredModel:
    """The model in use for that kind of EEG. Failing that it is one for another kind, a real one if possible."""
    in_use = model_choice.in_use(models)
    for kind in (origin, Origin.AMPLIFIER, Origin.REPLAYED, Origin.SIMULATED):
        if model := in_use.get((paradigm, kind)):
            return model
    raise UserError(f"{code} has no model for the {paradigm.upper()} paradigm yet: calibrate first.")


def activate_model(clinic: Clinic, model_id: str) -> None:
    """Put a model in use as the therapist's choice."""
    with clinic.store.writing() as session:
        model = queries.by_id(session, StoredModel, model_id)
        if model not in (models := queries.models_of(session, model.patient_id)):
            raise UserError("That model learned from a run that has been withdrawn or moved: choose another.")
        model_choice.choose(models, model)
        model.activated_at = utc_now()


def add_model(
    clinic: Clinic, model: StoredModel, learned_from: StoredModel | None = None, offered: bool = True
) -> None:
    """Store a model. If it is `offered` for use, `model_choice.offer` decides whether it takes over."""
    with clinic.store.writing() as session:
        if offered:
            model_choice.offer(queries.models_of(session, model.patient_id), model, learned_from)
        session.add(model)


def in_use_first(models: Sequence[StoredModel]) -> list[StoredModel]:
    """One patient's models, with each that is in use moved ahead of the others for its paradigm and kind of EEG."""
    in_use = model_choice.in_use(models)
    ordered = (each for model in models for each in (in_use[model_choice.use_of(model)], model))
    return list(dict.fromkeys(ordered))


def describe_among_others(clinic: Clinic, model: StoredModel) -> ModelRow:
    """Describes the model, including whether it is active, which depends on the patient's other models."""
    with clinic.store.reading() as session:
        return next(m for m in describe_models(queries.models_of(session, model.patient_id)) if m["id"] == model.id)


def describe_models(models: Sequence[StoredModel]) -> list[ModelRow]:
    """All of one patient's models. One is active for each paradigm and kind of EEG."""
    active = model_choice.in_use(models).values()
    return [{**describe_model(model), "active": model in active} for model in in_use_first(models)]


def mismatches(model: StoredModel, origin: Origin, settings: DisplaySettings) -> list[str]:
    """Warnings that the model may not fit a run with that kind of EEG and that display."""
    warnings = []
    if changes := differences(DisplaySettings.from_json(model.settings), settings, model.paradigm):
        warnings.append(f"The display differs from the calibration ({'; '.join(changes)}): consider calibrating again.")
    if model.origin != origin and model.origin in (Origin.SIMULATED, Origin.REPLAYED):
        warnings.append(f"The model was trained on {model.origin} EEG and will not fit this source: calibrate again.")
    if warning := _EXPECT_ERRORS.get(advice_for(model).verdict):
        warnings.append(_(warning))
    return warnings


def describe_model(model: StoredModel) -> ModelRow:
    advice, trials = advice_for(model), model.evaluation["trials"]
    row: ModelRow = {
        "id": model.id,
        "created": local(model.created_at).isoformat(timespec="seconds"),
        "paradigm": model.paradigm,
        "decoder": model.decoder,
        "origin": model.origin,
        "channels": model.channels,
        "rate_hz": model.rate_hz,
        "training_runs": [link.run_id for link in model.training_runs],
        "trials": trials,
        "lateral": list(model.evaluation["lateral"]),
        "not_eeg": list(model.evaluation.get("not_eeg", ())),
        "auc": model.evaluation["auc"],
        "accuracy_by_repetitions": list(model.evaluation["accuracy"]),
        "recommended_repetitions": advice.repetitions,
        "expected_accuracy": advice.accuracy,
        "expected_accuracy_interval": wilson_interval(advice.accuracy * trials, trials),
        "verdict": advice.verdict,
        "next_step": advice.next_step,
    }
    if advice.of_rig:
        row["rig_note"] = advice.of_rig
    return {**row, "learned": learned} if (learned := model.evaluation.get("learned")) else row
