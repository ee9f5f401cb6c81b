"""What each visit shows about a person's control of each paradigm. docs/reports.md states the rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

from app.clinical.rates import USABLE_ACCURACY, wilson_interval
from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, SUSPECT, WEAK, CalibrationVerdict, merit
from app.record.row_types import ModelRow, PatientRecord, RunRow, known
from app.record.visits import ZONES_APART
from db.terms import Mode, Outcome, Reason
from paradigms.registry import traits_of

ENOUGH_SYMBOLS = 10
_ENOUGH_TO_FAIL = 4  # symbols, and then only if the whole interval lies under usable
_FEWEST_CHOICES = 5  # in a message that shows writing, as one lucky choice can type a whole phrase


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


def counts_for_speed(run: RunRow) -> bool:
    """A message counts once somebody has confirmed what was meant, unless it is unfinished or a fault cut it short."""
    cut_short = run["outcome"] in (Outcome.RUNNING, Outcome.INTERRUPTED) or run["reason"] == Reason.TECHNICAL
    return run["message_score"] is not None and not cut_short


def _was_written(run: RunRow) -> bool:
    score = known(run["message_score"])
    chosen = sum(selection["confidence"] is not None for selection in run["selections"])
    return score["right"] >= max(ENOUGH_SYMBOLS, USABLE_ACCURACY * score["written"]) and chosen >= _FEWEST_CHOICES


def _was_not_written(run: RunRow) -> bool:
    """A message that was too short, or was stopped for the patient's sake, says nothing either way."""
    came_to_its_end = run["outcome"] == Outcome.COMPLETED or run["reason"] == Reason.ERRORS
    score = known(run["message_score"])
    return came_to_its_end and score["right"] < USABLE_ACCURACY * max(score["written"], run["intended_length"])


def _pools(ranked: Iterable[RunRow]) -> Iterator[list[RunRow]]:
    """The first run, the first two, and so on.

    With the runs in order of accuracy, no other subset has an interval that clears a bound which these all miss.
    """
    return accumulate([run] for run in ranked)


def _by_accuracy(runs: Iterable[RunRow], best_first: bool) -> list[RunRow]:
    return sorted(runs, key=lambda run: known(run["accuracy"]), reverse=best_first)


def _beats_chance(runs: Sequence[RunRow], failures: Sequence[RunRow]) -> bool:
    """Whether the lower end of the pooled accuracy's Wilson interval lies above chance.

    The `failures` are pooled too, each as no better than guessing, because with two choices some runs go well by luck.
    """
    chance = 1 / runs[0]["n_symbols"]
    right, scored = count_correct(runs)
    for failure in failures:
        its_right, its_scored = count_correct([failure])
        right += min(its_right, int(chance * its_scored))
        scored += its_scored
    lowest, _highest = wilson_interval(right, scored)
    return lowest > chance


def enough_to_fail(failures: Sequence[RunRow]) -> bool:
    """Whether runs that went badly make a failure: by having enough symbols, or by being plainly under usable."""
    _right, scored = count_correct(failures)
    intervals = (wilson_interval(*count_correct(pool)) for pool in _pools(_by_accuracy(failures, best_first=False)))
    plainly_under = any(highest < USABLE_ACCURACY for _lowest, highest in intervals)
    return scored >= ENOUGH_SYMBOLS or (scored >= _ENOUGH_TO_FAIL and plainly_under)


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
    written: tuple[RunRow, ...] = ()  # messages that came out as meant, read by a model that found a response
    unwritten: tuple[RunRow, ...] = ()  # messages that did not
    had_weak_model: bool = False  # One was calibrated that day, or read one of those messages.

    def failures_with(self, repetitions: int) -> list[RunRow]:
        """The bad runs that count against a good one: those that had as many repetitions, or more."""
        return [run for run in self.bad if (run["repetitions"] or 0) >= repetitions]

    def _by_setting(self) -> Iterator[tuple[list[RunRow], list[RunRow]]]:
        """For each setting with enough symbols in good runs: those runs, best first, and the failures against them."""
        settings = defaultdict(list)
        for run in _by_accuracy(self.good, best_first=True):
            settings[run["repetitions"] or 0, run["n_symbols"]].append(run)
        for (repetitions, _n_symbols), good in settings.items():
            _right, scored = count_correct(good)
            if scored >= ENOUGH_SYMBOLS:
                yield good, self.failures_with(repetitions)

    @property
    def proof(self) -> list[RunRow]:
        """The runs that show control, judged for each setting (repetitions and number of symbols) apart.

        All of a setting's good runs count if, pooled with its failures, they are usable and beat chance. Otherwise a
        good run counts only if it is long enough, and beats chance, by itself.
        """
        found = []
        for good, bad in self._by_setting():
            right, scored = count_correct(good + bad)
            if right / scored >= USABLE_ACCURACY and any(_beats_chance(pool, bad) for pool in _pools(good)):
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
        """Whether some good runs, pooled with the failures against them, have their whole interval above usable."""
        pools = (pool + bad for good, bad in self._by_setting() for pool in _pools(good))
        intervals = (wilson_interval(*count_correct(pool)) for pool in pools)
        return any(lowest >= USABLE_ACCURACY for lowest, _highest in intervals)

    @property
    def verdict(self) -> CalibrationVerdict | None:
        return self.calibration["verdict"] if self.calibration else None

    @property
    def calibrated(self) -> bool:
        return self.verdict == GOOD

    @property
    def calibration_failed(self) -> bool:
        return self.verdict in (WEAK, NO_RESPONSE)

    @property
    def runs_failed(self) -> bool:
        return enough_to_fail(self.bad)

    @property
    def failed(self) -> bool:
        return self.calibration_failed or self.runs_failed

    @property
    def promising(self) -> bool:
        return (self.calibrated or bool(self.good)) and not self.runs_failed

    @property
    def spells(self) -> bool:
        return not traits_of(self.paradigm).commands

    @property
    def needs_aids(self) -> bool:
        """Whether it is a speller with which the fixed protocol has not worked, or is not expected to."""
        return self.spells and not self.proof and (self.failed or self.had_weak_model)

    @property
    def aided(self) -> bool:
        """Whether they wrote with the aids all the same."""
        return self.needs_aids and bool(self.written)

    @property
    def failed_with_aids(self) -> bool:
        """Whether the aids did not help either, or there was no response for them to work on."""
        return self.needs_aids and not self.written and (bool(self.unwritten) or self.verdict == NO_RESPONSE)


