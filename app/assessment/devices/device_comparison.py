"""Each paradigm's best run beside each of the patient's usual devices.

`compare` gives the ratios, `leading_comparison` the one to quote, and `speeds` every speed that is shown.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from app.assessment import wording
from app.assessment.devices import comparison_wording
from app.assessment.devices.device_timings import Timing, current_timings, device_speed
from app.assessment.devices.device_timings import latest_devices as latest_devices
from app.assessment.devices.like_with_like import Pairing, counts_for_speed, is_readable, pair_up, used_prediction
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS as ENOUGH_SYMBOLS
from app.assessment.findings.control_by_visit import enough_to_fail, symbols_in, went_badly, went_well
from app.clinical.rates import USABLE_ACCURACY, wilson_interval
from app.clinical.speed_ratio import ratio_interval
from app.record.row_types import ComparisonRow, DeviceRow, PatientRecord, RunRow, known
from db.terms import REAL_ORIGINS, Mode, Outcome
from paradigms.registry import traits_of

RATES_NOTE = "All rates here include the pause between symbols. Correct/min allows for erasing and retyping errors."
_COMMANDS = "{} selects commands, not letters."
ARROW_NOTE = _COMMANDS.format("Arrow")


def evidence_origins(present: Collection[str | None]) -> tuple[str, ...]:
    kinds = (REAL_ORIGINS, ("replayed",), ("simulated",))
    return next((origins for origins in kinds if any(origin in present for origin in origins)), ())


def evidence_runs(runs: Sequence[RunRow]) -> list[RunRow]:
    """The patient's own EEG where there is any; else replays; else the simulator. They are never mixed."""
    origins = evidence_origins({run["origin"] for run in runs if run["outcome"] != Outcome.SKIPPED})
    return [run for run in runs if not origins or run["origin"] in origins]


def _long_enough(run: RunRow) -> bool:
    return _amount(run) >= ENOUGH_SYMBOLS


def _amount(run: RunRow) -> int:
    """The symbols that a run's figures rest on. One selection can add a whole word to a message."""
    return score["written"] if (score := run.get("message_score")) else symbols_in(run)


def can_be_judged(run: RunRow) -> bool:
    return (went_well(run) and _long_enough(run)) or (went_badly(run) and enough_to_fail([run]))


def best_runs(runs: Sequence[RunRow]) -> dict[str, RunRow]:
    """By paradigm, the best assessment run: one that can be judged, then a usable one, then the highest PBR."""
    scored = [run for run in evidence_runs(runs) if went_well(run) or went_badly(run)]
    scored.sort(key=lambda run: (can_be_judged(run), went_well(run), run["pbr"], run["accuracy"]))
    best = {run["paradigm"]: run for run in scored}
    return dict(sorted(best.items(), key=lambda item: (not went_well(item[1]), -known(item[1]["pbr"]))))


def leading_run(runs: Sequence[RunRow]) -> RunRow | None:
    """The best of the paradigms' best runs.

    They are ranked by usable accuracy, then enough symbols, then letters before commands, and then by whether the
    accuracy's whole interval is usable.
    """

    def merits(run: RunRow) -> tuple[bool, ...]:
        sure = known(run["accuracy_interval"])[0] >= USABLE_ACCURACY
        return went_well(run), _long_enough(run), not traits_of(run["paradigm"]).commands, sure

    return max(best_runs(runs).values(), key=merits, default=None)


def best_by_visit(record: PatientRecord) -> dict[str, dict[str, RunRow]]:
    """By day, oldest first, and by paradigm: the best run that is long enough to judge."""
    days, suspect = control_by_visit.days_of(record), control_by_visit.suspect_models(record["models"])
    judged: dict[str, list[RunRow]] = {}
    for run in evidence_runs(record["runs"]):
        if can_be_judged(run) and run["model"] not in suspect:
            judged.setdefault(days[run["id"]], []).append(run)
    return {day: best_runs(runs) for day, runs in sorted(judged.items())}


