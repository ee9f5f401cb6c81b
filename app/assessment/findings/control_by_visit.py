"""What each visit shows about a person's control of each paradigm. docs/reports.md states the rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate

from app.clinical.rates import USABLE_ACCURACY, wilson_interval
from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, SUSPECT, WEAK, merit
from app.record.row_types import ModelRow, PatientRecord, RunRow, known
from db.terms import Mode, Outcome, Reason

ENOUGH_SYMBOLS = 10
ZONES_APART = timedelta(2)  # the most by which the date can differ between two time zones
_ENOUGH_TO_FAIL = 4  # symbols, and then only if the whole interval lies under usable


def count_correct(runs: Iterable[RunRow]) -> tuple[int, int]:
    """Symbols right, and symbols scored."""
    counts = [(known(run["scored"]), known(run["errors"])) for run in runs]
    return sum(scored - errors for scored, errors in counts), sum(scored for scored, _ in counts)


def symbols_in(run: RunRow) -> int:
    return run["scored"] or len(run["selections"])


def is_scored(run: RunRow) -> bool:
    """Whether the run's accuracy counts as evidence. A check does not, as it tests an old model and not the person."""
    return (
        run["accuracy"] is not None
        and run["mode"] != Mode.CHECK
        and run["outcome"] not in (Outcome.RUNNING, Outcome.SKIPPED)
    )


def went_well(run: RunRow) -> bool:
    return is_scored(run) and known(run["accuracy"]) >= USABLE_ACCURACY and run["reason"] != Reason.ERRORS


def went_badly(run: RunRow) -> bool:
    """Whether the accuracy was below usable. A technical fault, or somebody else's model, is not held against them."""
    excused = run["reason"] == Reason.TECHNICAL or run.get("foreign_model")
    return is_scored(run) and known(run["accuracy"]) < USABLE_ACCURACY and not excused


def _growing(runs: Iterable[RunRow], best_first: bool) -> Iterator[list[RunRow]]:
    """The first run, the first two, and so on, in order of accuracy.

    If the interval of any subset of the runs clears a bound, that of one of these does, so no others need be tried.
    """
    ranked = sorted(runs, key=lambda run: known(run["accuracy"]), reverse=best_first)
    return accumulate([run] for run in ranked)


def _interval(runs: Iterable[RunRow]) -> tuple[float, float]:
    return wilson_interval(*count_correct(runs))


def _beats_chance(runs: Sequence[RunRow], failures: Sequence[RunRow]) -> bool:
    """Whether the lower end of the pooled accuracy's Wilson interval lies above chance.

    The `failures` are pooled too, each as no better than guessing, because with two choices some runs go well by luck.
    """
    chance, (right, scored) = 1 / runs[0]["n_symbols"], count_correct(runs)
    for hits, count in (count_correct([run]) for run in failures):
        right, scored = right + min(hits, int(chance * count)), scored + count
    return wilson_interval(right, scored)[0] > chance


def enough_to_fail(failures: Sequence[RunRow]) -> bool:
    scored = count_correct(failures)[1]
    plainly = any(_interval(worst)[1] < USABLE_ACCURACY for worst in _growing(failures, best_first=False))
    return scored >= ENOUGH_SYMBOLS or (scored >= _ENOUGH_TO_FAIL and plainly)


