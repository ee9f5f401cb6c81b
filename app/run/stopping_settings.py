"""How many rounds a trial may have, and the rule that ends it."""

from app.decoding.calibration_verdict import GOOD, advice_for
from app.decoding.rounds import round_ends
from app.decoding.stopping import StoppingRule
from app.eeg.recording import Recording
from app.run.options import ADAPTIVE_CEILING, RunOptions
from db.tables import StoredModel
from db.terms import Aid
from paradigms.registry import traits_of


def rule_for(request: RunOptions) -> StoppingRule:
    return StoppingRule(
        bool({"adaptive", "groups"} & set(request.aids)), Aid.IDLE in request.aids, Aid.GROUPS in request.aids
    )


def repetitions_for(request: RunOptions, model: StoredModel | None, replayed: Recording | None) -> int:
    if replayed:
        recorded = max(len(round_ends(trial.groups)) for trial in replayed.trials)
        return min(request.repetitions or recorded, recorded)
    if rule_for(request).adaptive:
        return request.repetitions or ADAPTIVE_CEILING
    return request.repetitions or (advice_for(model).repetitions if model else traits_of(request.paradigm).repetitions)


def expected_accuracy(model: StoredModel | None, repetitions: int) -> float | None:
    """None unless the calibration was good."""
    if not model or advice_for(model).verdict != GOOD:
        return None
    curve = model.evaluation["accuracy"]
    return float(curve[min(repetitions, len(curve)) - 1])
