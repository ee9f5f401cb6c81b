"""A patient's finding: the answer, the speeds and the next step. `finding_wording` words it for every reader."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto, unique

from app.assessment.devices import device_comparison
from app.assessment.devices.device_comparison import Speed
from app.assessment.devices.like_with_like import Pairing
from app.assessment.findings import paradigm_suitability
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.findings.paradigm_suitability import Obstacle, is_speller, is_yes_no
from app.assessment.findings.referral_answer import Level, ReferralAnswer, Shortfall, answer_for
from app.assessment.guide import visit_guide
from app.assessment.guide.visit_steps import Action, Step
from app.record.row_types import PatientRecord, RunRow
from app.system.translation import N_
from paradigms.registry import main_paradigms


@unique
class Recommendation(Enum):
    NO_CONSENT = N_("They have not consented, so nothing more is planned.")
    NOW_RULED_OUT = N_("{way} is now ruled out, as {obstacle}.")  # the paradigm that the answer rests on
    KEEP_THE_DEVICE = N_(
        "Their {device} is faster, so they should keep using it. The brain-computer interface is a reserve, in case "
        "that gets harder. See them again in three months, or sooner if it does."
    )
    TRIAL_AT_HOME = N_(
        "A trial at home is worth arranging. See them again in three months, or sooner if it gets harder."
    )
    CONFIRM_FIRST = N_("Another test should confirm this before a trial at home is arranged.")
    SEE_AGAIN_SOON = N_("See them again soon, to tell a bad day from a lasting change.")
    AFTER_A_WEAK_VISIT = N_(
        "See them again within two weeks. About half of the people with a weak first visit do well at the next."
    )
    ANOTHER_DAY = N_("It may still work on another day.")


_BY_LEVEL = {
    Level.YES: Recommendation.TRIAL_AT_HOME,
    Level.PROBABLY: Recommendation.CONFIRM_FIRST,
    Level.SLOWLY: Recommendation.CONFIRM_FIRST,
    Level.EARLIER: Recommendation.SEE_AGAIN_SOON,
    Level.COMMANDS_EARLIER: Recommendation.SEE_AGAIN_SOON,
    Level.NOT_SO_FAR: Recommendation.ANOTHER_DAY,
}


@unique
class Certainty(Enum):
    """How sure the answer is. The first four are worded with the figures of their `Support`."""

    FAILED = auto()
    NOT_VERY_SURE = auto()
    FAIRLY_SURE = auto()
    WITH_AIDS = auto()
    EXERCISE = N_("These results are an exercise, and say nothing about this person.")
    TOO_LITTLE = N_("There is too little to judge by so far.")
    RULED_OUT_SINCE = N_(
        "No test has failed since. The answer has changed because the record now rules out what worked."
    )


@dataclass(frozen=True)
class Support:
    """What the answer's certainty rests on."""

    certainty: Certainty
    visits: int = 0  # that showed control, or else that failed
    runs: tuple[RunRow, ...] = ()  # those whose accuracy is pooled, where there is control


@dataclass(frozen=True)
class NextStep:
    step: Step
    later: bool  # Today's visit is over, so this is how the next one begins.
    paradigm: str | None  # that of the step, or else of the first run after it
    tried: bool  # That paradigm has been tried before.


@dataclass(frozen=True)
class Finding:
    answer: ReferralAnswer
    next: NextStep
    speeds: tuple[Speed, ...]
    seen: tuple[Attempt, ...]  # those to tell a referrer of, the most telling first
    ruled_out: Mapping[str, Obstacle]  # by paradigm
    untried_spellers: tuple[str, ...]  # A "No" does not cover them.
    comparison: Pairing | None  # the one with a usual device that is quoted
    support: Support
    recommendation: Recommendation | None
    contradictions: int  # among the patient's answers to questions
    answers_yes_no: bool  # They have answered questions, or the answer rests on yes and no.


def next_for(record: PatientRecord) -> NextStep:
    """The guide's next step: today's, or the next visit's first if today has nothing left."""

    def steps_of(next_visit: bool) -> list[Step]:
        # Every visit has a signal check, and a proposal to skip is nothing to look forward to.
        steps = visit_guide.steps_ahead(record, next_visit=next_visit)
        return [step for step in steps if step.action not in (Action.SIGNAL, Action.SKIP)]

    at_next_visit = visit_guide.is_closed(record)
    ahead = steps_of(at_next_visit)
    if ahead[0].action == Action.FINISH and not at_next_visit:
        at_next_visit = True
        ahead = steps_of(at_next_visit)
    paradigm = next((step.paradigm for step in ahead if step.paradigm), None)
    runs = device_comparison.evidence_runs(record["runs"])
    was_tried = any(run["paradigm"] == paradigm and run["selections"] for run in runs)
    return NextStep(ahead[0], at_next_visit, paradigm, was_tried)


