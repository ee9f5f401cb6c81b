"""Each paradigm's best run beside each of the patient's usual devices.

`pairings` gives the comparisons, `leading_comparison` the one to quote, and `speeds` every speed that is shown.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from app.assessment.devices.device_timings import DeviceTiming, current_timings, device_speed
from app.assessment.devices.like_with_like import (
    Pairing,
    is_readable,
    pair_up,
    symbols_written,
    used_prediction,
)
from app.assessment.findings import control_by_visit
from app.assessment.findings.control_by_visit import (
    ENOUGH_SYMBOLS,
    counts_for_speed,
    enough_to_fail,
    went_badly,
    went_well,
)
from app.assessment.findings.paradigm_suitability import is_speller, is_yes_no, obstacle
from app.clinical.rates import USABLE_ACCURACY
from app.decoding.calibration_verdict import WEAK
from app.record.row_types import DeviceRow, PatientRecord, RunRow, known
from db.terms import REAL_ORIGINS, Mode, Origin, Outcome


def best_origins(present: Collection[Origin | None]) -> tuple[Origin, ...]:
    """Among the origins `present`: the patient's own EEG where there is any; else replays; else the simulator."""
    kinds = (REAL_ORIGINS, (Origin.REPLAYED,), (Origin.SIMULATED,))
    return next((origins for origins in kinds if any(origin in present for origin in origins)), ())


def evidence_origins(runs: Sequence[RunRow]) -> tuple[Origin, ...]:
    """The origins that count as evidence. There are none if every run was skipped."""
    return best_origins({run["origin"] for run in runs if run["outcome"] != Outcome.SKIPPED})


def evidence_runs(runs: Sequence[RunRow]) -> list[RunRow]:
    """The runs that count as evidence. Real, replayed and simulated runs are never mixed."""
    origins = evidence_origins(runs)
    return [run for run in runs if not origins or run["origin"] in origins]


def _long_enough(run: RunRow) -> bool:
    return symbols_written([run]) >= ENOUGH_SYMBOLS


def can_be_judged(run: RunRow) -> bool:
    return (went_well(run) and _long_enough(run)) or (went_badly(run) and enough_to_fail([run]))


def best_runs(runs: Sequence[RunRow]) -> dict[str, RunRow]:
    """By paradigm, the best assessment run: one that can be judged, then a usable one, then the highest PBR.

    The paradigms that went well come first, with the fastest at the head.
    """
    scored = [run for run in evidence_runs(runs) if went_well(run) or went_badly(run)]
    scored.sort(key=lambda run: (can_be_judged(run), went_well(run), run["pbr"], run["accuracy"]))
    best = {run["paradigm"]: run for run in scored}  # The last of each paradigm stays.
    ranked = sorted(best.values(), key=lambda run: (went_well(run), run["pbr"]), reverse=True)
    return {run["paradigm"]: run for run in ranked}


def leading_run(runs: Sequence[RunRow]) -> RunRow | None:
    """The best of the paradigms' best runs.

    They are ranked by usable accuracy, then enough symbols, then letters before commands, and then by whether the
    accuracy's whole interval is usable.
    """

    def merits(run: RunRow) -> tuple[bool, ...]:
        sure = known(run["accuracy_interval"])[0] >= USABLE_ACCURACY
        return went_well(run), _long_enough(run), is_speller(run["paradigm"]), sure

    return max(best_runs(runs).values(), key=merits, default=None)


def best_by_visit(record: PatientRecord) -> dict[str, dict[str, RunRow]]:
    """By day, oldest first, and by paradigm: the best run that is long enough to judge."""
    days = control_by_visit.days_of(record)
    suspect = control_by_visit.suspect_models(record["models"])
    judged: dict[str, list[RunRow]] = {}
    for run in evidence_runs(record["runs"]):
        if can_be_judged(run) and run["model"] not in suspect:
            judged.setdefault(days[run["id"]], []).append(run)
    return {day: best_runs(runs) for day, runs in sorted(judged.items())}


def is_outdated(record: PatientRecord, run: RunRow) -> bool:
    """Whether control of the run's paradigm has been lost or ruled out since, so that its speed no longer holds.

    A good run is also outdated if its own day, taken as a whole, was a failure.
    """
    if obstacle(record, run["paradigm"]):
        return True
    attempts = control_by_visit.attempts_in(record, evidence_runs(record["runs"]))
    failures = [each for each in attempts if each.paradigm == run["paradigm"] and each.failed and not each.proof]
    if run["mode"] == Mode.COMMUNICATION:  # A weak response alone takes nothing from what the aids did.
        failures = [each for each in failures if each.failed_with_aids or not (each.aided or each.verdict == WEAK)]
    day_of_last_failure = max((attempt.day for attempt in failures), default="")
    day_of_run = control_by_visit.days_of(record)[run["id"]]
    return day_of_run < day_of_last_failure or (day_of_run == day_of_last_failure and went_well(run))


def shown_runs(runs: Sequence[RunRow]) -> list[RunRow]:
    """Each paradigm's best test of the latest day on which it can be judged, and then likewise its best message."""
    runs = evidence_runs(runs)
    tests = _since_the_latest(filter(can_be_judged, runs), runs)
    messages = [run for run in runs if counts_for_speed(run)]
    whole_messages = [run for run in messages if run["outcome"] == Outcome.COMPLETED and _long_enough(run)]
    readable = [run for run in _since_the_latest(whole_messages, messages) if is_readable([run])]
    readable.sort(key=lambda run: (run["outcome"] == Outcome.COMPLETED, _long_enough(run), run["correct_per_minute"]))
    best_messages = {run["paradigm"]: run for run in readable}  # The last of each paradigm stays.
    return [*best_runs(tests).values(), *best_messages.values()]


