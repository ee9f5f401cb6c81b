"""The finding in words for a referrer or the family: no abbreviation, no setting and no term of ours."""

from app.assessment import questions, wording
from app.assessment.devices import comparison_wording
from app.assessment.findings import answer_wording, control_by_visit
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.findings.finding import Certainty, Finding, NextStep, Recommendation
from app.assessment.findings.paradigm_suitability import Obstacle, is_yes_no
from app.assessment.guide import step_wording
from app.assessment.guide.visit_steps import Action
from app.clinical.rates import USABLE_ACCURACY, wilson_interval
from app.decoding.calibration_verdict import NO_RESPONSE, SUSPECT, WEAK
from app.record.row_types import known
from app.system.translation import N_, _, ngettext
from paradigms.registry import main_paradigms

_NEXT_STEPS = {
    Action.DETAILS: N_("The next step in the clinic is to go over consent and any history of seizures."),
    Action.CALIBRATION: N_("The next step in the clinic is to try whether it works {by_way}."),
    Action.CHECK: N_("The next step in the clinic is to check that it still works {by_way}."),
    Action.COPY: N_("The next step in the clinic is to test how many they get right {by_way}."),
    Action.AIDED: N_("The next step in the clinic is to try a sentence {by_way} and its aids."),
    Action.RACE: N_(
        "The next step in the clinic is to time everyday sentences {by_way}, to compare with their usual device."
    ),
    Action.RACE_DEVICE: N_(
        "The next step in the clinic is to time everyday sentences on their usual device, to compare the two."
    ),
    Action.WRITE: N_("The next step in the clinic is to let them say what they like {by_way}."),
    Action.ASK: N_("The next step in the clinic is to ask them questions, which they answer {by_way}."),
    Action.FINISH: N_("None of the ways on offer here suits this person."),
}


def as_json(finding: Finding) -> dict[str, object]:
    coming = finding.next
    return {
        "headline": answer_wording.headline(finding.answer),
        "seen": seen(finding),
        "how_fast": how_fast(finding),
        "how_sure": how_sure(finding),
        "what_next": what_next(finding),
        "cautions": cautions(finding),
        "next": {
            "action": coming.step.action,
            "paradigm": coming.step.paradigm,
            "later": coming.later,
            "title": next_title(coming),
        },
        "speeds": [
            {
                "name": comparison_wording.speed_name(speed),
                "task": speed.task,
                "per_minute": speed.per_minute,
                "date": speed.day,
                "usual": speed.usual,
                "lost": speed.lost,
            }
            for speed in finding.speeds
        ],
    }


def seen(finding: Finding) -> list[str]:
    """What happened with each way that was tried, and which ways are ruled out or still open."""
    told = [_what_happened(attempt) for attempt in finding.seen]
    by_obstacle: dict[Obstacle, list[str]] = {}
    for name in main_paradigms():
        if name in finding.ruled_out:
            by_obstacle.setdefault(finding.ruled_out[name], []).append(wording.way(name))
    for obstacle, ways in by_obstacle.items():
        words = ngettext("{ways} cannot be used, as {obstacle}.", "{ways} cannot be used, as {obstacle}.", len(ways))
        told.append(wording.capitalised(words.format(ways=wording.listed(ways), obstacle=wording.obstacle(obstacle))))
    if untried := [wording.way(name) for name in finding.untried_spellers]:
        told.append(_("Writing has not been tried yet with {ways}.").format(ways=_(" or ").join(untried)))
    return told


def _what_happened(attempt: Attempt) -> str:
    """One day with one paradigm, in a sentence. The figures are those of the `quoted` runs."""
    quoted = [*attempt.good, *attempt.bad]
    if attempt.aided:
        words = _(
            "On {day}, {by_way} and its aids, they wrote what they meant, though the response was too weak without."
        )
        return words.format(day=wording.day_in_words(attempt.day), by_way=wording.by_way(attempt.paradigm))
    if attempt.proof and len(quoted) > 1:
        words = _("On {day}, {by_way}, they got {right} of {total} right in their best test.")
        quoted = [attempt.best_run]
    elif attempt.proof:
        words = _("On {day}, {by_way}, they got {right} of {total} right.")
    elif attempt.runs_failed:
        words = _("On {day}, {by_way}, they got {right} of {total} right, which is too few.")
        quoted = list(attempt.bad)
    elif attempt.doubted or attempt.verdict == SUSPECT:
        words = _("On {day}, {by_way}, the recording was faulty, so the result says nothing.")
    elif quoted:
        words = _("On {day}, {by_way}, they got {right} of {total} right, but the test was too short to judge.")
    elif attempt.verdict == WEAK and attempt.spells and not attempt.unwritten:
        words = _("On {day}, {by_way}, the computer found a weak response, which may be enough with the aids.")
    elif attempt.verdict == WEAK or (attempt.failed_with_aids and attempt.unwritten):
        words = _("On {day}, {by_way}, the computer could not pick out their choices well enough.")
    elif attempt.verdict == NO_RESPONSE:  # A family would read "no response from the brain" as about consciousness.
        words = _("On {day}, {by_way}, the computer could not pick out their choices.")
    elif attempt.calibrated:
        words = _(
            "On {day}, {by_way}, the computer learned to pick out their choices, but a test has yet to confirm it."
        )
    else:
        words = _("On {day}, {by_way}, too little was done to judge.")
    right, scored = control_by_visit.count_correct(quoted)
    day = wording.day_in_words(attempt.day)
    total = wording.selected(scored, attempt.paradigm)
    return words.format(day=day, by_way=wording.by_way(attempt.paradigm), right=right, total=total)


