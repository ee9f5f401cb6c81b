"""What was seen and how sure it is, for a referrer or the family: no abbreviation, no setting and no term of ours."""

from collections.abc import Sequence

from app.assessment import questions, wording
from app.assessment.devices import device_comparison
from app.assessment.devices.comparison_wording import device_name
from app.assessment.devices.device_comparison import Speed
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.findings.referral_answer import Answer, Level
from app.clinical.rates import USABLE_ACCURACY, wilson_interval
from app.decoding.calibration_verdict import SUSPECT, WEAK
from app.record.row_types import ComparisonRow, PatientRecord, RunRow
from paradigms.registry import main_paradigms, traits_of

_NEEDED = round(100 * USABLE_ACCURACY)
_CLEARLY_SLOWER = 0.5  # a ratio of speeds that has no interval


def _unit(paradigm: str) -> str:
    if paradigm_suitability.is_speller(paradigm):
        return "character"
    return "answer" if paradigm_suitability.is_yes_no(paradigm) else "command"


def _score(runs: Sequence[RunRow]) -> str:
    right, scored = control_by_visit.count_correct(runs)
    return f"{right} of {wording.counted(scored, _unit(runs[0]['paradigm']))} right"


def _what_happened(attempt: Attempt) -> str:
    if attempt.proof:
        best = f"they got {_score([attempt.best_run])}"
        return f"{best} in their best test" if len((*attempt.good, *attempt.bad)) > 1 else best
    if attempt.runs_failed:
        return f"they got {_score(attempt.bad)}, which is too few"
    if attempt.doubted or (attempt.calibration and attempt.calibration["verdict"] == SUSPECT):
        return "the recording was faulty, so the result says nothing"
    if tests := (*attempt.good, *attempt.bad):
        return f"they got {_score(tests)}, but the test was too short to judge"
    if attempt.calibration and attempt.calibration_failed:
        # A family would read "no response from the brain" as a finding about consciousness.
        well_enough = " well enough" if attempt.calibration["verdict"] == WEAK else ""
        return f"the computer could not pick out their choices{well_enough}"
    if attempt.calibrated:
        return "the computer learned to pick out their choices, but a test has yet to confirm it"
    return "too little was done to judge"


def what_was_seen(answer: Answer) -> list[str]:
    """For each way that was tried, its latest day that can be judged, and the day behind the answer.

    The way behind the answer comes first, with its latest day at the head, as lists show that sentence alone.
    """
    judged = sorted(answer.attempts, key=lambda a: bool(a.proof) or control_by_visit.failed([a]))
    latest = sorted({attempt.paradigm: attempt for attempt in judged}.values(), key=lambda attempt: attempt.day)
    told = [attempt for attempt in reversed(latest) if attempt is not answer.lead]
    if lead := answer.lead:
        told.append(lead)
        if not answer.is_lost:
            told.sort(key=lambda attempt: attempt.paradigm != lead.paradigm)
    return [
        f"On {wording.day_in_words(each.day)}, {wording.by_way(each.paradigm)}, {_what_happened(each)}."
        for each in told
    ]


def _writes(answer: Answer) -> bool:
    return max(answer.level, answer.exercise or 0) >= Level.PROBABLY


def _quoted_comparison(answer: Answer) -> ComparisonRow | None:
    in_letters = [row for row in answer.compared if paradigm_suitability.is_speller(row["paradigm"])]
    return device_comparison.leading_comparison(in_letters) if _writes(answer) else None


def faster_device(answer: Answer) -> str:
    """The name of the usual device, if it is clearly faster in the comparison that `how_fast` quotes."""
    if not (row := _quoted_comparison(answer)) or row["correct_ratio"] is None:
        return ""
    clearly = row["ratio_interval"][1] < 1 if row["ratio_interval"] else row["correct_ratio"] <= _CLEARLY_SLOWER
    return device_name(row["device"]) if clearly else ""


def how_fast(answer: Answer, speeds: Sequence[Speed]) -> list[str]:
    if row := _quoted_comparison(answer):
        return list(filter(None, (row["plain"], row["certainty"])))
    told, best = [], max((s for s in speeds if s.runs and not s.lost), key=lambda s: s.per_minute, default=None)
    if _writes(answer) and best:
        how = wording.by_way(best.runs[0]["paradigm"])
        told.append(f"They wrote {best.per_minute:.1f} correct characters a minute {how}.")
    elif answer.attempts:
        told.append("There is no writing speed to give for the brain-computer interface.")
    for speed in speeds:
        if speed.device:
            gives = f"write {speed.per_minute:.1f} characters a minute" if speed.per_minute else "cannot write"
            when = wording.day_in_words(speed.day)
            told.append(f"With their {device_name(speed.device['kind'])} they {gives}, as noted on {when}.")
    if told and not any(speed.usual for speed in speeds):
        told.append("No usual device has been timed.")
    return told


