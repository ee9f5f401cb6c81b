"""What to do next in today's visit: the protocol of Pires 2012, section 2.4, and other ways in where that fails."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date

from app.assessment.devices import device_comparison
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.findings.paradigm_suitability import flashes, is_speller, is_yes_no, obstacle
from app.assessment.guide import paradigm_order, paradigm_steps, time_budget
from app.assessment.guide.race import is_race_run, race_steps, race_timings
from app.assessment.guide.visit_steps import Action, Cause, Planned, State, Step, Turn, with_minutes
from app.clinical.trial_sentences import is_trial_sentence
from app.record.row_types import PatientRecord, RunRow, VisitRow, known
from app.record.visits import counts_as_today
from db.terms import REAL_ORIGINS, Mode, Origin, Outcome
from paradigms.registry import PARADIGMS, first_line

REST_MINUTES = 20
TIRING_MINUTES = 30
SENSES = ("vision", "eye_movement", "hearing")
_ASSESSING = (Mode.CALIBRATION, Mode.CHECK, Mode.COPY)


def todays_visits(record: PatientRecord) -> list[VisitRow]:
    return [visit for visit in record["sessions"] if counts_as_today(visit["date"])]


def is_closed(record: PatientRecord) -> bool:
    return bool(visits := todays_visits(record)) and all(visit["closed"] for visit in visits)


def todays_runs(record: PatientRecord) -> list[RunRow]:
    visits = {visit["id"] for visit in todays_visits(record)}
    return [run for run in record["runs"] if run["session"] in visits]


def minutes_of_flashing(runs: Sequence[RunRow]) -> float:
    return float(sum(s["active_s"] + s["iti_s"] for run in runs for s in run["selections"]) / 60)


def next_step(record: PatientRecord, rested: bool = False) -> Step:
    """The step to take now. It is worked out afresh from the record, so the therapist may depart from it.

    Once the patient has `rested`, a run that ended for fatigue or pain is tried again.
    """
    return next(steps_ahead(record, rested=rested))


def plan(record: PatientRecord) -> list[Planned]:
    """Today's visit from start to finish. What is to come supposes that each run goes well."""
    (current, *later), left_out = _in_the_time(record, _timed_steps(record, next_visit=False, rested=False))
    rows = [Planned(State.DONE, step) for step in _steps_done(record)]
    rows += [Planned(State.CURRENT, current), *(Planned(State.TO_COME, step) for step in later)]
    *before_finish, finish = rows
    return [*before_finish, *(Planned(State.NO_TIME, step) for step in left_out), finish]


def minutes_allowed(record: PatientRecord) -> int | None:
    return max((visit["minutes"] or 0 for visit in todays_visits(record)), default=0) or None


def minutes_planned(record: PatientRecord) -> int:
    """Of the steps that are done, and of those to come."""
    return time_budget.total_minutes([row.step for row in plan(record) if row.state != State.NO_TIME])


def steps_ahead(record: PatientRecord, *, next_visit: bool = False, rested: bool = False) -> Iterator[Step]:
    """What is left of today's plan, or the plan of the `next_visit`, for which today is past."""
    steps = _timed_steps(record, next_visit, rested)
    return steps if next_visit or not minutes_allowed(record) else iter(_in_the_time(record, steps)[0])


def _timed_steps(record: PatientRecord, next_visit: bool, rested: bool) -> Iterator[Step]:
    return (with_minutes(record, step) for step in _ahead(record, next_visit, rested))


def _in_the_time(record: PatientRecord, steps: Iterator[Step]) -> tuple[list[Step], list[Step]]:
    """Today's steps to take, and those that there is no time for."""
    if not (allowed := minutes_allowed(record)):
        return list(steps), []
    return time_budget.fitted(list(steps), allowed - time_budget.total_minutes(list(_steps_done(record))))


def _signal_checked(record: PatientRecord) -> bool:
    return any(visit["signal_checked"] for visit in todays_visits(record))