def _since_the_latest(telling: Iterable[RunRow], runs: Sequence[RunRow]) -> list[RunRow]:
    """The `runs` from the day of their paradigm's latest `telling` run onwards. It is all of them if it has none."""
    latest_day = {run["paradigm"]: run["started"][:10] for run in sorted(telling, key=lambda run: run["started"])}
    return [run for run in runs if run["started"][:10] >= latest_day.get(run["paradigm"], "")]


def pairings(runs: Sequence[RunRow], trials: Sequence[DeviceRow]) -> list[Pairing]:
    """Each shown run beside each device. The messages of a race take the place of their paradigm's best message.

    Yes-or-no runs are left out, as an answer is worth less than a character.
    """
    runs = evidence_runs(runs)
    by_device: dict[str, list[DeviceTiming]] = {}
    for timing in current_timings(trials):
        by_device.setdefault(timing.kind, []).append(timing)
    shown = [run for run in shown_runs(runs) if not is_yes_no(run["paradigm"])]
    found = [pair_up(run, runs, timings) for run in shown for timings in by_device.values()]

    # A race that the speller failed is a result too, although none of its messages is fit to be shown alone.
    with_a_message = {run["paradigm"] for run in shown if run["mode"] == Mode.COMMUNICATION}
    unshown_by_paradigm = {
        run["paradigm"]: run for run in runs if counts_for_speed(run) and run["paradigm"] not in with_a_message
    }
    of_unshown = [pair_up(run, runs, timings) for run in unshown_by_paradigm.values() for timings in by_device.values()]
    return found + [pairing for pairing in of_unshown if pairing.is_race]


def pairings_that_hold(record: PatientRecord) -> list[Pairing]:
    """The record's pairings, without those whose control has been lost since or whose model is suspect."""
    suspect = control_by_visit.suspect_models(record["models"])
    return [
        pairing
        for pairing in pairings(record["runs"], record["device_trials"])
        if pairing.latest_run["model"] not in suspect and not is_outdated(record, pairing.latest_run)
    ]


def leading_comparison(compared: Sequence[Pairing]) -> Pairing | None:
    """The one to quote: a race, else one with a ratio. Of those, the speller's fastest against the fastest device."""
    return max(
        compared,
        key=lambda each: (each.is_race, each.ratio is not None, each.per_minute, each.device_per_minute),
        default=None,
    )


class SpeedTask(StrEnum):
    """What was written to measure a speed. Speeds at different tasks are shown apart, in this order."""

    SAME_SENTENCES = "same sentences"
    LETTER_BY_LETTER = "letter by letter"
    OWN_TEXT = "own message"
    UNLIKE_TEXT = "other test"


@dataclass(frozen=True)
class Speed:
    """The speed of a speller or of a usual device, as it is shown everywhere."""

    task: SpeedTask
    per_minute: float  # correct characters
    day: str
    runs: tuple[RunRow, ...] = ()  # of a speller
    device: DeviceRow | None = None  # of a usual device, with the sentences of a race pooled
    lost: bool = False  # A later visit failed to repeat it.

    @property
    def usual(self) -> bool:
        return self.device is not None


def speeds(record: PatientRecord) -> list[Speed]:
    """The speeds of writing: the spellers' and then the devices'.

    Commands, answers, runs too short to judge and runs that a suspect model read are left out.
    """
    suspect = control_by_visit.suspect_models(record["models"])
    found = []
    for speed in every_speed(record):
        if speed.usual:
            found.append(speed)
            continue
        is_long_enough = symbols_written(speed.runs) >= ENOUGH_SYMBOLS or can_be_judged(speed.runs[0])
        is_trusted = is_readable(speed.runs) and not any(run["model"] in suspect for run in speed.runs)
        if is_speller(speed.runs[0]["paradigm"]) and is_long_enough and is_trusted:
            found.append(replace(speed, lost=is_outdated(record, speed.runs[-1])))
    return found


def every_speed(record: PatientRecord) -> list[Speed]:
    """The speed of each shown run, of each race, and of each device's timing."""
    paired = pairings(record["runs"], record["device_trials"])
    races = [pairing for pairing in paired if pairing.is_race]
    raced_paradigms = {race.paradigm for race in races}
    found = []
    for run in shown_runs(record["runs"]):
        gives_way_to_a_race = run["mode"] == Mode.COMMUNICATION and run["paradigm"] in raced_paradigms
        if not gives_way_to_a_race:
            task = SpeedTask.OWN_TEXT if used_prediction(run) else SpeedTask.LETTER_BY_LETTER
            found.append(Speed(task, known(run["correct_per_minute"]), run["started"][:10], (run,)))
    # The same messages may have raced several devices, and have one speed.
    for race in {tuple(run["id"] for run in race.runs): race for race in races}.values():
        found.append(Speed(SpeedTask.SAME_SENTENCES, race.per_minute, race.latest_run["started"][:10], race.runs))
    for timing in current_timings(record["device_trials"]):
        device = timing.pooled
        found.append(Speed(_task_of(timing, paired), device_speed(device), device["date"], device=device))
    return found


def _task_of(timing: DeviceTiming, paired: Sequence[Pairing]) -> SpeedTask:
    """The task under which a device's timing is shown, which depends on what it could be set beside."""
    if timing.prediction:
        was_raced = any(pairing.is_race and pairing.timing.kind == timing.kind for pairing in paired)
        return SpeedTask.SAME_SENTENCES if was_raced else SpeedTask.UNLIKE_TEXT
    beside = [pairing for pairing in paired if pairing.timing == timing]
    nothing_alike = beside and all(pairing.unlike for pairing in beside)
    return SpeedTask.UNLIKE_TEXT if nothing_alike else SpeedTask.LETTER_BY_LETTER
