"""Whether each step of a rig test passed, and what to do if it did not. The rules are those for a patient's runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.findings import control_by_visit
from app.clinical.rates import USABLE_ACCURACY
from app.decoding.calibration_verdict import GOOD as GOOD_RESPONSE
from app.decoding.calibration_verdict import SUSPECT
from app.eeg.signal_quality import GOOD, REMEDIES
from app.record.rig_tests import Measure, Outcome, StepResult, Verdict
from app.record.row_types import ModelRow, RunRow
from app.rig import rig_timing
from db.terms import Reason

MAY_BE_THE_VOLUNTEER = (
    "A failed calibration or sentence may be the volunteer and not the rig: some healthy people have a weak response, "
    "and anyone's fades when they are tired."
)
_ANOTHER_VOLUNTEER = "Mend any other failure first. Then rest and try again, or test with another volunteer."
_MEND_THAT = "Mend that, and do this step again."


@dataclass(frozen=True)
class StepVerdict:
    """How one step of the test went."""

    outcome: Outcome
    found: str = ""
    remedy: str = ""


def of_fault(why: str) -> StepVerdict:
    """A step that could not be carried out. The app's errors name their own remedy."""
    return StepVerdict("failed", why, _MEND_THAT)


def of_signal(verdicts: Mapping[str, str]) -> StepVerdict:
    bad = {name: verdict for name, verdict in verdicts.items() if verdict != GOOD}
    if not bad:
        return StepVerdict("passed", f"Every channel is good: {len(verdicts)} of {len(verdicts)}.")
    named = wording.shortened([f"{name} {verdict}" for name, verdict in bad.items()])
    remedies = list(dict.fromkeys(REMEDIES[verdict] for verdict in bad.values()))
    return StepVerdict("failed", f"Not good: {named}.", " ".join(remedies[:2]))


def of_unfinished(run: RunRow) -> StepVerdict:
    """A run that the volunteer stopped says nothing of the rig, unless they blamed a fault or its errors."""
    if run["reason"] in (Reason.TECHNICAL, Reason.ERRORS):
        return of_fault(f"The run was {wording.outcome(run)}. {run['detail']}".strip())
    return StepVerdict("not done", f"The run was {wording.outcome(run)}.")


def of_calibration(run: RunRow, model: ModelRow) -> StepVerdict:
    found = f"{model['verdict'].capitalize()}: AUC {wording.number(model['auc'])}, expect {wording.expected(model)}."
    if model["verdict"] != GOOD_RESPONSE:
        return StepVerdict("failed", found, model["next_step"] if model["verdict"] == SUSPECT else _ANOTHER_VOLUNTEER)
    if model["not_eeg"]:
        remedy = "Take those channels out of the amplifier's EEG channels, and test again."
        return StepVerdict("failed", f"{found} Not EEG: {wording.shortened(model['not_eeg'])}.", remedy)
    return _unless_troubled(run, f"{found} {model.get('rig_note', '')}".strip())


def of_sentence(run: RunRow) -> StepVerdict:
    right, scored = control_by_visit.count_correct([run])
    found = f"{right} of {scored} symbols right ({wording.percent(run['accuracy'])})"
    found += f", not counting {run['redone']} taken back." if run["redone"] else "."
    if not control_by_visit.went_well(run):
        return StepVerdict("failed", f"{found} It takes {wording.percent(USABLE_ACCURACY)}.", _ANOTHER_VOLUNTEER)
    if not device_comparison.can_be_judged(run):
        return StepVerdict("not done", f"{found} That is too few to judge.")
    return _unless_troubled(run, found)


def _unless_troubled(run: RunRow, found: str) -> StepVerdict:
    """A run goes on without an electrode that fails, so a good result alone would hide it."""
    if troubles := wording.troubles(run):
        remedy = "Add gel there, still the cables, sit still, and do this step again."
        return StepVerdict("failed", f"{found} But the signal was poor for part of it: {troubles}.", remedy)
    return StepVerdict("passed", found)


def of_timing(measures: Sequence[Measure], both_runs_finished: bool) -> StepVerdict:
    """One run is enough to fail. A pass needs both, and every figure that has a limit."""
    if beyond := [measure for measure in measures if measure["passed"] is False]:
        found = (f"{m['label']}: {rig_timing.in_words(max(m['values'].values()), m['unit'])}." for m in beyond)
        remedies = dict.fromkeys(rig_timing.FIGURES[measure["name"]].remedy for measure in beyond)
        return StepVerdict("failed", " ".join(found), " ".join([*remedies, "Then do both runs again."]))
    if not both_runs_finished:
        return StepVerdict("not done", "It is measured in the calibration and the sentence.")
    if lacking := [m["label"].lower() for m in measures if m["limit"] is not None and not m["values"]]:
        return StepVerdict("not done", f"Not measured: {wording.listed(lacking)}.")
    return StepVerdict("passed", "Every figure is within its limit.")


def overall(steps: Sequence[StepResult], simulated: bool) -> Verdict:
    outcomes = {step["outcome"] for step in steps}
    if simulated:
        return "simulated"
    return "failed" if "failed" in outcomes else "passed" if outcomes == {"passed"} else "incomplete"