def is_outdated(record: PatientRecord, run: RunRow) -> bool:
    """Whether control of the run's paradigm has been lost or ruled out since, so that its speed no longer holds."""
    if paradigm_suitability.obstacle(record, run["paradigm"]):
        return True
    attempts = control_by_visit.attempts_in(record, evidence_runs(record["runs"]))
    failures = (
        a.day for a in attempts if a.paradigm == run["paradigm"] and control_by_visit.failed([a]) and not a.proof
    )
    day, since = control_by_visit.days_of(record)[run["id"]], max(failures, default="")
    return day < since or (day == since and went_well(run))


def best_assisted_runs(runs: Sequence[RunRow]) -> dict[str, RunRow]:
    """By paradigm, the fastest finished message that was confirmed and can be read."""
    talks = [run for run in evidence_runs(runs) if counts_for_speed(run) and is_readable([run])]
    talks.sort(key=lambda run: (run["outcome"] == Outcome.COMPLETED, _long_enough(run), run["correct_per_minute"]))
    return {run["paradigm"]: run for run in talks}


def shown_runs(runs: Sequence[RunRow]) -> list[RunRow]:
    """Each paradigm's best run of the latest day on which it can be judged, and then its best conversation."""
    runs = evidence_runs(runs)

    def since_latest(telling: Iterable[RunRow]) -> list[RunRow]:
        days = {run["paradigm"]: run["started"][:10] for run in sorted(telling, key=lambda run: run["started"])}
        return [run for run in runs if run["started"][:10] >= days.get(run["paradigm"], "")]

    talks = (r for r in runs if counts_for_speed(r) and r["outcome"] == Outcome.COMPLETED and _long_enough(r))
    plain = best_runs(since_latest(filter(can_be_judged, runs)))
    return [*plain.values(), *best_assisted_runs(since_latest(talks)).values()]


def interface(run: RunRow) -> str:
    mark = "" if run["origin"] in REAL_ORIGINS else f" ({wording.ORIGIN_MARKS[run['origin']]})"
    aided = " with aids" if run["mode"] == Mode.COMMUNICATION else ""
    return f"{wording.title(run['paradigm'])}{aided}{mark}"


def commands_note(paradigm: str) -> str:
    """A caution to follow any sentence that compares this paradigm's speed with a speed in letters."""
    traits = traits_of(paradigm)
    if paradigm_suitability.is_yes_no(paradigm):
        return f" {traits.title} selects yes or no, not letters."
    return f" {_COMMANDS.format(traits.title)}" if traits.commands else ""


def pairings(runs: Sequence[RunRow], trials: Sequence[DeviceRow]) -> list[Pairing]:
    """Each shown run beside each device. The messages of a race take the place of their paradigm's best message.

    Yes-or-no runs are left out, as an answer is worth less than a character.
    """
    runs, timings = evidence_runs(runs), current_timings(trials)
    devices = [[each for each in timings if each.kind == kind] for kind in dict.fromkeys(t.kind for t in timings)]
    shown = [run for run in shown_runs(runs) if not paradigm_suitability.is_yes_no(run["paradigm"])]
    found = [pair_up(run, runs, device) for run in shown for device in devices]
    # A race that the speller failed is a result too, although none of its messages is fit to be shown alone.
    writing = {run["paradigm"] for run in shown if run["mode"] == Mode.COMMUNICATION}
    failed = {run["paradigm"]: run for run in runs if counts_for_speed(run) and run["paradigm"] not in writing}
    lost = (pair_up(run, runs, device) for run in failed.values() for device in devices)
    return found + [pairing for pairing in lost if pairing.is_race]


def compare(runs: Sequence[RunRow], trials: Sequence[DeviceRow]) -> list[ComparisonRow]:
    """A row for each of the `pairings`. Give it all of the record's timings, as a race has one for each sentence."""
    return [comparison_of(pairing) for pairing in pairings(runs, trials)]


def leading_comparison(rows: Sequence[ComparisonRow]) -> ComparisonRow | None:
    """The one to quote: a race, else one with a ratio, else one in letters.

    Among those it is the speller's fastest, against the fastest device.
    """

    def merits(row: ComparisonRow) -> tuple[float, ...]:
        letters = not traits_of(row["paradigm"]).commands
        speeds = (row["bci_correct_per_minute"] or 0, row["device_per_minute"])
        return row["race"], row["correct_ratio"] is not None, letters, *speeds

    return max(rows, key=merits, default=None)


