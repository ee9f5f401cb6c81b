"""Which of a patient's rows travel on the stick, in each direction.

A field that is left blank, with none of its history, does not compete in a merge. So nothing that stays behind is lost
when the stick comes back.
"""

from collections.abc import Callable

from app.record.merge.table_rules import Row, Rows
from db.terms import Mode, Outcome

_CLINICAL_TABLES = ("diagnoses", "alsfrs", "device_trials", "responses", "answers", "questions", "run_notes")
_LEFT_BLANK: dict[str, Row] = {
    "patients": {
        **dict.fromkeys(("born", "consent_date")),
        **dict.fromkeys(("sex", "consent", "vision", "eye_movement", "hearing", "aphasia"), "unknown"),
        **dict.fromkeys(("signs", "movement", "devices", "notes", "conclusion"), ""),
    },
    "sessions": {"notes": "", "therapist": ""},
}


def _keep(rows: Rows, table: str, wanted: Callable[[Row], object]) -> None:
    rows[table] = {key: row for key, row in rows[table].items() if wanted(row)}


def _is_corrected_from(change: Row, rows: Rows) -> bool:
    table = str(change["table_name"])
    kept = table == "patients" or change["row_id"] in rows.get(table, ())
    return kept and change["field"] not in _LEFT_BLANK.get(table, ())


def for_home(rows: Rows) -> Rows:
    """What writing needs: the models with the runs that they learned from, the words, and the settings."""
    rows = rows | {table: {} for table in _CLINICAL_TABLES}
    trained_on = {link["run_id"] for link in rows["training_runs"].values()}
    _keep(rows, "runs", lambda run: run["id"] in trained_on)
    _keep(rows, "selections", lambda selection: selection["run_id"] in trained_on)
    for table, blanks in _LEFT_BLANK.items():
        rows[table] = {key: row | blanks for key, row in rows[table].items()}
    for text in rows["own_texts"].values():
        if text["run_id"] not in rows["runs"]:  # Its run stays behind, and a text with no run always counts.
            text["run_id"] = None
    _keep(rows, "changes", lambda change: _is_corrected_from(change, rows))
    return rows


def for_the_clinic(rows: Rows) -> Rows:
    """Everything but the EEG of the writing at home and, unless the patient agrees, all that tells what was written."""
    rows = dict(rows)
    shared = all(plan["shares_messages"] == "yes" for plan in rows["home_plans"].values()) and rows["home_plans"]
    _keep(rows, "runs", lambda run: run["outcome"] != Outcome.RUNNING)
    private = {key: run for key, run in rows["runs"].items() if run["home"] is not None and run["mode"] != Mode.CHECK}
    for run in private.values():
        run["recorded"] = False
        if not shared:
            assert isinstance(run["request"], dict)
            run["request"], run["intended"] = run["request"] | {"begins_with": ""}, []
    travelling = {None, *rows["runs"]} - (set() if shared else private.keys())
    for table in ("selections", "run_notes", "questions", "own_texts"):
        _keep(rows, table, lambda row: row["run_id"] in travelling)
    return rows
