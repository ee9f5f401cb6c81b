"""The answer to the referral in words: its headline, its short form for lists, and its grounds for a specialist."""

from collections.abc import Iterator, Sequence

from app.assessment import wording
from app.assessment.devices import comparison_wording
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.findings.finding import Finding
from app.assessment.findings.paradigm_suitability import Output, is_yes_no, output_of
from app.assessment.findings.referral_answer import Control, Day, Level, ReferralAnswer, Shortfall, by_day
from app.clinical.rates import USABLE_ACCURACY
from app.decoding.calibration_verdict import verdict_in_words
from app.record.row_types import PatientRecord, RunRow, known
from app.system.translation import N_, _, ngettext
from db.terms import REAL_ORIGINS, Outcome
from paradigms.registry import main_paradigms, traits_of

_A_SENTENCE = 16  # symbols
_VISITS_OF_HISTORY = 3
_MOST_COMPARISONS = 4
_MOST_WAYS_NAMED = 2  # in a headline

_SHORT = {
    Level.NOT_SO_FAR: N_("Not so far"),
    Level.NOT_KNOWN: N_("Not yet known"),
    Level.COMMANDS_EARLIER: N_("Commands only, earlier"),
    Level.COMMANDS_PROBABLY: N_("Commands only, probably"),
    Level.COMMANDS: N_("Commands only"),
    Level.EARLIER: N_("Earlier, yes"),
    Level.SLOWLY: N_("Yes, slowly"),
    Level.PROBABLY: N_("Probably"),
    Level.YES: N_("Yes"),
}
_SHORT_FOR_YES_NO = {
    Level.COMMANDS_EARLIER: N_("Yes/no only, earlier"),
    Level.COMMANDS_PROBABLY: N_("Yes/no only, probably"),
    Level.COMMANDS: N_("Yes/no only"),
}


def as_json(record: PatientRecord, finding: Finding) -> dict[str, object]:
    answer = finding.answer
    return {
        "level": answer.level,
        "rank": answer.level.rank,
        "headline": headline(answer),
        "short": short(answer),
        "sentences": details(record, finding),
    }


def headline(answer: ReferralAnswer) -> str:
    if answer.exercise:
        return _("No answer for this person: every test is {origin}.").format(origin=answer.origin)
    if answer.origin not in REAL_ORIGINS:
        return f"{wording.ORIGIN_MARKS[answer.origin]}: {_what_the_runs_say(answer)}"
    return _what_the_runs_say(answer)


def short(answer: ReferralAnswer) -> str:
    """The answer for a list, with a mark if the EEG is not the patient's own."""
    if answer.origin in REAL_ORIGINS:
        return unmarked(answer)
    return f"{unmarked(answer)} ({answer.origin if answer.exercise else wording.ORIGIN_MARKS[answer.origin]})"


def unmarked(answer: ReferralAnswer) -> str:
    """The answer in a word or two."""
    if answer.exercise:
        return _("No answer")
    if answer.shortfall == Shortfall.NOT_ASSESSED:
        return _("Not assessed")
    only_yes_no = answer.lead and is_yes_no(answer.lead.paradigm)
    return _((_SHORT_FOR_YES_NO if only_yes_no else _SHORT)[answer.level])


def _what_the_runs_say(answer: ReferralAnswer) -> str:
    """The headline, whatever the EEG's origin: why there is no control, or else what they can or could do."""
    if answer.shortfall:
        ways = list(dict.fromkeys(wording.by_way(attempt.paradigm) for attempt in answer.attempts if attempt.failed))
        by_ways = wording.listed(ways)
        if len(ways) > _MOST_WAYS_NAMED:
            by_ways = _("in any of the {count} ways tested").format(count=len(ways))
        return _(answer.shortfall.value).format(by_ways=by_ways)
    if aided := answer.aided:
        words = _("Yes, slowly, {by_way} and its aids.")
        if aided.is_lost:
            words = _("Not any more. Earlier, yes, slowly, {by_way} and its aids.")
        return words.format(by_way=wording.by_way(aided.latest.paradigm))
    told = [_of_letters(answer.letters)] if answer.letters else []
    if answer.commands and not answer.writes and (answer.commands.standing or not answer.letters):
        told.append(_of_commands(answer, answer.commands))
    return " ".join(told)


def _of_letters(letters: Control) -> str:
    if letters.level == Level.YES:
        words = _("Yes, {by_way}.")
    elif letters.level == Level.PROBABLY:
        words = _("Probably, {by_way}.")
    elif letters.lost_at_latest_visit:
        words = _("Not at the latest visit. Earlier, yes, {by_way}.")
    else:
        words = _("Not any more. Earlier, yes, {by_way}.")
    return words.format(by_way=wording.by_way(letters.lead.paradigm))


