"""What merging must know of a table beyond its columns and keys. A table with no rule here merges all the same."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from app.clinical import alsfrs
from app.record.clinical_facts import answered_items
from db.json_types import Json
from db.terms import Audience

Row = dict[str, object]
Rows = dict[str, dict[str, Row]]  # table: id: row
LISTED = "; "  # the separator of a text that is a list of items


@dataclass(frozen=True)
class TableRule:
    """How one table's rows are matched and combined. The defaults suit a table with no special needs."""

    # Rows that agree in these columns are always merged into one, as they are for a unique constraint.
    key: tuple[str, ...] = ()
    # Tells whether a row of ours and a row of theirs are the same fact, entered separately on both laptops.
    same: Callable[[Row, Row], bool] | None = None
    # Gives the values of the columns that have no history, from all the copies of a row.
    combined: Callable[[Sequence[Row]], Row] = lambda _: {}
    # Gives the columns that must be recomputed or cleared for the merged row to be consistent.
    derived: Callable[[Row], Row] = lambda _: {}
    # By column, its values from most to least cautious. In a conflict, the more cautious one is used.
    safest_first: Mapping[str, Sequence[Json]] = field(default_factory=dict)
    # The text columns whose differing versions are joined, each with its separator.
    texts: Mapping[str, str] = field(default_factory=lambda: {"notes": "\n"})
    # Whether joined texts are also listed as a conflict for a therapist to settle.
    texts_conflict: bool = True


def _each(choose: Callable[[list[Any]], object], *columns: str) -> Callable[[Sequence[Row]], Row]:
    return lambda rows: {column: choose([row[column] for row in rows]) for column in columns}


def _visit(rows: Sequence[Row]) -> Row:
    """A visit keeps its latest signal check with the channels left out then, and the latest agreement to flashes.

    It also keeps the latest times at which it was closed and reported, and the most minutes that it was given.
    """
    checked = max(rows, key=lambda row: (row["signal_checked_at"] or datetime.min, row["left_out"]))
    agreed = max(rows, key=lambda row: (row["seizure_entries"], row["seizures_acknowledged_by"] or ""))
    return {
        "signal_checked_at": checked["signal_checked_at"],
        "left_out": checked["left_out"],
        "seizures_acknowledged_by": agreed["seizures_acknowledged_by"],
        "seizure_entries": agreed["seizure_entries"],
        **_each(lambda times: max(filter(None, times), default=None), "closed_at", "reported_at", "minutes")(rows),
    }


def _run(rows: Sequence[Row]) -> Row:
    """A run keeps its narrowest audience. `put_in_place` works out afterwards whether it is unplaced."""
    audiences = {row["audience"] for row in rows}
    narrowest = next(audience for audience in reversed(Audience) if audience in audiences)
    return {"audience": narrowest, **_each(max, "unplaced", "sharing_answer")(rows)}


def _own_text(rows: Sequence[Row]) -> Row:
    """Copies of a text differ only by forgotten words, which `drop_forgotten_words` takes out of the merged one."""
    shortest = _each(lambda texts: min(texts, key=lambda text: (len(text), text)), "sentences")(rows)
    return shortest | _each(lambda ids: min(filter(None, ids), default=None), "run_id")(rows)


def _home_alarm(rows: Sequence[Row]) -> Row:
    """Copies differ only in how far the episode had got, and it keeps the furthest state."""
    first_answer = _each(lambda times_s: min({*times_s} - {None}, default=None), "answered_after_s")
    return first_answer(rows) | _each(max, "sounded", "cut_off_s")(rows)


def is_complete(assessment: Row) -> bool:
    return len(answered_items(assessment)) >= 12


def _same_assessment(one: Row, other: Row) -> bool:
    """Whether two ALSFRS-R have the same day and total, and no item on which they disagree.

    Any others are kept as two, because a mixture of their items would be an assessment that nobody made.
    """
    ours, theirs = answered_items(one), answered_items(other)
    agree = ours | theirs == theirs | ours and not {"q5a", "q5b"} <= {*ours, *theirs}
    return agree and (one["day"], one["total"]) == (other["day"], other["total"])


def _assessment(row: Row) -> Row:
    """Keep item 5b rather than both forms of item 5, and recompute the total if all twelve items are answered."""
    fifth: Row = {"q5a": None} if row["q5b"] is not None else {}
    items = answered_items(row | fifth)
    return fifth | ({"total": alsfrs.checked_total(items, None)} if len(items) == 12 else {})


def _same_diagnosis(one: Row, other: Row) -> bool:
    return (str(one["label"]).casefold(), one["icd"]) == (str(other["label"]).casefold(), other["icd"])


def _same_trial(one: Row, other: Row) -> bool:
    columns = ("day", "kind", "text", "prediction", "characters", "seconds", "errors", "spm")
    return all(one[name] == other[name] for name in columns)


def _trial(row: Row) -> Row:
    """Clear a device trial's error count if merged corrections have left it above the number of characters."""
    errors, characters = row["errors"], row["characters"]
    return {"errors": None} if isinstance(errors, int) and isinstance(characters, int) and errors > characters else {}


_WARNING, _PERMISSION = ("yes", "unknown", "no"), ("no", "unknown", "yes")
_SENSE = ("absent", "impaired", "unknown", "normal")
_RULES = {
    "patients": TableRule(
        combined=_each(min, "fictional", "code_key", "search_key"),  # the keys are made anew afterwards
        safest_first={
            **dict.fromkeys(("seizures", "aphasia"), _WARNING),
            **dict.fromkeys(("consent", "learn_words"), _PERMISSION),
            **dict.fromkeys(("vision", "eye_movement", "hearing"), _SENSE),
            "archived": (False, True),
        },
        texts={"notes": "\n", "signs": LISTED, "movement": LISTED, "devices": LISTED, "conclusion": " / "},
    ),
    "sessions": TableRule(
        key=("day",), combined=_visit, texts={"notes": "\n", "therapist": LISTED}, texts_conflict=False
    ),
    "alsfrs": TableRule(same=_same_assessment, derived=_assessment),
    "diagnoses": TableRule(same=_same_diagnosis),
    "device_trials": TableRule(same=_same_trial, derived=_trial),
    "home_plans": TableRule(
        combined=_each(max, "seizure_entries", "sharing_answer"), safest_first={"shares_messages": _PERMISSION}
    ),
    "home_alarms": TableRule(combined=_home_alarm),
    "need_marks": TableRule(safest_first={"urgent": _WARNING}),
    "models": TableRule(combined=_each(max, "activated_at")),
    "runs": TableRule(combined=_run),
    **dict.fromkeys(("phrases", "needs"), TableRule(combined=_each(min, "position"))),
    "own_texts": TableRule(combined=_own_text),
    "selections": TableRule(combined=_each(max, "withdrawn")),
    "vocabulary": TableRule(combined=_each(max, "uses")),
}


def rule_for(table: str) -> TableRule:
    return _RULES.get(table) or TableRule()
