"""The selections that a patient left uncorrected, which a model may learn from."""

from collections.abc import Sequence
from dataclasses import replace

from app.eeg.recording import Recording
from app.engine.background_learning import Selections
from app.writing.message_draft import Draft, drafts
from db.tables import Run
from db.terms import Aid, Mode, Outcome, Reason
from paradigms.keys import UNDO_WORD
from paradigms.layout import DELETE

_STOPPED_AS_FAILING = (Reason.ERRORS, Reason.FATIGUE, Reason.DISCOMFORT, Reason.PAIN, Reason.TECHNICAL)
_FAILING_SHARE = 1 / 3  # of selections that are DEL; each error takes one, so at most two in three were right
_FEWEST_DELETIONS = 3  # fewer than these never make a run or a stretch a failing one
_STRETCH = 11  # the selections around one, by which it is judged


def uncorrected(selections: Selections) -> dict[int, str]:
    """The symbols that changed the message and were not undone, by trial. The last may yet be, and is left out."""
    states = drafts(selections.values())
    kept: dict[int, tuple[str, Draft]] = {}  # by trial: the symbol, and the message that it left
    taken_back = set()  # the trials of a word that was undone as a whole
    for (number, (symbol, label)), before, after in zip(selections.items(), states, states[1:], strict=False):
        changed_the_message = after.before is not before.before  # A draft's `before` is what DEL goes back to.
        if not symbol or not changed_the_message:
            continue
        if symbol == DELETE:
            if kept:
                kept.popitem()
            continue
        if label == UNDO_WORD:
            for trial, (_symbol, draft) in kept.items():
                if draft.said == after.said and len(draft.text) > len(after.text):
                    taken_back.add(trial)
        kept[number] = (symbol, after)
    last = max(selections, default=None)
    return {trial: symbol for trial, (symbol, _draft) in kept.items() if trial not in taken_back and trial != last}


def _mostly_deletions(symbols: Sequence[str]) -> bool:
    return symbols.count(DELETE) >= max(_FEWEST_DELETIONS, _FAILING_SHARE * len(symbols))


def to_learn_from(selections: Selections) -> dict[int, str]:
    """The `uncorrected` selections, less those in a stretch with many deletions. Empty if the whole run has many.

    A patient who is struggling gives up on some errors, so what they leave standing then may well be wrong.
    """
    chosen = {number: symbol for number, (symbol, _) in selections.items() if symbol}
    symbols = list(chosen.values())
    if _mostly_deletions(symbols):
        return {}
    failing = set()
    for place, number in enumerate(chosen):
        # The stretch is centred on the selection, and pushed inwards at either end of the run.
        start = max(0, min(place - _STRETCH // 2, len(symbols) - _STRETCH))
        if _mostly_deletions(symbols[start : start + _STRETCH]):
            failing.add(number)
    return {number: symbol for number, symbol in uncorrected(selections).items() if number not in failing}


def why_failing(run: Run) -> str | None:
    """Why nothing may be learned from the run, if its ending or its selections show that it was failing."""
    if run.outcome == Outcome.ABORTED and run.reason in _STOPPED_AS_FAILING:
        return f"The run was stopped early ({run.reason})."
    if uncorrected(selections := selections_of(run)) and not to_learn_from(selections):
        return "Too many selections had to be deleted."
    return None


def selections_of(run: Run) -> Selections:
    return {each.trial: (each.choice, each.label) for each in run.selections if not each.withdrawn}


def with_uncorrected_targets(run: Run, recording: Recording) -> Recording:
    """The recording, with each selection that may be learned from as its trial's target. A failing run has none."""
    targets = {} if why_failing(run) else to_learn_from(selections_of(run))
    return replace(recording, trials=tuple(replace(t, target=targets.get(t.number)) for t in recording.trials))


def used_learning(run: Run) -> bool:
    return run.mode == Mode.COMMUNICATION and Aid.LEARNING in run.aids