def comparison_of(pairing: Pairing) -> ComparisonRow:
    run, device = max(pairing.runs, key=lambda each: each["started"]), pairing.timing.pooled
    ours, theirs = pairing.per_minute, device_speed(device)
    no_ratio = pairing.too_little or pairing.unlike or ("" if theirs else "the device gives no correct text")
    ratio, interval = None if no_ratio else ours / theirs, None
    if ratio and (timed := pairing.timing.sentences):
        interval = ratio_interval(pairing.sentences, timed, pairing.timing.prediction)
    words = comparison_wording.Compared(pairing, interface(run), ratio, interval)
    return {
        "run": run["id"],
        "runs": [each["id"] for each in pairing.runs],
        "device_trials": [trial["id"] for trial in pairing.timing.trials],
        "race": pairing.is_race,
        "paradigm": run["paradigm"],
        "origin": run["origin"],
        "assisted": run["mode"] == Mode.COMMUNICATION,
        "device": device["kind"],
        "bci_spm": run["spm"],
        "bci_correct_per_minute": ours,
        "device_spm": device["symbols_per_minute"],
        "device_correct_per_minute": device["correct_per_minute"],
        "device_per_minute": theirs,
        "spm_ratio": None if no_ratio or run["spm"] is None else run["spm"] / device["symbols_per_minute"],
        "correct_ratio": ratio,
        "ratio_interval": interval,
        "no_ratio": no_ratio,
        "sentence": words.for_specialist + commands_note(run["paradigm"]),
        "plain": words.plain,
        "certainty": words.certainty,
    }


def _device_accuracy(trial: DeviceRow) -> str:
    if trial["errors"] is None or not trial["characters"]:
        return "–"
    right = trial["characters"] - trial["errors"]
    return wording.percent(right / trial["characters"], wilson_interval(right, trial["characters"]))


def basis(run: RunRow, device: DeviceRow) -> str:
    """The symbols, accuracy and date on each side of a comparison."""
    return _basis([run], device)


def basis_of(row: ComparisonRow, record: PatientRecord) -> str:
    """The `basis` of a row of `compare`, over all of its sentences."""
    timing = Timing(tuple(trial for trial in record["device_trials"] if trial["id"] in row["device_trials"]))
    return _basis([run for run in record["runs"] if run["id"] in row["runs"]], timing.pooled)


def _basis(runs: Sequence[RunRow], device: DeviceRow) -> str:
    def told(amount: str, accuracy: str, day: str) -> str:
        right = f", {accuracy} right" if accuracy != "–" else ""
        return f"{amount} on {wording.day(day)}{right}"

    ours = told(wording.counted(sum(map(_amount, runs)), "symbol"), _accuracy(runs), runs[-1]["started"])
    amount = wording.counted(device["characters"], "character") if device["characters"] else "its rate noted"
    theirs = told(amount, _device_accuracy(device), device["date"])
    return f"The {'run' if len(runs) == 1 else 'speller'} had {ours}; the device had {theirs}."


def _accuracy(runs: Sequence[RunRow]) -> str:
    """For messages, it is the share of the written characters that were right."""
    scores = [score for run in runs if (score := run["message_score"])]
    right, written = sum(score["right"] for score in scores), sum(score["written"] for score in scores)
    return wording.percent(right / written, wilson_interval(right, written)) if written else wording.accuracy(runs[0])


@dataclass(frozen=True)
class Speed:
    """A speed as it is shown everywhere. Speeds with different `task`s are shown apart."""

    name: str  # in plain words, such as "Letter grid" or "Eye tracker"
    task: str  # one of the four below
    per_minute: float  # correct characters
    day: str
    runs: tuple[RunRow, ...] = ()  # of a speller
    device: DeviceRow | None = None  # of a usual device, with the sentences of a race pooled
    lost: bool = False  # A later visit failed to repeat it.

    @property
    def usual(self) -> bool:
        return self.device is not None


