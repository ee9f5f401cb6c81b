"""Whether the aid `groups` has earned its place with a patient, judged by words that they copied with it and without.

Two messages are compared if they have the same known text, visit, paradigm, kind of EEG, display, repetitions and
other aids. The latest visit that has such a pair decides. There, `groups` must be at least as accurate and at least as
fast as the usual flashes, and accurate enough to be usable. This is a safeguard, and no test of significance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS, counts_for_speed
from app.clinical.rates import USABLE_ACCURACY
from app.clinical.text_scoring import score_text
from app.record.row_types import RunRow, known
from app.system.translation import _
from app.writing.message_draft import comparable, words_of
from db.terms import Aid, Origin, Outcome, Reason
from paradigms.layout import DELETE
from paradigms.registry import traits_of

GROUPS = Aid.GROUPS


@dataclass(frozen=True)
class CopyScore:
    accuracy: float
    correct_per_minute: float


@dataclass(frozen=True)
class GroupsTrial:
    runs: tuple[str, ...]  # the ids of those compared
    with_groups: CopyScore
    without: CopyScore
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
    others = dict.fromkeys(aid for aid in (Aid.ADAPTIVE, *aids) if aid != GROUPS)
    return (*others, GROUPS) if groups else tuple(others)


def _units(text: str, paradigm: str) -> Sequence[str]:
    """Characters without case or accents, or else commands."""
    return text.split() if traits_of(paradigm).commands else comparable(text).strip()


def is_long_enough(text: str, paradigm: str) -> bool:
    return len(_units(text, paradigm)) >= ENOUGH_SYMBOLS


def _copy_score(runs: Sequence[RunRow]) -> CopyScore:
    """What is wrong or missing at the end is an error, and so is each deletion on the way."""
    right = errors = 0
    for run in runs:
        score = score_text(_units(run["text"], run["paradigm"]), _units(run["intended"], run["paradigm"]))
        right += score.matched
        errors += score.errors + sum(selection["selected"] == DELETE for selection in run["selections"])
    minutes = sum(known(run["message_score"])["minutes"] for run in runs)
    return CopyScore(right / (right + errors), right / minutes)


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
    """The comparison at the latest visit that has a like pair of messages, with `groups` and without.

    `runs` are oldest first. `origin` is that of the run to come, so the simulator never speaks for real EEG.
    """
    alike = (run for run in runs if (run["paradigm"], run["origin"]) == (paradigm, origin))
    scored = [run for run in alike if counts_for_speed(run) and is_long_enough(run["intended"], paradigm)]
    if not (pairs := list(_pairs(scored))):
        return None
    latest_with_groups, _its_pair = pairs[-1]
    latest_visit = latest_with_groups["session"]
    with_groups = [run for run, _other in pairs if run["session"] == latest_visit]
    without = [other for run, other in pairs if run["session"] == latest_visit]
    return GroupsTrial(
        tuple(run["id"] for run in (*with_groups, *without)),
        _copy_score(with_groups),
        _copy_score(without),
        all(run["outcome"] == Outcome.COMPLETED for run in with_groups),
    )


def trial_in_words(trial: GroupsTrial | None) -> str:
    if trial is None:
        return _("They have not yet copied the same words with it and without.")
    told = _(
        "With it they copied {aided.accuracy:.0%} right at {aided.correct_per_minute:.1f} a minute, and without it "
        "{usual.accuracy:.0%} right at {usual.correct_per_minute:.1f} a minute."
    ).format(aided=trial.with_groups, usual=trial.without)
    return told if trial.finished else " ".join([told, _("The message with it was stopped.")])