@dataclass(frozen=True)
class Attempt:
    """All that was done with one paradigm on one day."""

    day: str
    paradigm: str
    runs: tuple[RunRow, ...]
    calibration: ModelRow | None  # the best of that day
    good: tuple[RunRow, ...]
    bad: tuple[RunRow, ...]
    doubted: tuple[RunRow, ...]  # read with a suspect model

    def _like_with_like(self) -> Iterator[tuple[list[RunRow], list[RunRow]]]:
        """For each setting with enough symbols: its good runs, and the failures with as many repetitions or more."""
        for count, size in {(run["repetitions"] or 0, run["n_symbols"]) for run in self.good}:
            good = [run for run in self.good if (run["repetitions"] or 0, run["n_symbols"]) == (count, size)]
            if count_correct(good)[1] >= ENOUGH_SYMBOLS:
                yield good, [run for run in self.bad if (run["repetitions"] or 0) >= count]

    @property
    def proof(self) -> list[RunRow]:
        """The runs that show control: whole sentences, or short ones that outweigh their failures."""
        found = []
        for good, bad in self._like_with_like():
            right, scored = count_correct(good + bad)
            pools = _growing(good, best_first=True)
            if right / scored >= USABLE_ACCURACY and any(_beats_chance(pool, bad) for pool in pools):
                found += good
            else:
                found += [run for run in good if symbols_in(run) >= ENOUGH_SYMBOLS and _beats_chance([run], bad)]
        return sorted(found, key=lambda run: run["started"])

    @property
    def best_run(self) -> RunRow:
        """Of the `proof`, the fastest run that is long enough to judge by itself, if there is one."""
        return max(self.proof, key=lambda run: (symbols_in(run) >= ENOUGH_SYMBOLS, run["pbr"]))

    @property
    def sure(self) -> bool:
        pools = (best + bad for good, bad in self._like_with_like() for best in _growing(good, best_first=True))
        return any(_interval(pool)[0] >= USABLE_ACCURACY for pool in pools)

    @property
    def runs_failed(self) -> bool:
        return enough_to_fail(self.bad)

    @property
    def calibrated(self) -> bool:
        return self.calibration is not None and self.calibration["verdict"] == GOOD

    @property
    def calibration_failed(self) -> bool:
        return self.calibration is not None and self.calibration["verdict"] in (WEAK, NO_RESPONSE)

    @property
    def promising(self) -> bool:
        return (self.calibrated or bool(self.good)) and not self.runs_failed


def strength(attempt: Attempt) -> tuple[object, ...]:
    """Orders attempts that showed control: the sure ones come last, and among those the latest and then the fastest."""
    return attempt.sure, attempt.day, attempt.best_run["pbr"]


def failed(attempts: Sequence[Attempt]) -> bool:
    """Whether these attempts of one day hold a failure. A good calibration makes up for a failed one."""
    uncalibrated = any(a.calibration_failed for a in attempts) and not any(a.calibrated for a in attempts)
    return uncalibrated or any(a.runs_failed for a in attempts)


def suspect_models(models: Iterable[ModelRow]) -> set[str]:
    return {model["id"] for model in models if model["verdict"] == SUSPECT}


def days_of(record: PatientRecord) -> dict[str, str]:
    """The day of each run's visit, by run id. After a merge, two visits may share a day.

    A change of time zone can give a later visit an earlier date. Its runs then count with the visit before it.
    """
    visits = {visit["id"]: visit["date"] for visit in record["sessions"]}
    days, latest = {}, date.min
    for run in record["runs"]:  # They are in their true order.
        day = date.fromisoformat(visits.get(run["session"], run["started"][:10]))
        latest = latest if day < latest <= day + ZONES_APART else day
        days[run["id"]] = latest.isoformat()
    return days


def attempts_in(record: PatientRecord, runs: Sequence[RunRow]) -> list[Attempt]:
    """In order of day. A skipped run is no attempt."""
    days, suspect = days_of(record), suspect_models(record["models"])
    grouped: dict[tuple[str, str], list[RunRow]] = defaultdict(list)
    for run in runs:
        if run["outcome"] != Outcome.SKIPPED:
            grouped[days[run["id"]], run["paradigm"]].append(run)
    counted, calibrations = {run["id"] for run in runs}, defaultdict(list)
    for model in sorted(record["models"], key=lambda model: model["created"], reverse=True):
        if model["training_runs"] and "learned" not in model and counted >= set(model["training_runs"]):
            calibrations[max(days[run] for run in model["training_runs"]), model["paradigm"]].append(model)
    return [
        Attempt(
            day,
            paradigm,
            tuple(made),
            max(calibrations[day, paradigm], key=lambda model: merit(model["verdict"]), default=None),
            tuple(run for run in made if went_well(run) and run["model"] not in suspect),
            tuple(filter(went_badly, made)),
            tuple(run for run in made if went_well(run) and run["model"] in suspect),
        )
        for (day, paradigm), made in sorted(grouped.items(), key=lambda item: item[0][0])
    ]