def finding_for(record: PatientRecord, coming: NextStep | None = None) -> Finding:
    """All that the record shows. A de-identified record has lost what the guide goes by, so say what is `coming`."""
    answer = answer_for(record)
    speller_pairings = [pairing for pairing in answer.compared if is_speller(pairing.paradigm)]
    comparison = device_comparison.leading_comparison(speller_pairings) if answer.writes else None
    evidence_ids = {run["id"] for run in device_comparison.evidence_runs(record["runs"])}
    checks = [check for check in record["answer_checks"] if evidence_ids.intersection(check["runs"])]
    return Finding(
        answer=answer,
        next=coming or next_for(record),
        speeds=tuple(device_comparison.speeds(record)),
        seen=_seen(answer),
        ruled_out=paradigm_suitability.ruled_out(record),
        untried_spellers=_untried_spellers(record, answer),
        comparison=comparison,
        support=_support(answer),
        recommendation=_recommendation(record, answer, comparison),
        contradictions=sum(check["contradictions"] for check in checks),
        answers_yes_no=bool(checks) or bool(answer.lead and is_yes_no(answer.lead.paradigm)),
    )


def _seen(answer: ReferralAnswer) -> tuple[Attempt, ...]:
    """For each paradigm that was tried, its latest day that can be judged; and the day behind the answer.

    The paradigm behind the answer comes first, with its latest day at the head, as lists show that one alone.
    """
    judged_last = sorted(answer.attempts, key=lambda attempt: bool(attempt.proof) or attempt.aided or attempt.failed)
    one_each = {attempt.paradigm: attempt for attempt in judged_last}  # The last of each paradigm stays.
    oldest_first = sorted(one_each.values(), key=lambda attempt: attempt.day)
    seen = [attempt for attempt in reversed(oldest_first) if attempt is not answer.lead]
    if lead := answer.lead:
        seen.append(lead)
        if not answer.is_lost:
            seen.sort(key=lambda attempt: attempt.paradigm != lead.paradigm)
    if answer.aided:
        seen.sort(key=lambda attempt: attempt.paradigm != answer.way)
    return tuple(seen)


def _untried_spellers(record: PatientRecord, answer: ReferralAnswer) -> tuple[str, ...]:
    """For somebody who has been assessed and does not write, the spellers that nothing speaks against."""
    if answer.writes or not answer.attempts:
        return ()
    tried_or_skipped = {*(attempt.paradigm for attempt in answer.attempts), *paradigm_suitability.last_skipped(record)}
    return tuple(
        name
        for name in main_paradigms()
        if is_speller(name)
        and name not in tried_or_skipped
        and not paradigm_suitability.obstacle(record, name)
        and not paradigm_suitability.doubt(record, name)
    )


def _support(answer: ReferralAnswer) -> Support:
    """How sure the answer is, and on how many visits that rests: those with control, or else those that failed.

    Runs that show control are pooled with the failures that had as many repetitions or more.
    """
    if answer.exercise:
        return Support(Certainty.EXERCISE)
    if answer.aided and not answer.aided.is_lost:
        return Support(Certainty.WITH_AIDS, answer.aided.visits, answer.aided.runs)
    lead = answer.lead
    if lead and not answer.is_lost:
        attempts = [attempt for attempt in answer.standing if attempt.paradigm == lead.paradigm]
        runs: list[RunRow] = []
        for attempt in attempts:
            fewest_repetitions = min(run["repetitions"] or 0 for run in attempt.proof)
            runs += attempt.proof + attempt.failures_with(fewest_repetitions)
        return Support(Certainty.FAIRLY_SURE if lead.sure else Certainty.NOT_VERY_SURE, len(attempts), tuple(runs))
    lead = answer.aided.latest if answer.aided else lead
    since = [attempt for attempt in answer.attempts if not lead or attempt.day >= lead.day]
    failed_days = {each.day for each in since if (each.failed or each.failed_with_aids) and not each.aided}
    if lead and not failed_days:
        return Support(Certainty.RULED_OUT_SINCE)
    if not failed_days or answer.level == Level.NOT_KNOWN:
        return Support(Certainty.TOO_LITTLE)
    return Support(Certainty.FAILED, len(failed_days))


def _recommendation(record: PatientRecord, answer: ReferralAnswer, comparison: Pairing | None) -> Recommendation | None:
    if record["consent"] == "no":
        return Recommendation.NO_CONSENT
    if answer.way and paradigm_suitability.obstacle(record, answer.way):
        return Recommendation.NOW_RULED_OUT
    if comparison and comparison.device_is_clearly_faster and not answer.exercise:
        return Recommendation.KEEP_THE_DEVICE
    if answer.shortfall == Shortfall.ONE_WEAK_VISIT and not answer.exercise:
        return Recommendation.AFTER_A_WEAK_VISIT
    if answer.level == Level.SLOWLY and answer.aided and answer.aided.sure:
        return Recommendation.TRIAL_AT_HOME
    return _BY_LEVEL.get(answer.level)
