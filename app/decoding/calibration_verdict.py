"""From a cross-validation to a plain verdict, a repetition count and a next step.

The rules are our own, except for the limit of 80 %: Pires et al. 2012 did not test online below that offline accuracy
(section 3.1, note c).
"""

from dataclasses import dataclass, replace
from typing import Protocol, TypedDict

from app.decoding.evaluation import PERFECT_SEPARATION, Evaluation, EvaluationJson
from db.terms import Origin

_RELIABLE_Z = 3.5  # standard errors of the AUC; stricter than usual, as neighbouring epochs overlap
_WORTH_SPELLING = 0.8  # the least offline accuracy of a good response
_AIM = 0.95  # the accuracy to aim for; cross-validation within one session is optimistic, so this gives about 90 %
_NEARLY = 0.03  # an accuracy this close to the best is enough, and saves repetitions
_FEWEST_ROUNDS = 6  # trials times repetitions that any verdict needs
_FEWEST_TO_CALL_WEAK = 3  # repetitions that the verdict "weak" needs
_USUAL_AUC = 0.75  # "no reliable response" needs enough flashes for this AUC to have been significant
_PERFECT_AUC = 0.9999  # above this, a model that was never checked for artefacts is suspect


@dataclass(frozen=True)
class Advice:
    verdict: str
    repetitions: int
    accuracy: float
    next_step: str


GOOD, WEAK, NO_RESPONSE = "good response", "weak response", "no reliable response"
SUSPECT = "suspect response"
TOO_SHORT = "too short to judge"


def merit(verdict: str) -> int:
    """A verdict's rank, for choosing between models. Higher is better, and a suspect response ranks lowest."""
    return {GOOD: 4, WEAK: 3, NO_RESPONSE: 2, TOO_SHORT: 1}.get(verdict, 0)


def _too_short(evaluation: Evaluation, verdict: str) -> bool:
    """Whether the calibration had too few flashes to support that verdict."""
    if evaluation.trials * len(evaluation.accuracy) < _FEWEST_ROUNDS:
        return True
    if verdict == WEAK:
        return len(evaluation.accuracy) < _FEWEST_TO_CALL_WEAK
    standard_error = (evaluation.auc - 0.5) / evaluation.auc_z if evaluation.auc_z else 0.0
    return verdict == NO_RESPONSE and _RELIABLE_Z * standard_error > _USUAL_AUC - 0.5


def advise(evaluation: Evaluation) -> Advice:
    """Recommend the fewest repetitions that reach the aim, or that come near the best that any count gives."""
    advice = _as_measured(evaluation)
    if _too_short(evaluation, advice.verdict):
        step = "There were too few flashes to tell. Calibrate again with the usual text and repetitions."
        return replace(advice, verdict=TOO_SHORT, next_step=step)
    return advice


def _as_measured(evaluation: Evaluation) -> Advice:
    """The advice if the calibration was long enough. The tests are, in order: AUC, signs of artefact, accuracy."""
    curve = dict(enumerate(evaluation.accuracy, 1))
    yes_or_no = evaluation.n_symbols == 2 < evaluation.flashes_per_round  # two words among standard tones
    if evaluation.auc_z < _RELIABLE_Z:
        able = "hear and attend the words" if yes_or_no else "see and attend the symbol"
        step = f"Check the electrodes and that the patient can {able}; then try another paradigm."
        return Advice(NO_RESPONSE, len(curve), curve[len(curve)], step)
    best = max(curve.values())
    aim = best if best < _WORTH_SPELLING else max(_WORTH_SPELLING, min(_AIM, best - _NEARLY))
    count = min(count for count, accuracy in curve.items() if accuracy >= aim)
    if evaluation.suspect:
        step = (
            f"This may not be the brain's response: {evaluation.suspect}. Look for a trigger or a cable that follows "
            "the flashes, leave its channel out, and calibrate again."
        )
        return Advice(SUSPECT, count, curve[count], step)
    if best < _WORTH_SPELLING:
        use = "answer" if yes_or_no else "write"
        step = f"Too weak to {use} with yet. Check the signal, rest, and calibrate again or try another paradigm."
        return Advice(WEAK, count, curve[count], step)
    text = "known answers" if yes_or_no else "a sentence"
    unit = "repetition" if count == 1 else "repetitions"
    return Advice(GOOD, count, curve[count], f"Copy {text} with {count} {unit}.")


class _Evaluated(Protocol):
    @property
    def evaluation(self) -> EvaluationJson: ...
    @property
    def origin(self) -> str: ...


def advice_for(model: _Evaluated) -> Advice:
    evaluation = Evaluation.from_json(model.evaluation)
    # An evaluation with no "suspect" key was never checked for artefacts, so only its AUC can show one.
    if "suspect" not in model.evaluation and model.origin != Origin.SIMULATED and evaluation.auc > _PERFECT_AUC:
        evaluation = replace(evaluation, suspect=PERFECT_SEPARATION)
    return advise(evaluation)


class _Check(TypedDict):
    accuracy: float | None


def model_holds(check: _Check) -> bool:
    """Whether a short check run says that an earlier model can still be used."""
    return (check["accuracy"] or 0) >= _WORTH_SPELLING
