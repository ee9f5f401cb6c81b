"""Whether the aid `groups` has earned its place with a patient, judged by words that they copied with it and without.

Two messages are compared if they have the same known text, visit, paradigm, kind of EEG, display, repetitions and
other aids. The latest visit that has such a pair decides. There, `groups` must be at least as accurate and at least as
fast as the usual flashes, and accurate enough to be usable. This is a safeguard, and no test of significance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.assessment import wording
from app.assessment.devices.like_with_like import counts_for_speed
from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS
from app.clinical.rates import USABLE_ACCURACY
from app.clinical.text_scoring import score_text
from app.record.row_types import RunRow, known
from app.writing.message_draft import comparable, words_of
from db.terms import Origin, Outcome, Reason
from paradigms.layout import DELETE
from paradigms.registry import traits_of

GROUPS = "groups"


@dataclass(frozen=True)
class Performance:
    accuracy: float
    correct_per_minute: float

    def __str__(self) -> str:
        return f"{wording.percent(self.accuracy)} right at {self.correct_per_minute:.1f} a minute"


@dataclass(frozen=True)
class GroupsTrial:
    runs: tuple[str, ...]  # the ids of those compared
    with_groups: Performance
    without: Performance
    finished: bool  # whether the patient went through with every message that had groups

    @property
    def earned(self) -> bool:
        return (
            self.finished
            and self.with_groups.accuracy >= max(self.without.accuracy, USABLE_ACCURACY)
            and self.with_groups.correct_per_minute >= self.without.correct_per_minute
        )


def aids_for_trial(aids: Sequence[str], groups: bool) -> tuple[str, ...]:
    """Groups always stop when sure, so the message without them does too."""
    others = dict.fromkeys(aid for aid in ("adaptive", *aids) if aid != GROUPS)
    return (*others, GROUPS) if groups else tuple(others)


def _units(text: str, paradigm: str) -> Sequence[str]:
    """Characters without case or accents, or else commands."""
    return text.split() if traits_of(paradigm).commands else comparable(text).strip()


def is_long_enough(text: str, paradigm: str) -> bool:
    return len(_units(text, paradigm)) >= ENOUGH_SYMBOLS


def _performance(runs: Sequence[RunRow]) -> Performance:
    """What is wrong or missing at the end is an error, and so is each deletion on the way."""
    right = errors = 0
    for run in runs:
        score = score_text(_units(run["text"], run["paradigm"]), _units(run["intended"], run["paradigm"]))
        right += score.matched
        errors += score.errors + sum(selection["selected"] == DELETE for selection in run["selections"])
    minutes = sum(known(run["message_score"])["minutes"] for run in runs)
    return Performance(right / (right + errors), right / minutes)


def _are_alike(with_groups: RunRow, without: RunRow) -> bool:
    return (
        words_of(with_groups["intended"]) == words_of(without["intended"])
        and set(aids_for_trial(with_groups["aids"], groups=False)) == set(without["aids"])
        and all(with_groups[key] == without[key] for key in ("session", "settings", "repetitions"))
    )


def _pairs(runs: Sequence[RunRow]) -> Iterator[tuple[RunRow, RunRow]]:
    """Each message with groups, and the latest like it without. One that was stopped would be too easy to beat."""
    usual = [run for run in runs if run["outcome"] == Outcome.COMPLETED or run["reason"] == Reason.ERRORS]
    for run in runs:
        if GROUPS in run["aids"] and (other := next((r for r in reversed(usual) if _are_alike(run, r)), None)):
            yield run, other


def latest_trial(runs: Sequence[RunRow], paradigm: str, origin: Origin) -> GroupsTrial | None:
    """`runs` are oldest first. `origin` is that of the run to come, so the simulator never speaks for real EEG."""
    alike = (run for run in runs if (run["paradigm"], run["origin"]) == (paradigm, origin))
    scored = [run for run in alike if counts_for_speed(run) and is_long_enough(run["intended"], paradigm)]
    if not (pairs := list(_pairs(scored))):
        return None
    with_groups, without = zip(*(pair for pair in pairs if pair[0]["session"] == pairs[-1][0]["session"]), strict=True)
    return GroupsTrial(
        tuple(run["id"] for run in (*with_groups, *without)),
        _performance(with_groups),
        _performance(without),
        all(run["outcome"] == Outcome.COMPLETED for run in with_groups),
    )


def trial_in_words(trial: GroupsTrial | None) -> str:
    if trial is None:
        return "They have not yet copied the same words with it and without."
    stopped = "" if trial.finished else " The message with it was stopped."
    return f"With it they copied {trial.with_groups}, and without it {trial.without}.{stopped}"
