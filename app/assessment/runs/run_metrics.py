"""A run's figures, computed from its selections and their measured times."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from app.clinical import rates
from app.clinical.text_scoring import score_text
from app.engine import events
from app.record.audience import Reader, may_be_shown
from app.record.deidentification import wordless
from app.record.row_types import MessageScore, RunRow
from app.writing.message_draft import Draft, comparable, drafts
from db.base import local
from db.tables import Run, Selection
from db.terms import Mode, Origin
from paradigms.layout import DELETE, Layout
from paradigms.registry import paradigm_named, traits_of
from paradigms.settings import DisplaySettings
from paradigms.symbol_text import after_deleting, as_text

SelectionLike = Selection | events.Selected  # stored, or just heard of


@dataclass(frozen=True)
class Figures:
    """None where a figure does not exist. Rates include the pause between symbols unless named otherwise."""

    spm: float | None = None
    spm_without_iti: float | None = None
    accuracy: float | None = None
    accuracy_interval: tuple[float, float] | None = None
    errors: int | None = None
    itr: float | None = None
    itr_without_iti: float | None = None
    pbr: float | None = None
    pbr_without_iti: float | None = None
    correct_per_minute: float | None = None
    scored: int | None = None


def count_errors(targets: Sequence[str | None], choices: Sequence[str | None], mending: bool = True) -> tuple[int, int]:
    """Errors, and characters plus corrected errors: the two terms of Pires 2012, equation 2.

    Mending an error takes two selections and counts once, so one right selection is left out for each. Without
    `mending`, the patient was never asked to mend, and every selection with a target counts.
    """
    pairs = [(target, choice) for target, choice in zip(targets, choices, strict=True) if target]
    mended = 0
    typed: list[str] = []
    to_retype: list[str] = []
    for target, choice in pairs:
        if choice == target == DELETE:  # It erases a wrong symbol.
            mended += bool(typed)
        elif choice == DELETE:  # A stray DEL has erased a symbol, which must be typed again.
            to_retype += typed[-1:]
        elif choice == target and to_retype:
            mended += to_retype.pop() == target
        typed = after_deleting([*typed, choice] if choice else typed)
    errors = sum(target != choice for target, choice in pairs)
    return errors, (len(pairs) - mended if mending else len(pairs))


def count_by_alignment(choices: Sequence[str | None], intended: Sequence[str]) -> tuple[int, int]:
    """The terms of `count_errors`, for selections that had no targets when they were made.

    The text that is left is aligned with the `intended` one, so that a stray or missing symbol is one error and spoils
    nothing after it. Each DEL stands for one more error, which was corrected, and so does each trial with no choice.
    """
    score = score_text(after_deleting(filter(None, choices)), intended, unfinished=True)
    errors = score.errors + sum(choice in (DELETE, None) for choice in choices)
    return errors, score.matched + errors


def figures_of(made: Sequence[SelectionLike], n_symbols: int, intended: Sequence[str] = ()) -> Figures:
    """The speed and accuracy of selections. `intended` scores those that had no target when they were made."""
    choices = [selection.choice for selection in made]
    if not any(choices):
        return Figures()
    active_s = sum(selection.active_s for selection in made)
    spm = 60 * len(made) / (active_s + sum(selection.iti_s for selection in made))
    spm_without_iti = 60 * len(made) / active_s
    targets = [selection.target for selection in made]
    if intended and not any(targets):
        errors, total = count_by_alignment(choices, intended)
    else:
        never_asked_to_mend = list(targets) == list(intended[: len(targets)])
        errors, total = count_errors(targets, choices, mending=not never_asked_to_mend)
    if not total:
        return Figures(spm, spm_without_iti)
    return Figures(
        errors=errors,
        scored=total,
        accuracy_interval=rates.wilson_interval(total - errors, total),
        **rates.rate_figures(spm, spm_without_iti, 1 - errors / total, n_symbols),
    )


def _replay(made: Sequence[SelectionLike]) -> list[Draft]:
    """A message as it stood before the first selection, and after each."""
    return drafts((selection.choice, selection.label) for selection in made)


def _score_message(
    made: Sequence[SelectionLike], states: Sequence[Draft], intended: str, paradigm: str
) -> MessageScore | None:
    """How much of the message is right, by alignment. Time asleep, or asking for a need, is a pause."""
    while_writing = []  # `states[at]` is the message before selection `at`.
    for at, selection in enumerate(made):
        asks_for_a_need = any(later.need for later in states[at + 1 : at + 3])  # That takes two selections.
        if not states[at].asleep and not asks_for_a_need:
            while_writing.append(selection)
    if not while_writing:
        return None
    text = states[-1].everything
    minutes = sum(selection.active_s + selection.iti_s for selection in while_writing) / 60
    # A command counts as one character, however long its name.
    units: Callable[[str], Sequence[str]] = str.split if traits_of(paradigm).commands else comparable
    right = score_text(units(text), units(intended or text)).matched
    return {"written": len(units(text)), "right": right, "minutes": minutes}


def _message_figures(score: MessageScore | None) -> Figures:
    return Figures(correct_per_minute=score["right"] / score["minutes"] if score else None)


def assisted_figures(made: Sequence[SelectionLike], intended: str, paradigm: str) -> tuple[str, Figures]:
    """The text, and its correct characters a minute. Aids make Wolpaw's figures meaningless, so there are none.

    Without an intended text, every character counts. That gives the pace of a run in progress, and is never a result.
    """
    states = _replay(made)
    return states[-1].everything, _message_figures(_score_message(made, states, intended, paradigm))


def text_and_figures(
    made: Sequence[SelectionLike], paradigm: str, mode: Mode, n_symbols: int, intended: Sequence[str] = ()
) -> tuple[str, Figures]:
    if mode == Mode.QUESTION:  # an answer has no speed, and stands only beside the score on known questions
        return "", Figures()
    if mode == Mode.COMMUNICATION:
        return assisted_figures(made, "".join(intended), paradigm)
    return as_text(after_deleting(s.choice for s in made if s.choice), paradigm), figures_of(made, n_symbols, intended)


def wrong_selections(runs: Iterable[RunRow]) -> list[tuple[str, str]]:
    """(target, choice) for each error in described runs."""
    made = (selection for run in runs for selection in run["selections"])
    return [
        (s["target"], s["selected"])
        for s in made
        if s["target"] and s["selected"] is not None and s["selected"] != s["target"]
    ]


def layout_of_run(run: RunRow) -> Layout:
    return paradigm_named(run["paradigm"]).build(DisplaySettings.from_json(run["settings"]))


def grid_is_known(run: RunRow) -> bool:
    """Whether the stored grid is the one that was shown. A file without one gets the usual, or its symbols sorted."""
    grid = run["settings"]["grid"]
    stated = run["rig"].get("grid_known")
    if stated is not None:
        return bool(stated)
    if grid["name"] != "recorded":
        return run["origin"] != Origin.IMPORTED
    symbols = [symbol for row in grid["rows"] for symbol in row]
    return symbols != sorted(symbols)


def written_text(draft: Draft, paradigm: str, language: str) -> str:
    """All the messages of a run as people write them, with a space between."""
    if traits_of(paradigm).commands:
        return draft.everything
    return " ".join(message.strip() for message in draft.written(language)).strip()


def describe_run(run: Run, language: str = "", reader: Reader = Reader.STAFF) -> RunRow:
    """The form in which the CLI, the TUI and the reports all see a run. It has no words that the `reader` may not.

    `language` is the patient's. It serves for a message from before 0.3.0, which does not say what it is in.
    """
    kept = [selection for selection in run.selections if not selection.withdrawn]
    mode = Mode.QUESTION if run.question else run.mode
    is_message = mode == Mode.COMMUNICATION
    message_score = None
    written = ""
    if is_message:
        states = _replay(kept)
        text = states[-1].everything
        written = written_text(states[-1], run.paradigm, (run.request or {}).get("language", language))
        if run.intended:  # Noise writes too, so there is no speed until somebody confirms what was meant.
            message_score = _score_message(kept, states, "".join(run.intended), run.paradigm)
        figures = _message_figures(message_score)
    else:
        text, figures = text_and_figures(kept, run.paradigm, mode, run.n_symbols, run.intended)
    row: RunRow = {
        "id": run.id,
        "session": run.session_id,
        "started": local(run.started_at).isoformat(timespec="seconds"),
        "paradigm": run.paradigm,
        "mode": mode,
        "origin": run.origin,
        "audience": run.audience,
        "source": run.source,
        "outcome": run.outcome,
        "reason": run.reason,
        "detail": run.detail,
        "repetitions": run.repetitions,
        "n_symbols": run.n_symbols,
        "model": run.model_id,
        "aids": run.aids,
        "intended": as_text(run.intended, run.paradigm),
        "intended_length": len("".join(run.intended) if is_message else run.intended or kept),
        "text": text,
        "written": written,
        "message_score": message_score,
        "spm": figures.spm,
        "spm_without_iti": figures.spm_without_iti,
        "accuracy": figures.accuracy,
        "accuracy_interval": figures.accuracy_interval,
        "errors": figures.errors,
        "scored": figures.scored,
        "itr": figures.itr,
        "itr_without_iti": figures.itr_without_iti,
        "pbr": figures.pbr,
        "pbr_without_iti": figures.pbr_without_iti,
        "correct_per_minute": figures.correct_per_minute,
        "withdrawn": bool(run.removed or run.unplaced),
        "redone": len(run.selections) - len(kept),
        "settings": run.settings,
        "rig": run.rig,
        "timing": run.timing,
        "quality": run.quality,
        "notes": [{"author": note.author, "text": note.text, "private": note.private} for note in run.notes],
        "selections": [
            {
                "trial": s.trial,
                "target": s.target,
                "selected": s.choice,
                "label": s.label,
                "confidence": s.confidence,
                "flashes": s.flashes,
                "onset_s": s.onset_s,
                "active_s": s.active_s,
                "iti_s": s.iti_s,
            }
            for s in kept
        ],
    }
    return row if may_be_shown(run.audience, reader) else wordless(row) | {"notes": []}