def _of_commands(answer: ReferralAnswer, commands: Control) -> str:
    """What somebody who has no letters now can do, or could."""
    sure = commands.lead.sure
    if commands.lost_at_latest_visit:
        words = _("No. Earlier they could {choose}, but not at the latest visit.")
    elif not commands.standing:
        words = _("No. Earlier they could {choose}, but not any more.")
    elif answer.letters:
        words = _("They can {choose}.") if sure else _("They can probably {choose}.")
    elif answer.spelling_may_work:
        words = (
            _("Not yet known, but they can {choose}.") if sure else _("Not yet known, but they can probably {choose}.")
        )
    else:
        words = _("No, but they can {choose}.") if sure else _("No, but they can probably {choose}.")
    paradigm = commands.lead.paradigm
    choose = _("answer yes or no {by_way}") if is_yes_no(paradigm) else _("choose simple commands {by_way}")
    return words.format(choose=choose.format(by_way=wording.by_way(paradigm)))


def details(record: PatientRecord, finding: Finding) -> list[str]:
    """The grounds for the answer, and the paradigm to try next if it has yet to give control."""
    told = list(grounds(record, finding))
    coming = finding.next.paradigm
    writes_that_way = finding.answer.writes and coming == finding.answer.way
    if coming and not writes_that_way and not any(each.paradigm == coming for each in finding.answer.standing):
        told.append(_("Try next: {name}.").format(name=wording.plain(coming)))
    return told


def grounds(record: PatientRecord, finding: Finding) -> Iterator[str]:
    """What the answer rests on: the latest visit, the best run, earlier visits, other ways in, and the devices."""
    answer = finding.answer
    if not answer.attempts:
        return
    days = by_day(answer.attempts)
    if answer.exercise:
        yield _("As an exercise: {headline}").format(headline=_what_the_runs_say(answer))
    best_run_says_it_all = len(answer.attempts) == 1 and answer.lead and not answer.lead.bad
    if not best_run_says_it_all:
        words = _("At the latest visit ({day}), {results}") if len(days) > 1 else _("At the visit ({day}), {results}")
        yield _visit(words, days[-1])
    if answer.control:
        yield _best_run(answer.control.lead)
        if weaknesses := list(_weaknesses(answer.control)):
            yield _("The evidence is thin: {weaknesses}.").format(weaknesses="; ".join(weaknesses))
    if answer.aided:
        yield _(
            "The answer rests on messages with the aids. Those have no ITR or PBR, and are kept apart from "
            "the figures of the fixed protocol."
        )
    yield from _history(days[:-1])
    level_of_the_runs = answer.exercise or answer.level
    if level_of_the_runs == Level.NOT_SO_FAR:
        yield _(
            "Poor vision or hearing, tiredness or a poor signal can each hide a response, so this does not rule a BCI "
            "out."
        )
    yield from _ways_in(record, finding)
    if answer.best and not record["device_trials"]:
        yield _("No usual device has been timed, so there is nothing to compare with.")
    races_first = sorted(answer.compared, key=lambda pairing: not pairing.is_race)
    for pairing in races_first[:_MOST_COMPARISONS]:
        yield f"{comparison_wording.for_specialist(pairing)} {comparison_wording.basis(pairing)}"


def _ways_in(record: PatientRecord, finding: Finding) -> Iterator[str]:
    """What was tried and what was not. It is left out where a usual speller simply works."""
    answer = finding.answer
    tried = list(dict.fromkeys(attempt.paradigm for attempt in answer.attempts))
    has_control = paradigm_suitability.control_by_paradigm(answer.attempts)
    working = [name for name, works in has_control.items() if works]
    if answer.writes and any(traits_of(name).first_line for name in working):
        return
    yield _("Tried: {names}.").format(names=wording.listed([wording.plain(name) for name in tried]))
    if untried := _untried(record, finding, tried):
        yield _("Not tried: {names}.").format(names=untried)
    gaze_results = [works for name, works in has_control.items() if paradigm_suitability.needs_gaze(name)]
    if working and gaze_results and not any(gaze_results):
        yield _(
            "They had no control where they had to look at a symbol, but had control with {names}. So the "
            "difficulty may lie in eye movement or sight, and not in the brain's response."
        ).format(names=wording.listed([wording.title(name) for name in working]))
    for name in dict.fromkeys([*tried, finding.next.paradigm]):
        if name and is_yes_no(name):
            yield _(
                "{name} gives yes or no only, and cannot spell. Guessing gets 50% right, so it counts only when "
                "significantly above that. Its answers alone are no ground for consent or for decisions about care."
            ).format(name=wording.title(name))


def _untried(record: PatientRecord, finding: Finding, tried: Sequence[str]) -> str:
    """The other paradigms, grouped by the reason why they were not tried."""
    skips = {run["paradigm"]: run["reason"] for run in record["runs"] if run["outcome"] == Outcome.SKIPPED}
    by_reason: dict[str, list[str]] = {}
    for name in main_paradigms():
        if name in tried:
            continue
        doubt = paradigm_suitability.doubt(record, name)
        if name in finding.ruled_out:
            reason = wording.obstacle(finding.ruled_out[name])
        elif name in skips:
            reason = _("skipped: {reason}").format(reason=skips[name])
        elif doubt and name != finding.next.paradigm:  # The guide has weighed the doubt against the one that is next.
            reason = wording.obstacle(doubt)
        else:
            reason = ""
        by_reason.setdefault(reason, []).append(wording.title(name))
    return "; ".join(", ".join(titles) + (f" ({reason})" if reason else "") for reason, titles in by_reason.items())