def _steps_done(record: PatientRecord) -> Iterator[Step]:
    """The steps that today's visit has behind it: the safety questions, the signal check, the runs and the timings."""
    if record["consent"] == "yes" and record["seizures"] != "unknown":
        yield Step(Action.DETAILS, cause=Cause.DONE)
    if _signal_checked(record):
        yield with_minutes(record, Step(Action.SIGNAL, cause=Cause.DONE))
    for run in todays_runs(record):
        minutes = round(minutes_of_flashing([run]))
        model = paradigm_steps.model_from(record, [run])
        yield Step(_action_of(run), run["paradigm"], Cause.DONE, run["repetitions"], minutes, run=run, model=model)
    for trial in race_timings(record):
        if counts_as_today(trial["date"]):
            minutes = round((trial["seconds"] or 0) / 60)
            yield Step(Action.RACE_DEVICE, cause=Cause.DONE, minutes=minutes, text=trial["text"], timing=trial)


def _action_of(run: RunRow) -> Action:
    if run["outcome"] == Outcome.SKIPPED:
        return Action.SKIP
    if run["mode"] in _ASSESSING:
        return Action(run["mode"])
    if is_race_run(run):
        return Action.RACE
    if is_trial_sentence(run["intended"]):
        return Action.AIDED
    return Action.ASK if run["mode"] == Mode.QUESTION else Action.WRITE


def _ahead(record: PatientRecord, next_visit: bool, rested: bool) -> Iterator[Step]:
    """The safety questions, the signal check, the runs and the finish, as far as each is still to come.

    A run that ended for fatigue or pain ends the visit, unless the patient has `rested` since.
    """
    if record["consent"] == "no":
        yield Step(Action.DETAILS, cause=Cause.CONSENT_REFUSED)
        yield Step(Action.FINISH, cause=Cause.CONSENT_REFUSED)
        return
    # Practice with the simulator says nothing of a person whose own EEG is being recorded.
    runs_today = [] if next_visit else todays_runs(record)
    origins = device_comparison.evidence_origins(runs_today)
    runs_today = [run for run in runs_today if run["origin"] in origins or run["outcome"] == Outcome.SKIPPED]

    if unasked := _unasked(record, runs_begun=bool(origins)):
        yield Step(Action.DETAILS, unasked=unasked)
    if runs_today and runs_today[-1]["reason"] in paradigm_steps.NEEDS_REST and not rested:
        yield Step(Action.FINISH, cause=Cause.NEEDS_REST, run=runs_today[-1])
        return

    obstacles = [obstacle(record, name) for name in PARADIGMS]
    something_suits = any(found is None for found in obstacles)
    if something_suits and not runs_today and (next_visit or not _signal_checked(record)):
        yield Step(Action.SIGNAL)
    # After the rest, these are tried again.
    while runs_today and runs_today[-1]["reason"] in paradigm_steps.NEEDS_REST:
        runs_today.pop()
    yield from _runs_ahead(record, runs_today, _earlier_attempts(record, origins, with_today=next_visit))

    cause = Cause.ROUTINE if runs_today or something_suits else Cause.ALL_RULED_OUT
    yield Step(Action.FINISH, cause=cause, against=tuple(dict.fromkeys(filter(None, obstacles))))


def _unasked(record: PatientRecord, runs_begun: bool) -> tuple[str, ...]:
    """The fields that must be filled in before any run. If there are some, the unknown senses are asked for too."""
    needed = []
    if record["consent"] != "yes":
        needed.append("consent")
    if record["seizures"] == "unknown" and not runs_begun:
        needed.append("seizures")
    if not needed or record["fictional"]:
        return ()
    return (*needed, *(sense for sense in SENSES if record.get(sense) == "unknown"))


def _earlier_attempts(record: PatientRecord, todays_origins: Collection[Origin], with_today: bool) -> list[Attempt]:
    """The attempts that today's plan goes by. For a real person, practice counts only while today is practice too."""
    runs = device_comparison.evidence_runs(record["runs"])
    runs = [run for run in runs if record["fictional"] or run["origin"] in (*REAL_ORIGINS, *todays_origins)]
    attempts = control_by_visit.attempts_in(record, runs)
    return [attempt for attempt in attempts if with_today or attempt.day < str(date.today())]