SAME_SENTENCES, LETTER_BY_LETTER, OWN_TEXT, UNLIKE_TEXT = (
    "same sentences",
    "letter by letter",
    "own message",
    "other test",
)
TASK_TITLES = {
    SAME_SENTENCES: "The same sentences, with word prediction",
    LETTER_BY_LETTER: "Letter by letter",
    OWN_TEXT: "A message of their own, with word prediction",
    UNLIKE_TEXT: "A different test, which cannot be compared",
}


def speeds(record: PatientRecord) -> list[Speed]:
    """The spellers' speeds and then the devices'. They are the figures that `compare` sets side by side.

    Commands, answers, runs too short to judge and runs that a suspect model read are left out.
    """
    suspect = control_by_visit.suspect_models(record["models"])
    return [
        speed if speed.usual else replace(speed, lost=is_outdated(record, speed.runs[-1]))
        for speed in _every_speed(record)
        if speed.usual
        or (
            paradigm_suitability.is_speller(speed.runs[0]["paradigm"])
            and (sum(map(_amount, speed.runs)) >= ENOUGH_SYMBOLS or can_be_judged(speed.runs[0]))
            and is_readable(speed.runs)
            and not any(run["model"] in suspect for run in speed.runs)
        )
    ]


def _every_speed(record: PatientRecord) -> list[Speed]:
    paired = pairings(record["runs"], record["device_trials"])
    races = [pairing for pairing in paired if pairing.is_race]
    raced = {pairing.runs[0]["paradigm"] for pairing in races}
    found = [
        _speller_speed((run,), OWN_TEXT if used_prediction(run) else LETTER_BY_LETTER, known(run["correct_per_minute"]))
        for run in shown_runs(record["runs"])
        if run["mode"] != Mode.COMMUNICATION or run["paradigm"] not in raced
    ]
    by_runs = {tuple(run["id"] for run in pairing.runs): pairing for pairing in races}
    found += [_speller_speed(pairing.runs, SAME_SENTENCES, pairing.per_minute) for pairing in by_runs.values()]
    for timing in current_timings(record["device_trials"]):
        unlike = [pairing.unlike for pairing in paired if pairing.timing == timing]
        task = UNLIKE_TEXT if timing.prediction or (unlike and all(unlike)) else LETTER_BY_LETTER
        if timing.prediction and any(race.timing.kind == timing.kind for race in races):
            task = SAME_SENTENCES
        name, device = comparison_wording.device_name(timing.kind).capitalize(), timing.pooled
        found.append(Speed(name, task, device_speed(device), device["date"], device=device))
    return found


def _speller_speed(runs: tuple[RunRow, ...], task: str, per_minute: float) -> Speed:
    name = comparison_wording.speller_name(runs[0]["paradigm"]).capitalize()
    return Speed(name, task, per_minute, max(run["started"] for run in runs)[:10], runs)


SPEED_COLUMNS = ("Interface", "Date", "Symbols/min", "Correct/min", "Accuracy (95%)", "Symbols")


def speed_rows(record: PatientRecord, bit_rates: bool = False) -> list[tuple[str, ...]]:
    """The specialist's table. It has commands, answers and short runs too. `bit_rates` adds ITR and PBR."""
    rows: list[tuple[str, ...]] = []
    for speed in _every_speed(record):
        if device := speed.device:
            name = device["kind"] + (" with its prediction" if device.get("prediction") == "yes" else "")
            rates: tuple[float | None, ...] = (device["symbols_per_minute"], device["correct_per_minute"])
            accuracy, amount = _device_accuracy(device), device["characters"]
        else:
            name, rates = interface(speed.runs[0]), (speed.runs[0]["spm"], speed.per_minute)
            accuracy, amount = _accuracy(speed.runs), sum(map(_amount, speed.runs))
        if speed.task == SAME_SENTENCES:
            name += ", in the race"
        row = (name, wording.day(speed.day), *map(wording.number, rates), accuracy, wording.number(amount, 0))
        bits = (speed.runs[0]["itr"], speed.runs[0]["pbr"]) if speed.runs else (None, None)
        rows.append((*row, *map(wording.number, bits)) if bit_rates else row)
    return rows
