"""What to do next in today's visit: the protocol of Pires 2012, section 2.4, and other ways in where that fails."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.devices.device_timings import speed_in_words
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.guide import grid_variants
from app.assessment.guide.race import is_race_run, race_steps, race_timings
from app.assessment.guide.visit_steps import Step, step_for
from app.clinical.rates import USABLE_ACCURACY
from app.decoding.calibration_verdict import GOOD, SUSPECT, TOO_SHORT, model_holds
from app.record.row_types import ModelRow, PatientRecord, RunRow, VisitRow, known
from db.terms import REAL_ORIGINS, Mode, Origin, Outcome, Reason
from paradigms.registry import PARADIGMS, traits_of

_FEWER_FROM = 0.85
_MOST_SENTENCES = 3
_MOST_REPETITIONS = 15
_NEEDS_REST = ("fatigue", "pain")
_STOPS_A_PARADIGM = ("discomfort", *_NEEDS_REST)
_ASSESSING = ("calibration", "check", "copy")
REST_MINUTES, TIRING_MINUTES = 20, 30
ONLY_IF_AGREED = "Try a screen only once the patient and their doctor have agreed to it."


@dataclass(frozen=True)
class Planned:
    state: Literal["done", "current", "to come"]
    step: Step
    run: str | None = None  # the id of the run that a step done left


def _todays_visits(record: PatientRecord) -> list[VisitRow]:
    """A change of time zone can leave the visit that is going on with tomorrow's date."""
    first, last = str(date.today()), str(date.today() + control_by_visit.ZONES_APART)
    return [visit for visit in record["sessions"] if first <= visit["date"] <= last]


def is_closed(record: PatientRecord) -> bool:
    return bool(visits := _todays_visits(record)) and all(visit["closed"] for visit in visits)


def todays_runs(record: PatientRecord) -> list[RunRow]:
    visits = {visit["id"] for visit in _todays_visits(record)}
    return [run for run in record["runs"] if run["session"] in visits]


def minutes_of_flashing(runs: Sequence[RunRow]) -> float:
    return float(sum(s["active_s"] + s["iti_s"] for run in runs for s in run["selections"]) / 60)


def next_step(record: PatientRecord, rested: bool = False) -> Step:
    """Worked out afresh from the record, so the therapist may depart from it at any point.

    Once the patient has `rested`, a run that ended for fatigue or pain is tried again.
    """
    return next(_ahead(record, rested))


def plan(record: PatientRecord, rested: bool = False) -> list[Planned]:
    """Today's visit from start to finish. What is to come supposes that each run goes well."""
    current, *later = _ahead(record, rested)
    return [*_done(record), Planned("current", current), *(Planned("to come", step) for step in later)]


def steps_ahead(record: PatientRecord, next_visit: bool = False) -> Iterator[Step]:
    """What is left of today's plan, or the plan of the `next_visit`, for which today is past."""
    return _ahead(record, False, next_visit)


def _signal_checked(record: PatientRecord) -> bool:
    return any(v["signal_checked"] for v in record["sessions"] if v["date"] == date.today().isoformat())


def _done(record: PatientRecord) -> Iterator[Planned]:
    if record["consent"] == "yes" and record["seizures"] != "unknown":
        yield Planned("done", Step("details", "Consent and the seizure history are on record."))
    if _signal_checked(record):
        yield Planned("done", Step("signal", "The signal was checked."))
    for run in todays_runs(record):
        action = "skip" if run["outcome"] == Outcome.SKIPPED else run["mode"]
        if action not in (*_ASSESSING, "skip"):
            action = "race" if is_race_run(run) else "write" if action in ("free", "communication") else "ask"
        verdicts = [m["verdict"] for m in record["models"] if run["id"] in m["training_runs"] and "learned" not in m]
        result = verdicts[0] if verdicts else wording.accuracy(run) if run["accuracy"] is not None else ""
        why = f"{wording.heading(run)}: {result}." if result else f"{wording.heading(run)}."
        minutes = round(minutes_of_flashing([run]))
        yield Planned("done", Step(action, why, run["paradigm"], run["repetitions"], minutes), run["id"])
    for trial in race_timings(record):
        if trial["date"] == date.today().isoformat():
            why = f"With the {trial['kind']}: {speed_in_words(trial)}."
            yield Planned("done", Step("race device", why, text=trial["text"]))


