"""The list of what travels on a stick, in each direction. Nothing travels unless it is named here.

A field that is left blank, with none of its history, does not compete in a merge. So nothing that stays behind is lost
when the stick comes back.
"""

from collections.abc import Callable, Collection
from typing import cast

from sqlalchemy.orm import Session

from app.record.audience import REVEALING, Reader, may_be_shown
from app.record.merge.table_rules import Row, Rows
from app.record.seizure_agreements import enters_a_history
from db import queries
from db.base import derived_id
from db.json_types import BeforeAfter
from db.patient_rows import TABLES, rows_by_id
from db.tables import Patient, Run
from db.terms import Audience, Outcome

# The patient's settings and own lists, and the ids by which laptops know the same rows and the deleted ones.
_WHOLE = (
    "patients", "home_plans", "stick_codes", "displays", "pictures", "sounds", "phrases", "needs", "need_marks",
    "forgotten_words", "aliases", "deletions",
)  # fmt: skip
_CHOSEN = ("sessions", "runs", "models", "model_choices", "home_alarms", *REVEALING)  # Only some rows travel.
LEFT_BLANK: dict[str, Row] = {
    "patients": {
        **dict.fromkeys(("born", "consent_date")),
        **dict.fromkeys(("sex", "consent", "vision", "eye_movement", "hearing", "aphasia"), "unknown"),
        **dict.fromkeys(("signs", "movement", "devices", "notes", "conclusion"), ""),
    },
    "sessions": {"notes": "", "therapist": "", "seizures_acknowledged_by": None, "seizure_entries": 0},
}
TRAVELLING = (*_WHOLE, *_CHOSEN)


def _keep(rows: Rows, table: str, wanted: Callable[[Row], object]) -> None:
    rows[table] = {key: row for key, row in rows[table].items() if wanted(row)}


def _listed_rows(session: Session, patient: Patient, run_ids: Collection[str]) -> Rows:
    """The patient's rows of the tables that travel, with those runs alone."""
    found = rows_by_id(session, [patient.id], selections_of=run_ids)
    rows = {table.name: found[table.name] if table.name in TRAVELLING else {} for table in TABLES}
    _keep(rows, "runs", lambda run: run["id"] in run_ids)
    return rows


def _keep_models(rows: Rows, model_ids: Collection[object]) -> None:
    _keep(rows, "models", lambda model: model["id"] in model_ids)
    _keep(rows, "model_choices", lambda choice: choice["model_id"] in model_ids)
    _keep(rows, "training_runs", lambda link: link["model_id"] in model_ids)


def _travels(change: Row, rows: Rows) -> bool:
    return change["table_name"] == "patients" or change["row_id"] in rows.get(str(change["table_name"]), ())


def for_home(session: Session, patient: Patient, left_out: Collection[str] = ()) -> Rows:
    """What writing needs: the models with their calibrations, the texts that the patient brought, and the settings.

    No message travels, nor any word learned from one. `left_out` are the ids of models and runs with damaged files.
    """
    models = [model for model in queries.models_of(session, patient.id) if model.id not in left_out]
    trained_on = {link.run_id for model in models for link in model.training_runs}
    open_to_all = set(session.scalars(queries.counting_runs(patient.id).filter_by(audience=Audience.ANYONE)))
    rows = _listed_rows(session, patient, trained_on & open_to_all)
    _keep_models(rows, {model.id for model in models})
    _keep(rows, "training_runs", lambda link: link["run_id"] in rows["runs"])
    _keep(rows, "own_texts", lambda text: text["brought"])
    rows["run_notes"], rows["questions"], rows["home_alarms"] = {}, {}, {}
    for run in rows["runs"].values():
        run["recorded"] &= run["id"] not in left_out  # type: ignore[operator]

    last_visit = queries.visits_of(session, patient.id)[-1].id  # The runs at home are kept with it.
    visits = {last_visit, *(run["session_id"] for run in rows["runs"].values())}
    _keep(rows, "sessions", lambda visit: visit["id"] in visits)
    for table, blanks in LEFT_BLANK.items():
        rows[table] = {key: row | blanks for key, row in rows[table].items()}
    _keep(
        rows, "changes", lambda it: _travels(it, rows) and it["field"] not in LEFT_BLANK.get(str(it["table_name"]), ())
    )
    rows["changes"] = _without_history(rows["changes"], has_seizures=patient.seizures == "yes")
    return rows


def _without_history(changes: dict[str, Row], has_seizures: bool) -> dict[str, Row]:
    """Only the latest correction of each field, with no earlier value and no author.

    Each names every version that it has outlasted, so that it replaces whichever of them the home laptop has. The
    entries of a present seizure history travel too, as the agreement to flashes counts them.
    """
    replaced_by_field: dict[object, set[str]] = {}  # by row and field
    for change in changes.values():
        replaced = replaced_by_field.setdefault((change["row_id"], change["field"]), set())
        replaced.update(cast(list[str] | None, change["replaces"]) or ())
    kept = {}
    for key, change in changes.items():
        replaced = replaced_by_field[change["row_id"], change["field"]]
        values = cast(BeforeAfter, change["before_after"])
        enters_seizures = change["field"] == "seizures" and enters_a_history(values, change["replaces"])
        is_latest = key not in replaced and change["replaces"] is not None
        if is_latest or (enters_seizures and has_seizures):
            # An entry is told from a confirmation by its earlier value, which is then the present one too.
            before = values["before"] if values["before"] == values["after"] else None
            replaces = sorted(replaced - {key}) if is_latest and change["replaces"] else change["replaces"]
            blanked = {"author": "", "before_after": {"before": before, "after": values["after"]}}
            kept[key] = change | blanked | {"replaces": replaces}
    return kept


def state_id(alarm: Row) -> str:
    """What a receipt calls a call or an alarm. It changes as that goes on, so a later state travels again."""
    return derived_id(*(str(alarm[column]) for column in ("id", "sounded", "answered_after_s", "cut_off_s")))


def for_the_clinic(session: Session, patient: Patient, received: Collection[str], with_messages: bool) -> Rows:
    """What is new at home: the runs, models and calls that the clinic has not `received`, with lists and settings.

    Of a message, only the hours and counts travel unless the clinic may be shown it. Its EEG never does.
    """
    ended_runs = queries.all_runs(patient.id).where(Run.outcome != Outcome.RUNNING)
    found = session.execute(ended_runs.add_columns(Run.audience))
    audience_of_new_run = {run_id: audience for run_id, audience in found if run_id not in received}
    shown = {
        run_id
        for run_id, audience in audience_of_new_run.items()
        if audience == Audience.ANYONE or (with_messages and may_be_shown(audience, Reader.STAFF))
    }
    rows = _listed_rows(session, patient, audience_of_new_run.keys())
    _keep_models(rows, rows["models"].keys() - set(received))
    _keep(rows, "home_alarms", lambda alarm: state_id(alarm) not in received)
    for key, run in rows["runs"].items():
        run["recorded"] &= run["audience"] == Audience.ANYONE  # type: ignore[operator]
        if key not in shown:
            run["intended"] = []
            run["request"] = cast(Row, run["request"]) | {"begins_with": ""}
    for table in ("selections", "run_notes", "questions"):
        _keep(rows, table, lambda row: row["run_id"] in shown)
    _keep(rows, "own_texts", lambda text: text["brought"] or text["run_id"] in shown)
    hidden = rows["runs"].keys() - shown
    _keep(rows, "training_runs", lambda link: link["run_id"] not in hidden)
    _keep(rows, "changes", lambda change: _travels(change, rows) and change["row_id"] not in hidden)
    return rows