def how_fast(finding: Finding) -> list[str]:
    """The comparison with a usual device. Where there is none, each side's speed by itself."""
    if pairing := finding.comparison:
        return list(filter(None, (comparison_wording.plain(pairing), comparison_wording.certainty(pairing))))
    told = []
    of_spellers = [speed for speed in finding.speeds if speed.runs and not speed.lost]
    if (aided := finding.answer.aided) and not aided.is_lost:
        words = _("They wrote {speed:.1f} correct characters a minute {by_way} and its aids.")
        told.append(words.format(speed=aided.per_minute, by_way=wording.by_way(aided.latest.paradigm)))
    elif of_spellers and (finding.answer.writes or any(speed.runs[0]["message_score"] for speed in of_spellers)):
        best = max(of_spellers, key=lambda speed: speed.per_minute)
        words = _("They wrote {speed:.1f} correct characters a minute {by_way}.")
        told.append(words.format(speed=best.per_minute, by_way=wording.by_way(best.runs[0]["paradigm"])))
    elif finding.answer.attempts:
        told.append(_("There is no writing speed to give for the brain-computer interface."))
    of_devices = [speed for speed in finding.speeds if speed.usual]
    for speed in of_devices:
        if speed.per_minute:
            words = _("With their {device} they write {speed:.1f} characters a minute, as noted on {day}.")
        else:
            words = _("With their {device} they cannot write, as noted on {day}.")
        device = comparison_wording.device_name(known(speed.device)["kind"])
        told.append(words.format(device=device, speed=speed.per_minute, day=wording.day_in_words(speed.day)))
    if told and not of_devices:
        told.append(_("No usual device has been timed."))
    return told


def how_sure(finding: Finding) -> str:
    """How sure the answer is. Where there is control, it gives the 95% interval of the accuracy."""
    support = finding.support
    if isinstance(support.certainty.value, str):  # It has a fixed sentence, with no figures.
        return _(support.certainty.value)
    if support.certainty == Certainty.FAILED:
        failed = ngettext("Not sure: it failed at one visit only.", "It failed at {visits} visits.", support.visits)
        may_hide = _("Tiredness, poor sight or hearing, or a badly fitting cap can each hide the brain's response.")
        return f"{failed.format(visits=support.visits)} {may_hide}"
    aided = finding.answer.aided
    if support.certainty == Certainty.FAIRLY_SURE or (aided and aided.sure):
        rests = ngettext(
            "Fairly sure for that day: it rests on one visit and {total}.",
            "Fairly sure: it rests on {visits} visits and {total}.",
            support.visits,
        )
    else:
        rests = ngettext(
            "Not very sure: it rests on one visit and {total}.",
            "Not very sure: it rests on {visits} visits and {total}.",
            support.visits,
        )
    paradigm = support.runs[0]["paradigm"]
    if aided:
        rests = rests.format(visits=support.visits, total=wording.selected(aided.right, paradigm))
        return " ".join([rests, _("A weak response can differ much from one day to the next.")])
    right, scored = control_by_visit.count_correct(support.runs)
    low, high = (round(100 * end) for end in wilson_interval(right, scored))
    needed = _("Guessing gives 50.") if is_yes_no(paradigm) else _("At least {needed} are needed.")
    told = (
        rests.format(visits=support.visits, total=wording.selected(scored, paradigm)),
        _("They probably get between {low} and {high} in 100 right.").format(low=low, high=high),
        needed.format(needed=round(100 * USABLE_ACCURACY)),
    )
    return " ".join(told)


def cautions(finding: Finding) -> list[str]:
    """What a reader must know before relying on the patient's answers."""
    told = []
    if finding.contradictions:
        which = questions.contradictions_text(finding.contradictions)
        told.append(_("Some answers contradict each other: {which}.").format(which=which))
    if finding.answers_yes_no:
        told.append(_("Yes or no given in this way is not enough for consent, or for decisions about care."))
    return told


def what_next(finding: Finding) -> list[str]:
    """The recommendation, if there is one, and the next step in the clinic."""
    if finding.recommendation is None:
        return [next_sentence(finding.next)]
    words = _(finding.recommendation.value)
    if finding.recommendation == Recommendation.NO_CONSENT:
        return [words]
    if finding.recommendation == Recommendation.NOW_RULED_OUT:
        paradigm = known(finding.answer.way)
        words = words.format(way=wording.way(paradigm), obstacle=wording.obstacle(finding.ruled_out[paradigm]))
    elif finding.recommendation == Recommendation.KEEP_THE_DEVICE:
        words = words.format(device=comparison_wording.device_name(known(finding.comparison).timing.kind))
    return [wording.capitalised(words), next_sentence(finding.next)]


def next_sentence(coming: NextStep) -> str:
    words = _(_NEXT_STEPS[coming.step.action])
    if coming.tried and coming.step.action == Action.CALIBRATION:
        words = _("The next step in the clinic is to test them again {by_way}.")
    return words.format(by_way=wording.by_way(coming.step.paradigm or ""))


def next_task(coming: NextStep) -> str:
    """The next step in a word or two."""
    return _("Nothing suits") if coming.step.action == Action.FINISH else step_wording.task(coming.step)


def next_title(coming: NextStep) -> str:
    """The next step with its paradigm, and whether it waits for the next visit."""
    if coming.step.action == Action.FINISH:
        return next_task(coming)
    heading = step_wording.heading(coming.step)
    return _("{step}, next visit").format(step=heading) if coming.later else heading