def how_sure(answer: Answer) -> str:
    if answer.exercise is not None:
        return "These results are an exercise, and say nothing about this person."
    lead = answer.lead
    if lead and not answer.is_lost:
        return _how_sure_of_control(lead, [each for each in answer.standing if each.paradigm == lead.paradigm])
    since = lead.day if lead else ""
    failures = {each.day for each in answer.attempts if each.day >= since and control_by_visit.failed([each])}
    if lead and not failures:
        return "No test has failed since. The answer has changed because the record now rules out what worked."
    if not failures or answer.level == Level.NOT_KNOWN:
        return "There is too little to judge by so far."
    rests = "Not sure: it failed at one visit only" if len(failures) == 1 else f"It failed at {len(failures)} visits"
    return f"{rests}. Tiredness, poor sight or hearing, or a badly fitting cap can each hide the brain's response."


def _how_sure_of_control(lead: Attempt, attempts: Sequence[Attempt]) -> str:
    """The figure pools the runs that showed control with the failures that had as many repetitions or more."""
    runs: list[RunRow] = []
    for attempt in attempts:
        fewest = min(run["repetitions"] or 0 for run in attempt.proof)
        runs += [*attempt.proof, *(run for run in attempt.bad if (run["repetitions"] or 0) >= fewest)]
    right, scored = control_by_visit.count_correct(runs)
    low, high = (round(100 * end) for end in wilson_interval(right, scored))
    verdict = "Not very sure" if not lead.sure else "Fairly sure" if len(attempts) > 1 else "Fairly sure for that day"
    visits = f"{len(attempts)} visits" if len(attempts) > 1 else "one visit"
    basis = f"{visits} and {wording.counted(scored, _unit(lead.paradigm))}"
    needed = (
        "Guessing gives 50." if paradigm_suitability.is_yes_no(lead.paradigm) else f"At least {_NEEDED} are needed."
    )
    return f"{verdict}: it rests on {basis}. They probably get between {low} and {high} in 100 right. {needed}"


def ruled_out(record: PatientRecord) -> list[str]:
    """The ways that the record forbids, and why."""
    by_reason: dict[str, list[str]] = {}
    for name in main_paradigms():
        if reason := paradigm_suitability.obstacle(record, name):
            by_reason.setdefault(wording.obstacle(reason), []).append(wording.way(name))
    return [
        f"{wording.capitalised(wording.listed(ways))} cannot be used, as {reason}."
        for reason, ways in by_reason.items()
    ]


def untried_spellers(record: PatientRecord, answer: Answer) -> list[str]:
    """For somebody who does not write, the paradigms for writing that are still open. A "No" does not cover them."""
    if _writes(answer) or not answer.attempts:
        return []
    passed = {*(attempt.paradigm for attempt in answer.attempts), *paradigm_suitability.last_skipped(record)}
    return [
        name
        for name in filter(paradigm_suitability.is_speller, main_paradigms())
        if name not in passed
        and not (paradigm_suitability.obstacle(record, name) or paradigm_suitability.doubt(record, name))
    ]


def still_open(record: PatientRecord, answer: Answer) -> list[str]:
    ways = " or ".join(map(wording.way, untried_spellers(record, answer)))
    return [f"Writing has not been tried yet with {ways}."] if ways else []


def cautions(record: PatientRecord, answer: Answer) -> list[str]:
    """What a reader must know before relying on the patient's answers."""
    counted = {run["id"] for run in device_comparison.evidence_runs(record["runs"])}
    checks = [check for check in record["answer_checks"] if counted & set(check["runs"])]
    told = []
    if contradictions := sum(check["contradictions"] for check in checks):
        told.append(f"Some answers contradict each other: {questions.contradictions_text(contradictions)}.")
    if checks or (answer.lead and paradigm_suitability.is_yes_no(answer.lead.paradigm)):
        told.append("Yes or no given in this way is not enough for consent, or for decisions about care.")
    return told


def ways_explained(paradigms: Sequence[str]) -> list[str]:
    explained = [name for name in dict.fromkeys(paradigms) if traits_of(name).explained]
    return [f"{wording.capitalised(wording.way(name))}: {traits_of(name).explained}." for name in explained]