def _ahead(record: PatientRecord, rested: bool, next_visit: bool = False) -> Iterator[Step]:
    today = [] if next_visit else todays_runs(record)
    # Practice with the simulator says nothing of a person whose own EEG is being recorded.
    origins = device_comparison.evidence_origins({run["origin"] for run in today if run["outcome"] != Outcome.SKIPPED})
    today = [run for run in today if run["origin"] in origins or run["outcome"] == Outcome.SKIPPED]
    if question := _unasked(record, begun=bool(origins)):
        yield step_for(record, "details", question)
    if record["consent"] == "no":
        yield step_for(record, "finish", "Without consent there are no runs.")
        return
    if today and today[-1]["reason"] in _NEEDS_REST and not rested:
        yield step_for(record, "finish", f"The last run ended for {today[-1]['reason']}: rest, or end the visit here.")
        return
    possible = any(not paradigm_suitability.obstacle(record, name) for name in PARADIGMS)
    if possible and not today and (next_visit or not _signal_checked(record)):
        yield step_for(record, "signal", "Check the signal on every electrode.")
    while today and today[-1]["reason"] in _NEEDS_REST:
        today.pop()
    yield from _runs_ahead(record, today, _earlier(record, origins, next_visit))
    yield step_for(record, "finish", _closing(record, bool(today) or possible))


def _unasked(record: PatientRecord, begun: bool) -> str:
    if record["consent"] == "no":
        return "The record says that the patient has not consented. Start no run unless they do, and record it."
    missing = []
    if record["consent"] != "yes":
        missing.append("their consent")
    if record["seizures"] == "unknown" and not begun:
        missing.append("any seizures or photosensitivity")
    if not missing or record["fictional"]:
        return ""
    senses = {"vision": record["vision"], "eye movement": record["eye_movement"], "hearing": record["hearing"]}
    unknown = wording.listed([sense for sense, state in senses.items() if state == "unknown"])
    also = f" Record their {unknown} too, so that the visit skips what they cannot use." if unknown else ""
    return f"Before any run, ask about {wording.listed(missing)}, and record the answer.{also}"


def _closing(record: PatientRecord, begun: bool) -> str:
    obstacles = dict.fromkeys(filter(None, (paradigm_suitability.obstacle(record, name) for name in PARADIGMS)))
    unsafe = f" {ONLY_IF_AGREED}" if paradigm_suitability.Obstacle.SEIZURES in obstacles else ""
    if not begun:
        clauses = wording.listed([wording.obstacle(found) for found in obstacles])
        return f"The record rules out every way on offer: {clauses}.{unsafe}"
    return f"The runs are done. Offer the questionnaires, and add your notes.{unsafe}"


def _earlier(record: PatientRecord, todays_origins: Collection[str], with_today: bool) -> list[Attempt]:
    runs = device_comparison.evidence_runs(record["runs"])
    runs = [run for run in runs if record["fictional"] or run["origin"] in (*REAL_ORIGINS, *todays_origins)]
    attempts = control_by_visit.attempts_in(record, runs)
    return [attempt for attempt in attempts if with_today or attempt.day < date.today().isoformat()]