def _runs_ahead(record: PatientRecord, today: Sequence[RunRow], earlier: Sequence[Attempt]) -> Iterator[Step]:
    """The assessment of each paradigm, and then the use of the best: a race, and a message or questions."""
    assessments = [run for run in today if run["mode"] in _ASSESSING]
    steps, working = _assessment_ahead(record, today, earlier)
    usable = [name for name in PARADIGMS if name in working and not paradigm_steps.given_up(name, assessments)]
    if not usable:
        yield from steps
        return
    # Letters are better than commands, and commands better than yes or no. Among equals, the fastest is best.
    bit_rates = {name: known(run["pbr"]) for name, run in device_comparison.best_runs(assessments).items()}
    with_aids = {attempt.paradigm for attempt in control_by_visit.attempts_in(record, today) if attempt.aided}
    with_aids |= {step.paradigm for step in steps if step.action == Action.AIDED and step.paradigm}
    best = max(
        usable, key=lambda name: (is_speller(name), not is_yes_no(name), bit_rates.get(name, 0), name in with_aids)
    )
    has_had_their_say = any(_action_of(run) in (Action.WRITE, Action.ASK) for run in today)
    saying = [] if has_had_their_say else [Step.to_say_with(best)]
    if best in with_aids:  # A slow writer has their say before they tire, and a race would take a quarter of an hour.
        yield from sorted([*steps, *saying], key=lambda step: step.paradigm != best)
    else:
        yield from (*steps, *(race_steps(record, today, best) if is_speller(best) else ()), *saying)


def _assessment_ahead(
    record: PatientRecord, today: Sequence[RunRow], earlier: Sequence[Attempt]
) -> tuple[list[Step], set[str]]:
    """The steps left in assessing, and the paradigms that will then give control if each step goes well.

    Paradigms that were begun today are finished first. Which one is worth trying next depends on those that work.
    """
    # The latest comes first. A message begins no assessment, but counts towards one that is under way.
    begun = list(dict.fromkeys(run["paradigm"] for run in reversed(today) if run["mode"] in _ASSESSING))
    today = [run for run in today if run["mode"] in _ASSESSING or (run["message_score"] and run["paradigm"] in begun)]
    attempts = control_by_visit.attempts_in(record, today)
    controlled_before = paradigm_suitability.control_by_paradigm(earlier)
    ruled_out = set(paradigm_suitability.ruled_out(record))
    working = {attempt.paradigm for attempt in attempts if paradigm_steps.shows_control(attempt)} - ruled_out
    likely_to_work = {name for name, worked in controlled_before.items() if worked} - ruled_out - set(begun)

    steps: list[Step] = []
    dealt_with = set(ruled_out)
    while True:
        candidates = [*begun, *paradigm_order.worth_trying(record, earlier, working | likely_to_work)]
        paradigm = next((name for name in candidates if name not in dealt_with), None)
        if paradigm is None:
            break
        dealt_with.add(paradigm)
        step = paradigm_steps.next_within(record, paradigm, today, has_control_today=paradigm in working)
        if step is None:
            continue
        if paradigm not in begun:
            turn, against = paradigm_order.turn_of(record, paradigm, earlier, working)
            risks_seizure = flashes(paradigm) and record["seizures"] == "yes"
            step = replace(step, turn=turn, against=against, risks_seizure=risks_seizure)
        steps.append(step)
        chosen = known(step.paradigm)  # It may be a variant of the paradigm.
        dealt_with.add(chosen)
        if step.action in (Action.CALIBRATION, Action.CHECK):
            steps.append(Step(Action.COPY, chosen, Cause.IF_RESPONSE_IS_GOOD))
        if step.action != Action.SKIP:
            working.add(chosen)  # The rest of the plan supposes that this step goes well.

    assessed = {attempt.paradigm for attempt in attempts} | {step.paradigm for step in steps}
    if assessed.issuperset(first_line()):
        steps = [replace(step, turn=Turn.BOTH_SPELLERS) if step.turn == Turn.USUAL_SPELLER else step for step in steps]
    return steps, working