def still_open(attempts: Sequence[Attempt]) -> dict[str, Attempt]:
    """By paradigm, the latest attempt with each speller whose weak response has settled nothing yet.

    That is so until the aids have failed too, at a second visit.
    """
    judged = [each for each in attempts if each.spells and (each.proof or each.needs_aids)]
    latest = {attempt.paradigm: attempt for attempt in judged}
    return {
        name: attempt
        for name, attempt in latest.items()
        if attempt.had_weak_model
        and not (attempt.proof or attempt.aided)
        and not (attempt.failed_with_aids and sum(a.needs_aids for a in judged if a.paradigm == name) > 1)
    }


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
    date_by_visit = {visit["id"]: visit["date"] for visit in record["sessions"]}
    days = {}
    latest = date.min
    for run in record["runs"]:  # They are in their true order.
        day = date.fromisoformat(date_by_visit.get(run["session"], run["started"][:10]))
        set_back_by_a_zone = day < latest <= day + ZONES_APART
        if not set_back_by_a_zone:
            latest = day
        days[run["id"]] = latest.isoformat()
    return days


def attempts_in(record: PatientRecord, runs: Sequence[RunRow]) -> list[Attempt]:
    """The runs, grouped into an attempt for each day and paradigm, oldest first. A skipped run is no attempt."""
    days = days_of(record)
    runs_by_attempt = defaultdict(list)
    for run in runs:
        if run["outcome"] != Outcome.SKIPPED:
            runs_by_attempt[days[run["id"]], run["paradigm"]].append(run)

    # A calibration belongs to the day of its last run, and counts only if all of its runs do.
    run_ids = {run["id"] for run in runs}
    models_by_attempt = defaultdict(list)
    for model in sorted(record["models"], key=lambda model: model["created"], reverse=True):
        if model["training_runs"] and "learned" not in model and run_ids.issuperset(model["training_runs"]):
            day = max(days[run_id] for run_id in model["training_runs"])
            models_by_attempt[day, model["paradigm"]].append(model)

    suspect = suspect_models(record["models"])
    verdicts = {model["id"]: model["verdict"] for model in record["models"]}
    messages = {key: list(filter(counts_for_speed, its_runs)) for key, its_runs in runs_by_attempt.items()}
    attempts = [
        Attempt(
            day,
            paradigm,
            runs=tuple(its_runs),
            calibration=max(models_by_attempt[day, paradigm], key=lambda model: merit(model["verdict"]), default=None),
            good=tuple(run for run in its_runs if went_well(run) and run["model"] not in suspect),
            bad=tuple(run for run in its_runs if went_badly(run)),
            doubted=tuple(run for run in its_runs if went_well(run) and run["model"] in suspect),
            written=tuple(
                run
                for run in messages[day, paradigm]
                if verdicts.get(run["model"] or "") in (WEAK, GOOD) and _was_written(run)
            ),
            unwritten=tuple(run for run in messages[day, paradigm] if _was_not_written(run) and not _was_written(run)),
            had_weak_model=any(verdicts.get(run["model"] or "") == WEAK for run in messages[day, paradigm])
            or any(model["verdict"] == WEAK for model in models_by_attempt[day, paradigm]),
        )
        for (day, paradigm), its_runs in runs_by_attempt.items()
    ]
    return sorted(attempts, key=lambda attempt: attempt.day)