def _runs_ahead(record: PatientRecord, today: Sequence[RunRow], earlier: Sequence[Attempt]) -> Iterator[Step]:
    runs = [run for run in today if run["mode"] in _ASSESSING]
    begun = list(dict.fromkeys(run["paradigm"] for run in reversed(runs)))
    attempts, before = control_by_visit.attempts_in(record, runs), paradigm_suitability.control_by_paradigm(earlier)
    barred = {name for name in (*begun, *before) if paradigm_suitability.obstacle(record, name)}
    shown = {attempt.paradigm for attempt in attempts if _controlled(attempt)} - barred
    hoped = {name for name, works in before.items() if works and name not in begun and name not in barred}
    seen: set[str] = set()
    while left := [
        name
        for name in (*begun, *paradigm_suitability.worth_trying(record, earlier, shown | hoped))
        if name not in seen and name not in barred
    ]:
        seen.add(paradigm := left[0])
        reason = "" if paradigm in begun else _reason_for(record, paradigm, before, shown)
        if step := _step_within(record, paradigm, runs, paradigm in shown, reason):
            yield step
            seen.add(chosen := known(step.paradigm))
            if step.action in ("calibration", "check"):
                yield step_for(record, "copy", f"{_copying(chosen)}, if the response is good.", chosen)
            if step.action != "skip":
                shown.add(chosen)
    stopped = {name for name in begun if _given_up([run for run in runs if run["paradigm"] == name])}
    if best := _best_of([name for name in PARADIGMS if name in shown - stopped], runs):
        if paradigm_suitability.is_speller(best):
            yield from race_steps(record, today, best)
        if all(run["mode"] in _ASSESSING or is_race_run(run) for run in today):
            yield _offer(record, best)


def _best_of(working: Sequence[str], runs: Sequence[RunRow]) -> str | None:
    speeds = {name: known(run["pbr"]) for name, run in device_comparison.best_runs(runs).items()}
    return max(
        working,
        key=lambda n: (paradigm_suitability.is_speller(n), not paradigm_suitability.is_yes_no(n), speeds.get(n, 0)),
        default=None,
    )


def _offer(record: PatientRecord, best: str) -> Step:
    """The step that offers a message, commands or questions."""
    if paradigm_suitability.is_yes_no(best):
        why = f"Offer to ask questions with {wording.title(best)}. Its answers alone are no ground for care decisions."
        return step_for(record, "ask", why, best)
    what = "write a message of their own" if paradigm_suitability.is_speller(best) else "give commands of their own"
    return step_for(record, "write", f"Offer to let them {what} with {wording.title(best)}.", best)


def _reason_for(record: PatientRecord, paradigm: str, before: dict[str, bool], shown: Collection[str]) -> str:
    """Why this paradigm has its turn."""
    traits = traits_of(paradigm)
    if record["seizures"] == "yes":
        if paradigm_suitability.flashes(paradigm):
            return "It flashes, and they have a seizure history: go ahead only if that is still agreed."
        return "It comes first because nothing flashes, and they have a seizure history."
    if paradigm in before:
        return "It gave control before." if before[paradigm] else "It failed before, but one day can mislead."
    if traits.first_line:
        return "Both usual spellers are tried, to find the better."
    against = (
        paradigm_suitability.obstacle(record, name) or paradigm_suitability.doubt(record, name)
        for name in PARADIGMS
        if name != paradigm
    )
    if any(map(paradigm_suitability.is_speller, shown)):
        return f"It is a second way, in case their sight fails. {traits.fallback}".strip()
    if (
        (sense := next(filter(None, against), None))
        and not paradigm_suitability.needs_gaze(paradigm)
        and sense not in (paradigm_suitability.Obstacle.NO_HEARING, paradigm_suitability.Doubt.POOR_HEARING)
    ):
        return f"The record says that {wording.obstacle(sense)}. {traits.fallback}".strip()
    return f"No speller has given control so far. {traits.fallback}".strip()


def _usable(run: RunRow) -> bool:
    return bool(run["outcome"] == Outcome.COMPLETED and (run["accuracy"] or 0) >= USABLE_ACCURACY)


def _controlled(attempt: Attempt) -> bool:
    """Whether the attempt shows enough control to go on.

    A short text will do, except for yes or no, where luck might.
    """
    return bool(attempt.proof) or (
        not paradigm_suitability.is_yes_no(attempt.paradigm) and any(map(_usable, attempt.good))
    )


def _given_up(runs: Sequence[RunRow]) -> bool:
    return bool(runs) and (runs[-1]["outcome"] == Outcome.SKIPPED or runs[-1]["reason"] in _STOPS_A_PARADIGM)


