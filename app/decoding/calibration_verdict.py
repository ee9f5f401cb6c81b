"""From a cross-validation to a plain verdict, a repetition count and a next step.

The rules are our own, except for the limit of 80 %: Pires et al. 2012 did not test online below that offline accuracy
(section 3.1, note c).
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Protocol, TypedDict

from app.decoding.evaluation import PERFECT_SEPARATION, Evaluation
from app.system.translation import N_, _, ngettext
from db.terms import Origin

_RELIABLE_Z = 3.5  # standard errors of the AUC; stricter than usual, as neighbouring epochs overlap
_WORTH_SPELLING = 0.8  # the least offline accuracy of a good response
_AIM = 0.95  # the accuracy to aim for; cross-validation within one session is optimistic, so this gives about 90 %
_NEARLY = 0.03  # an accuracy this close to the best is enough, and saves repetitions
_FEWEST_ROUNDS = 6  # trials times repetitions that any verdict needs
_FEWEST_TO_CALL_WEAK = 3  # repetitions that the verdict "weak" needs
_USUAL_AUC = 0.75  # "no reliable response" needs enough flashes for this AUC to have been significant
_PERFECT_AUC = 0.9999  # above this, a model that was never checked for artefacts is suspect


class CalibrationVerdict(StrEnum):
    """What a calibration shows, from the least merit to the most."""

    SUSPECT = "suspect response"
    TOO_SHORT = "too short to judge"
    NO_RESPONSE = "no reliable response"
    WEAK = "weak response"
    GOOD = "good response"


SUSPECT, TOO_SHORT, NO_RESPONSE, WEAK, GOOD = CalibrationVerdict
_IN_WORDS = {
    SUSPECT: N_("suspect response"),
    TOO_SHORT: N_("too short to judge"),
    NO_RESPONSE: N_("no reliable response"),
    WEAK: N_("weak response"),
    GOOD: N_("good response"),
}


@dataclass(frozen=True)
class Advice:
    verdict: CalibrationVerdict
    repetitions: int
    accuracy: float  # that is expected with those repetitions
    yes_or_no: bool  # The calibration was of two words among standard tones.
    artefact: str = ""  # the sign that makes a response suspect
    of_rig: str = ""  # what the calibration found to be wrong with the rig

    @property
    def next_step(self) -> str:
        return f"{self.of_rig} {_next_step(self).format(count=self.repetitions, artefact=self.artefact)}".strip()


def merit(verdict: CalibrationVerdict) -> int:
    """A verdict's rank, for choosing between models. Higher is better."""
    return list(CalibrationVerdict).index(verdict)


def _too_short(evaluation: Evaluation, verdict: CalibrationVerdict) -> bool:
    """Whether the calibration had too few flashes to support that verdict."""
    if evaluation.trials * len(evaluation.accuracy) < _FEWEST_ROUNDS:
        return True
    if verdict == WEAK:
        return len(evaluation.accuracy) < _FEWEST_TO_CALL_WEAK
    standard_error = (evaluation.auc - 0.5) / evaluation.auc_z if evaluation.auc_z else 0.0
    return verdict == NO_RESPONSE and _RELIABLE_Z * standard_error > _USUAL_AUC - 0.5


def advise(evaluation: Evaluation) -> Advice:
    """Recommend the fewest repetitions that reach the aim, or that come near the best that any count gives."""
    advice = replace(_as_measured(evaluation), of_rig=_of_rig(evaluation))
    if _too_short(evaluation, advice.verdict):
        return replace(advice, verdict=TOO_SHORT)
    return advice


def _of_rig(evaluation: Evaluation) -> str:
    if not evaluation.shift_s:
        return ""
    if evaluation.shift_s > 0:
        found = _("The response came about {ms} ms late, so {rig} probably delays the EEG or the flashes.")
    else:
        found = _("The response came about {ms} ms early, so {rig} probably marks the flashes late.")
    rig = _("the rig “{name}”").format(name=evaluation.rig) if evaluation.rig else _("the rig")
    found = found.format(ms=round(1000 * abs(evaluation.shift_s)), rig=rig)
    return " ".join([found, _("The model allows for that, and needs a new calibration if the rig is mended.")])


def _as_measured(evaluation: Evaluation) -> Advice:
    """The advice if the calibration was long enough. The tests are, in order: AUC, signs of artefact, accuracy."""
    curve = dict(enumerate(evaluation.accuracy, 1))  # by the number of repetitions
    yes_or_no = evaluation.n_symbols == 2 and evaluation.flashes_per_round > 2
    if evaluation.auc_z < _RELIABLE_Z:
        return Advice(NO_RESPONSE, len(curve), curve[len(curve)], yes_or_no)
    best = max(curve.values())
    aim = best if best < _WORTH_SPELLING else max(_WORTH_SPELLING, min(_AIM, best - _NEARLY))
    count = min(count for count, accuracy in curve.items() if accuracy >= aim)
    if evaluation.suspect:
        return Advice(SUSPECT, count, curve[count], yes_or_no, evaluation.suspect)
    return Advice(WEAK if best < _WORTH_SPELLING else GOOD, count, curve[count], yes_or_no)


class _Evaluated(Protocol):
    @property
    def evaluation(self) -> dict[str, Any]: ...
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


def verdict_in_words(verdict: CalibrationVerdict) -> str:
    return _(_IN_WORDS[verdict])


def _next_step(advice: Advice) -> str:
    count = advice.repetitions
    if advice.verdict == TOO_SHORT:
        return _("There were too few flashes to tell. Calibrate again with the usual text and repetitions.")
    if advice.verdict == SUSPECT:
        return _(
            "This may not be the brain's response: {artefact}. Look for a trigger or a cable that follows "
            "the flashes, leave its channel out, and calibrate again."
        )
    if advice.verdict == NO_RESPONSE and advice.yes_or_no:
        return _("Check the electrodes and that the patient can hear and attend the words; then try another paradigm.")
    if advice.verdict == NO_RESPONSE:
        return _("Check the electrodes and that the patient can see and attend the symbol; then try another paradigm.")
    if advice.verdict == WEAK and advice.yes_or_no:
        return _("Too weak to answer with yet. Check the signal, rest, and calibrate again or try another paradigm.")
    if advice.verdict == WEAK:
        return _("Too weak to copy symbol by symbol. Try a message with the aids, which often works, slowly.")
    if advice.yes_or_no:
        return ngettext(
            "Copy known answers with {count} repetition.", "Copy known answers with {count} repetitions.", count
        )
    return ngettext("Copy a sentence with {count} repetition.", "Copy a sentence with {count} repetitions.", count)