def _history(days: Sequence[Day]) -> Iterator[str]:
    """The earlier visits that had a result, the latest first."""
    with_results = [day for day in reversed(days) if any(map(_has_results, day))]
    for day in with_results[:_VISITS_OF_HISTORY]:
        yield _visit(_("Earlier ({day}), {results}"), day)
    if untold := len(with_results[_VISITS_OF_HISTORY:]):
        yield ngettext(
            "The table of runs also shows {count} earlier visit.",
            "The table of runs also shows {count} earlier visits.",
            untold,
        ).format(count=untold)


def _has_results(attempt: Attempt) -> bool:
    return bool(attempt.calibration or attempt.good or attempt.bad or attempt.aided or attempt.failed_with_aids)


def _visit(words: str, day: Day) -> str:
    results = (f"{wording.title(attempt.paradigm)}: {'; '.join(_results(attempt))}." for attempt in day)
    return words.format(day=wording.day(day[0].day), results=" ".join(results))


def _results(attempt: Attempt) -> Iterator[str]:
    """The attempt's calibration and runs, as items of a list."""
    if (model := attempt.calibration) and not (attempt.calibrated and attempt.proof):
        verdict = verdict_in_words(model["verdict"])
        yield _("calibration on {symbols}, {verdict}").format(symbols=wording.symbols(model["trials"]), verdict=verdict)
    if_judged = _("{runs} with {score}")
    if_too_short = _("{runs} with {score}, too short to judge")
    if_unproven = if_too_short
    if is_yes_no(attempt.paradigm):
        if_unproven = _("{runs} with {score}, too short to judge against the 50% of guessing")
    for runs, words in (
        (attempt.good, if_judged if attempt.proof else if_unproven),
        (attempt.bad, if_judged if attempt.runs_failed else if_too_short),
        (attempt.doubted, _("{runs} with {score}, not counted as the calibration is suspect")),
    ):
        if runs:
            how_many = ngettext("{count} run", "{count} runs", len(runs)).format(count=len(runs))
            if stopped := sum(run["outcome"] != Outcome.COMPLETED for run in runs):
                how_many = _("{runs} ({count} stopped early)").format(runs=how_many, count=stopped)
            yield words.format(runs=how_many, score=_score(runs))
    messages = (*attempt.written, *attempt.unwritten) if attempt.needs_aids else ()
    if messages:
        yield ngettext(
            "with the aids, {written} of {count} message written as meant",
            "with the aids, {written} of {count} messages written as meant",
            len(messages),
        ).format(written=len(attempt.written), count=len(messages))
    if not (attempt.good or attempt.bad or attempt.doubted or attempt.calibration_failed or messages):
        yield _("no sentence that can be judged")


def _score(runs: Sequence[RunRow]) -> str:
    right, scored = control_by_visit.count_correct(runs)
    share = wording.share(right, scored)
    return _("{right} of {symbols} right, {share}").format(right=right, symbols=wording.symbols(scored), share=share)


def _best_run(lead: Attempt) -> str:
    run = lead.best_run
    units = {Output.LETTERS: _("characters"), Output.COMMANDS: _("commands"), Output.YES_NO: _("answers")}
    return _(
        "Best {name} run of {day}: {score}, at {spm:.2f} symbols a minute, which is {correct:.1f} correct {units} a "
        "minute (ITR {itr:.2f}, PBR {pbr:.2f} bits a minute). It had {settings}."
    ).format(
        name=wording.title(lead.paradigm),
        day=wording.day(lead.day),
        score=_score([run]),
        spm=run["spm"],
        correct=run["correct_per_minute"],
        units=units[output_of(lead.paradigm)],
        itr=run["itr"],
        pbr=run["pbr"],
        settings=wording.settings(run),
    )


def _weaknesses(control: Control) -> Iterator[str]:
    """Why the evidence of control is thin, as items of a list."""
    lead = control.lead
    _right, scored = control_by_visit.count_correct(lead.proof)
    lowest_accuracy, _highest = known(lead.best_run["accuracy_interval"])
    if scored < _A_SENTENCE:
        yield _("it rests on only {symbols}").format(symbols=wording.symbols(scored))
    if not lead.sure and lowest_accuracy < USABLE_ACCURACY:
        words = _("the true accuracy may be under the {needed} that is needed")
        if round(lowest_accuracy, 2) == USABLE_ACCURACY:
            words = _("the true accuracy may be just under the {needed} that is needed")
        yield words.format(needed=wording.percent(USABLE_ACCURACY))
    elif not lead.sure and lead.bad:
        yield _("other runs with as many repetitions failed that day")
    if len(by_day(control.shown)) == 1:
        yield _("all of it comes from one visit")