def _copying(paradigm: str) -> str:
    what = (
        "a sentence"
        if paradigm_suitability.is_speller(paradigm)
        else "given answers"
        if paradigm_suitability.is_yes_no(paradigm)
        else "commands"
    )
    return f"Copy {what} in {wording.title(paradigm)}"


def _step_within(
    record: PatientRecord, paradigm: str, today: Sequence[RunRow], controlled: bool, reason: str
) -> Step | None:
    title, models = wording.title(paradigm), record["models"]
    runs = [run for run in today if run["paradigm"] == paradigm]
    if _given_up(runs):
        return None
    sentences = [
        run
        for run in runs
        if run["mode"] == Mode.COPY and (run["outcome"] == Outcome.COMPLETED or run["reason"] == Reason.ERRORS)
    ]
    if sentences:
        return _after_sentence(record, paradigm, sentences, controlled)
    ids = {run["id"] for run in runs}
    model = next((model for model in models if ids & set(model["training_runs"]) and "learned" not in model), None)
    if model and model["verdict"] in (TOO_SHORT, SUSPECT):
        why = f"The {title} calibration says nothing yet. {model['next_step']}"
        return step_for(record, "calibration", why, paradigm)
    checks = [run for run in runs if run["mode"] == Mode.CHECK and run["outcome"] == Outcome.COMPLETED]
    if model is None and checks and model_holds(checks[-1]):
        model = next(model for model in models if model["id"] == checks[-1]["model"])
    elif not runs and any(
        m["paradigm"] == paradigm and m["active"] and m["verdict"] == GOOD and m["origin"] == Origin.AMPLIFIER
        for m in models
    ):
        why = f"Check the earlier {title} model with a short run, instead of calibrating. {reason}"
        return step_for(record, "check", why, paradigm)
    if model is None:
        return step_for(
            record, "calibration", f"Calibrate {paradigm_suitability.named(paradigm)}. {reason}".strip(), paradigm
        )
    return _after_calibration(record, paradigm, model, today)


def _after_calibration(record: PatientRecord, paradigm: str, model: ModelRow, today: Sequence[RunRow]) -> Step | None:
    main = traits_of(paradigm).variant_of or paradigm
    tried = grid_variants.calibrations_of(record, main, today)
    compared = grid_variants.comparison(tried)
    if model["verdict"] == GOOD:
        count = model["recommended_repetitions"]
        why = f"{_copying(paradigm)} with {wording.repetitions(count)}. {compared}".strip()
        flash = next((each.way[1] for each in tried if compared and each.model["id"] == model["id"]), None)
        return replace(step_for(record, "copy", why, paradigm, count), flash=flash)
    if paradigm != main and any(run["paradigm"] == main for run in today):
        return None  # The main paradigm's step speaks for both.
    why = f"Skip the rest of {wording.title(paradigm)}: the calibration stayed under 80% ({model['verdict']})."
    return grid_variants.next_try(record, paradigm, today) or step_for(
        record, "skip", f"{why} {compared}".strip(), paradigm
    )


def _after_sentence(record: PatientRecord, paradigm: str, sentences: Sequence[RunRow], controlled: bool) -> Step | None:
    last, count = sentences[-1], known(sentences[-1]["repetitions"])
    gave = f"{wording.title(paradigm)} gave {wording.percent(last['accuracy'])}"
    if len(sentences) >= _MOST_SENTENCES:
        return None
    if paradigm_suitability.is_yes_no(paradigm) and _usable(last) and not controlled:
        why = f"{gave}, which guessing could give too: copy it again, to have more answers to judge by."
        return step_for(record, "copy", why, paradigm, count)
    # The search for speed is for comparing the usual spellers. Whoever needs another way has worked long enough.
    if traits_of(paradigm).first_line and _usable(last) and known(last["accuracy"]) >= _FEWER_FROM:
        count, change = count - 1, "fewer"
    elif not any(map(_usable, sentences)):
        count, change = count + 2, "more"
    else:
        return None
    if count in [run["repetitions"] for run in sentences] or not 1 <= count <= _MOST_REPETITIONS:
        return None
    return step_for(record, "copy", f"{gave}: copy it again with {change} repetitions ({count}).", paradigm, count)
