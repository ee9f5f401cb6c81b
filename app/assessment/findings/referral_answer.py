"""The answer to the referral, by fixed rules. docs/reports.md states them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import groupby
from typing import TypedDict

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.control_by_visit import Attempt
from app.clinical.rates import USABLE_ACCURACY, wilson_interval
from app.record.row_types import ComparisonRow, PatientRecord, RunRow, known
from db.terms import REAL_ORIGINS, Outcome
from paradigms.registry import main_paradigms, traits_of

_A_SENTENCE = 16  # symbols
_VISITS_OF_HISTORY = 3
_MOST_COMPARISONS = 4
_MOST_WAYS_NAMED = 2  # in a headline
_WANTS_A_SENTENCE = "a whole sentence has still to be copied"


class Level(IntEnum):
    """From the least favourable. The question is about writing, so letters at any time rank above commands."""

    NOT_SO_FAR = 0
    NOT_KNOWN = 1
    COMMANDS_EARLIER = 2
    COMMANDS_PROBABLY = 3
    COMMANDS = 4
    EARLIER = 5
    PROBABLY = 6
    YES = 7


class AnswerRow(TypedDict):
    level: str
    rank: int
    headline: str
    short: str
    sentences: list[str]


@dataclass(frozen=True)
class Answer:
    level: Level
    headline: str
    short: str  # for a list
    sentences: tuple[str, ...] = ()
    comparisons: tuple[str, ...] = ()  # those of the sentences that set a speed beside a device's, without their basis
    best: Mapping[str, RunRow] = field(default_factory=dict)  # by paradigm, the fastest run that showed control
    no_control: tuple[str, ...] = ()  # paradigms that failed and never gave control
    attempts: tuple[Attempt, ...] = ()  # all that count as evidence
    lead: Attempt | None = None  # the one that the answer rests on, if control was ever shown
    standing: tuple[Attempt, ...] = ()  # those that showed control since the last failure
    compared: tuple[ComparisonRow, ...] = ()  # the comparisons with devices that still hold
    exercise: Level | None = None  # where no run is the person's own, the level that the runs would have given

    @property
    def is_lost(self) -> bool:
        return self.lead is not None and not self.standing

    def to_json(self) -> AnswerRow:
        return {
            "level": self.level.name.lower(),
            "rank": int(self.level),
            "headline": self.headline,
            "short": self.short,
            "sentences": list(self.sentences),
        }


def answer_for(record: PatientRecord, coming: str | None = None) -> Answer:
    """A good run never lowers the level, and a failed one never raises it. `coming` is the paradigm to try next."""
    runs = device_comparison.evidence_runs(record["runs"])
    attempts = control_by_visit.attempts_in(record, runs)
    if not any(run["selections"] for run in runs):
        return Answer(Level.NOT_KNOWN, "Not yet assessed: no test has been completed.", "Not assessed")
    visits = [list(group) for _, group in groupby(attempts, lambda attempt: attempt.day)]
    barred = paradigm_suitability.ruled_out(record)
    letters, commands = _control(visits, barred, commands=False), _control(visits, barred, commands=True)
    found = letters or commands or _no_control(visits)
    if commands and commands.lead and commands.standing and not (letters and letters.standing):
        found = replace(found, headline=_with_commands_only(record, visits, letters, commands.lead))
    best = device_comparison.best_runs([run for attempt in attempts for run in attempt.proof])
    failures = dict.fromkeys(a.paradigm for a in attempts if control_by_visit.failed([a]) and a.paradigm not in best)
    compared = _comparisons(record)
    found = replace(
        found,
        sentences=(*found.sentences, *_way_in(record, attempts, found.level, coming), *_backed(record, compared, best)),
        comparisons=tuple(row["sentence"] for row in compared),
        best=best,
        no_control=tuple(failures),
        attempts=tuple(attempts),
        compared=compared,
    )
    if (origin := attempts[0].runs[0]["origin"]) in REAL_ORIGINS:
        return found
    if record.get("fictional"):  # there is no person of whom it could be believed
        mark = wording.ORIGIN_MARKS[origin]
        return replace(found, headline=f"{mark}: {found.headline}", short=f"{found.short} ({mark})")
    return replace(
        found,
        level=Level.NOT_KNOWN,
        exercise=found.level,
        headline=f"No answer for this person: every test is {origin}.",
        short=f"No answer ({origin})",
        sentences=(f"As an exercise: {found.headline}", *found.sentences),
    )


def _control(visits: Sequence[Sequence[Attempt]], barred: Collection[str], commands: bool) -> Answer | None:
    """The answer if control was shown with letters, or with `commands`.

    Control holds until a later visit fails, or until the paradigm is among those `barred` by the record.
    """
    current: list[Attempt] = []  # the attempts that showed control since the last failure
    shown: list[Attempt] = []
    lost_at: Sequence[Attempt] = ()
    for visit in visits:
        alike = [a for a in visit if traits_of(a.paradigm).commands == commands]
        proven = [a for a in alike if a.proof]
        if control_by_visit.failed(alike) or (control_by_visit.failed(visit) and not any(a.proof for a in visit)):
            current, lost_at = [], visit
        current, shown = current + proven, shown + proven
    if not shown:
        return None
    unrefuted, current = current, [attempt for attempt in current if attempt.paradigm not in barred]
    lead = (
        max(current, key=control_by_visit.strength) if current else max(shown, key=lambda a: (a.day, a.best_run["pbr"]))
    )
    way = wording.by_way(lead.paradigm)
    if not current:
        level, short = Level.COMMANDS_EARLIER if commands else Level.EARLIER, "Earlier, yes"
        when = "at the latest visit" if lost_at is visits[-1] and not unrefuted else "any more"
        headline = f"Not {when}. Earlier, yes, {way}."
        if commands:
            headline = f"No. Earlier they could {_can_choose(lead.paradigm)}, but not {when}."
    elif lead.sure:
        level, short, headline = Level.COMMANDS if commands else Level.YES, "Yes", f"Yes, {way}."
    else:
        level, short, headline = (
            Level.COMMANDS_PROBABLY if commands else Level.PROBABLY,
            "Probably",
            f"Probably, {way}.",
        )
    latest_first = [_latest(visits)] if len(visits) > 1 or len(visits[0]) > 1 or lead.bad else []
    sentences = [*latest_first, *_backing(lead, shown), *_history(visits)]
    if commands:
        limit = "Yes/no only" if paradigm_suitability.is_yes_no(lead.paradigm) else "Commands only"
        short = limit if short == "Yes" else f"{limit}, {short.partition(',')[0].lower()}"
    return Answer(level, headline, short, tuple(sentences), lead=lead, standing=tuple(current))


def _can_choose(paradigm: str) -> str:
    what = "answer yes or no" if paradigm_suitability.is_yes_no(paradigm) else "choose simple commands"
    return f"{what} {wording.by_way(paradigm)}"


def _with_commands_only(
    record: PatientRecord, visits: Sequence[Sequence[Attempt]], letters: Answer | None, lead: Attempt
) -> str:
    """The headline for somebody who has commands or yes and no, and no letters now."""
    can = f"they can {'' if lead.sure else 'probably '}{_can_choose(lead.paradigm)}"
    if letters:
        return f"{letters.headline} {wording.capitalised(can)}."
    spelling = [each for visit in visits for each in visit if paradigm_suitability.is_speller(each.paradigm)]
    possible = set(filter(paradigm_suitability.is_speller, main_paradigms())) - set(
        paradigm_suitability.ruled_out(record)
    )
    last = [each for each in spelling if each.day == spelling[-1].day]
    failed = any(control_by_visit.failed([each]) for each in spelling) and not any(each.promising for each in last)
    return f"{'No' if failed or not possible else 'Not yet known'}, but {can}."


def _no_control(visits: Sequence[Sequence[Attempt]]) -> Answer:
    sentences = (_latest(visits), *_history(visits))
    last = max((index for index, visit in enumerate(visits) if control_by_visit.failed(visit)), default=None)
    promising = [attempt.paradigm for visit in visits[last:] for attempt in visit if attempt.promising]
    if promising or last is None:
        wanted = "more answers are needed" if all(map(paradigm_suitability.is_yes_no, promising)) else _WANTS_A_SENTENCE
        why = wanted if promising else "nothing so far can be judged"
        return Answer(Level.NOT_KNOWN, f"Not yet known: {why}.", "Not yet known", sentences)
    failures = [a for visit in visits for a in visit if control_by_visit.failed([a])]
    why = (
        "too many characters were wrong"
        if any(a.runs_failed and paradigm_suitability.is_speller(a.paradigm) for a in failures)
        else "too many choices were wrong"
        if any(a.runs_failed for a in failures)
        else "the computer could not pick out their choices"
    )
    caution = (
        "Poor vision or hearing, tiredness or a poor signal can each hide a response, so this does not rule a BCI out."
    )
    ways = list(dict.fromkeys(wording.by_way(a.paradigm) for a in failures))
    how = wording.listed(ways) if len(ways) <= _MOST_WAYS_NAMED else f"in any of the {len(ways)} ways tested"
    headline = f"Not so far. It did not work {how}: {why}."
    return Answer(Level.NOT_SO_FAR, headline, "Not so far", (*sentences, caution))


def _titles(paradigms: Iterable[str]) -> str:
    return wording.listed([wording.title(name) for name in dict.fromkeys(paradigms)])


def _way_in(record: PatientRecord, attempts: Sequence[Attempt], level: Level, coming: str | None) -> list[str]:
    """What was tried and what was not. It is left out where a usual speller simply works."""
    tried, controlled = (
        list(dict.fromkeys(a.paradigm for a in attempts)),
        paradigm_suitability.control_by_paradigm(attempts),
    )
    working = [name for name, works in controlled.items() if works]
    if level >= Level.PROBABLY and any(traits_of(name).first_line for name in working):
        return []
    told = [
        f"Tried: {wording.listed([paradigm_suitability.named(name) for name in tried])}.",
        *_untried(record, tried, coming),
    ]
    aimed = [works for name, works in controlled.items() if paradigm_suitability.needs_gaze(name)]
    if aimed and not any(aimed) and working:
        told.append(
            f"They had no control where they had to look at a symbol, but had control with {_titles(working)}. So the "
            "difficulty may lie in eye movement or sight, and not in the brain's response."
        )
    for name in filter(paradigm_suitability.is_yes_no, dict.fromkeys(filter(None, [*tried, coming]))):
        told.append(
            f"{wording.title(name)} gives yes or no only, and cannot spell. Guessing gets 50% right, so it counts only "
            "when significantly above that. Its answers alone are no ground for consent or for decisions about care."
        )
    return told


def _untried(record: PatientRecord, tried: Sequence[str], coming: str | None) -> list[str]:
    """A poor sense is not given as a reason against the paradigm that is `coming`, as the guide has weighed it."""
    skipped = {
        run["paradigm"]: f"skipped: {run['reason']}" for run in record["runs"] if run["outcome"] == Outcome.SKIPPED
    }
    by_reason: dict[str, list[str]] = {}
    for name in main_paradigms():
        if name not in tried:
            against = paradigm_suitability.obstacle(record, name) or (
                None if name == coming or name in skipped else paradigm_suitability.doubt(record, name)
            )
            reason = wording.obstacle(against) if against else skipped.get(name, "")
            by_reason.setdefault(reason, []).append(wording.title(name))
    groups = [", ".join(titles) + (f" ({reason})" if reason else "") for reason, titles in by_reason.items()]
    return [f"Not tried: {'; '.join(groups)}."] if groups else []


def _pooled(runs: Sequence[RunRow]) -> str:
    right, scored = control_by_visit.count_correct(runs)
    share = wording.percent(right / scored, wilson_interval(right, scored))
    return f"{right} of {wording.counted(scored, 'symbol')} right, {share}"


def _result(attempt: Attempt) -> str:
    parts = []
    if (model := attempt.calibration) and not (attempt.calibrated and attempt.proof):
        parts.append(f"calibration on {wording.counted(model['trials'], 'symbol')}, {model['verdict']}")
    unproven = "too short to judge"
    if paradigm_suitability.is_yes_no(attempt.paradigm):
        unproven += " against the 50% of guessing"
    for runs, verdict in (
        (attempt.good, "" if attempt.proof else f", {unproven}"),
        (attempt.bad, "" if attempt.runs_failed else ", too short to judge"),
        (attempt.doubted, ", not counted as the calibration is suspect"),
    ):
        if runs:
            stopped = sum(run["outcome"] != Outcome.COMPLETED for run in runs)
            how_many = wording.counted(len(runs), "run")
            if stopped:
                how_many += f" ({stopped} stopped early)"
            parts.append(f"{how_many} with {_pooled(runs)}{verdict}")
    if not (attempt.good or attempt.bad or attempt.doubted or attempt.calibration_failed):
        parts.append("no sentence that can be judged")
    return f"{wording.title(attempt.paradigm)}: {'; '.join(parts)}."


def _latest(visits: Sequence[Sequence[Attempt]]) -> str:
    which = "latest visit" if len(visits) > 1 else "visit"
    return f"At the {which} ({wording.day(visits[-1][0].day)}), {' '.join(map(_result, visits[-1]))}"


def _history(visits: Sequence[Sequence[Attempt]]) -> list[str]:
    earlier = [visit for visit in visits[-2::-1] if any(a.calibration or a.good or a.bad for a in visit)]
    told = [f"Earlier ({wording.day(v[0].day)}), {' '.join(map(_result, v))}" for v in earlier[:_VISITS_OF_HISTORY]]
    if untold := len(earlier) - len(told):
        told.append(f"The table of runs also shows {wording.counted(untold, 'earlier visit')}.")
    return told


def _backing(lead: Attempt, shown: Sequence[Attempt]) -> list[str]:
    run, unit = lead.best_run, "commands" if traits_of(lead.paradigm).commands else "characters"
    unit = "answers" if paradigm_suitability.is_yes_no(lead.paradigm) else unit
    sentences = [
        f"Best {wording.title(lead.paradigm)} run of {wording.day(lead.day)}: {_pooled([run])}, at {run['spm']:.2f} "
        f"symbols a minute, which is {run['correct_per_minute']:.1f} correct {unit} a minute (ITR {run['itr']:.2f}, "
        f"PBR {run['pbr']:.2f} bits a minute). It had {wording.settings(run)}."
    ]
    scored, low = control_by_visit.count_correct(lead.proof)[1], known(run["accuracy_interval"])[0]
    doubts = []
    if scored < _A_SENTENCE:
        doubts.append(f"it rests on only {scored} symbols")
    if not lead.sure and low < USABLE_ACCURACY:
        just = "just " if round(low, 2) == USABLE_ACCURACY else ""
        doubts.append(f"the true accuracy may be {just}under the {USABLE_ACCURACY:.0%} that is needed")
    elif not lead.sure and lead.bad:
        doubts.append("other runs with as many repetitions failed that day")
    if len({attempt.day for attempt in shown}) == 1:
        doubts.append("all of it comes from one visit")
    if doubts:
        sentences.append(f"The evidence is thin: {'; '.join(doubts)}.")
    return sentences


def _comparisons(record: PatientRecord) -> tuple[ComparisonRow, ...]:
    """A run is left out if control has been lost since, or if its model is suspect."""
    runs, suspect = {run["id"]: run for run in record["runs"]}, control_by_visit.suspect_models(record["models"])
    return tuple(
        row
        for row in device_comparison.compare(record["runs"], record["device_trials"])
        if runs[row["run"]]["model"] not in suspect and not device_comparison.is_outdated(record, runs[row["run"]])
    )


def _backed(record: PatientRecord, compared: Sequence[ComparisonRow], best: Mapping[str, RunRow]) -> list[str]:
    """The comparisons, with the figures that they rest on."""
    if best and not record["device_trials"]:
        return ["No usual device has been timed, so there is nothing to compare with."]
    races_first = sorted(compared, key=lambda row: not row["race"])[:_MOST_COMPARISONS]
    return [f"{row['sentence']} {device_comparison.basis_of(row, record)}" for row in races_first]
