"""Merges a run that both laptops have, and that either or both have resumed since.

Two recordings cannot be combined, so one laptop's recording and results are taken whole.
"""

from collections import defaultdict
from typing import NamedTuple, cast

from app.record.merge.table_rules import Row, Rows
from app.system.errors import UserError
from db.base import derived_id
from db.terms import Outcome

_TWICE = "This run was resumed on two laptops, so it is kept as two runs that begin with the same selections."
# The columns of a run that do not go with its EEG.
_NOT_MEASURED = ("id", "session_id", "intended", "removed", "unplaced", "audience", "sharing_answer")


class RunFiles(NamedTuple):
    """Where the files of a run or model are to be copied from."""

    ours: bool  # from this laptop's folder, rather than from the backup
    row_id: str  # the id that they have there


def _of_run(rows: Rows, table: str, run_id: str) -> dict[str, Row]:
    return {key: row for key, row in rows[table].items() if row["run_id"] == run_id}


def _selections_by_run(rows: Rows) -> dict[object, dict[str, Row]]:
    found: dict[object, dict[str, Row]] = defaultdict(dict)
    for key, row in rows["selections"].items():
        found[row["run_id"]][key] = row
    return found


def _progress(run: Row, selections: dict[str, Row]) -> tuple[object, ...]:
    """A key by which the copy of a run that has got further compares as greater. One with its EEG comes first."""
    outcome = run["outcome"]
    ended = (outcome == Outcome.COMPLETED, outcome != Outcome.INTERRUPTED)
    return outcome == Outcome.RUNNING, len(selections), *ended, run["recorded"]


def _first_unshared_selection(selections: dict[str, Row], others: Rows) -> str | None:
    """The id of the earliest of a run's `selections` that `others` lacks, if any."""
    own = [row for key, row in selections.items() if key not in others["selections"]]
    return str(min(own, key=lambda row: int(str(row["trial"])))["id"]) if own else None


def _split_off(rows: Rows, others: Rows, run_id: str, new_id: str) -> None:
    """Give a run in `rows` a new id in place, and add a note that says why.

    What only this side has of the run goes with it. What `others` has too is copied, and so belongs to both runs.
    """
    run = rows["runs"][new_id] = {**rows["runs"].pop(run_id), "id": new_id}
    for table in ("selections", "run_notes", "run_moves"):
        for key, row in _of_run(rows, table, run_id).items():
            copy = derived_id(new_id, key)
            rows[table][copy] = {**row, "id": copy, "run_id": new_id}
            if table == "run_moves":
                rows[table][copy]["supersedes"] = [derived_id(new_id, k) for k in cast(list[str], row["supersedes"])]
            else:
                del rows[table][key]
    for table in ("training_runs", "own_texts"):
        for key, row in _of_run(rows, table, run_id).items():
            if key not in others[table]:
                row["run_id"] = new_id
    note = derived_id(new_id, "note")
    written: Row = {"written_at": run["started_at"], "author": "P300 Clinic", "text": _TWICE, "private": False}
    rows["run_notes"][note] = {"id": note, "run_id": new_id, **written}


def align_runs(ours: Rows, theirs: Rows) -> dict[str, RunFiles]:
    """Change `ours` and `theirs` in place, so that they agree on every run that both have.

    If each side has selections that the other lacks, the run becomes two. Otherwise both take the measured columns of
    the side that got further. Ties are broken by comparing values, so that every laptop makes the same choice.

    Returns the files of runs and models that must be copied, by the id that they will have here.
    """
    in_backup = {key: RunFiles(ours=False, row_id=key) for key in (*theirs["runs"], *theirs["models"])}
    to_copy: dict[str, RunFiles] = {}
    our_selections, their_selections = _selections_by_run(ours), _selections_by_run(theirs)
    for run_id in ours["runs"].keys() & theirs["runs"].keys():
        first_only_ours = _first_unshared_selection(our_selections[run_id], theirs)
        first_only_theirs = _first_unshared_selection(their_selections[run_id], ours)
        if first_only_theirs and ours["runs"][run_id]["outcome"] == Outcome.RUNNING:
            raise UserError("A run in that file is going on here: let it end, then merge again. Nothing was changed.")
        if first_only_ours and first_only_theirs:  # every laptop splits off the same one, under the same id
            new_id = derived_id(run_id, max(first_only_ours, first_only_theirs))
            if first_only_ours > first_only_theirs:
                _split_off(ours, theirs, run_id, new_id)
                to_copy[new_id] = RunFiles(ours=True, row_id=run_id)
            else:
                _split_off(theirs, ours, run_id, new_id)
                in_backup[new_id] = RunFiles(ours=False, row_id=run_id)
    our_selections, their_selections = _selections_by_run(ours), _selections_by_run(theirs)
    for run_id in ours["runs"].keys() & theirs["runs"].keys():
        our, their = ours["runs"][run_id], theirs["runs"][run_id]
        their["unplaced"] = our["unplaced"]
        measured = [name for name in our if name not in _NOT_MEASURED]
        our_rank = (_progress(our, our_selections[run_id]), [str(our[name]) for name in measured])
        their_rank = (_progress(their, their_selections[run_id]), [str(their[name]) for name in measured])
        if their_rank > our_rank:
            our.update({name: their[name] for name in measured})
            to_copy[run_id] = in_backup[run_id]
        else:
            their.update({name: our[name] for name in measured})
    return to_copy | {key: in_backup[key] for table in ("runs", "models") for key in theirs[table].keys() - ours[table]}
