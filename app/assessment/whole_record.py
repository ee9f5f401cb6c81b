"""Everything on record about one patient, in the form that the CLI, the TUI and the reports all see."""

from collections.abc import Sequence
from datetime import datetime

from app.assessment.devices.comparison_wording import comparison_rows
from app.assessment.devices.device_timings import with_runs_of_same_text
from app.assessment.questions import answer_checks, describe_questions
from app.assessment.runs.run_metrics import describe_run
from app.record.clinic import Clinic
from app.record.clinical_facts import describe_facts
from app.record.models import describe_models
from app.record.patients import describe_patient
from app.record.questionnaire_responses import describe_response
from app.record.row_types import PatientRecord, RunRow, VisitRow
from app.record.seizure_agreements import agreed_by
from db import queries
from db.base import local
from db.record import Response
from db.tables import Visit
from db.terms import Outcome


def describe_visit(visit: Visit, runs: Sequence[RunRow], flashes_agreed_by: str | None) -> VisitRow:
    tried = [run["paradigm"] for run in runs if run["session"] == visit.id and run["outcome"] != Outcome.SKIPPED]
    starts = [datetime.fromisoformat(run["started"]) for run in runs if run["session"] == visit.id]

    def after_every_run(moment: datetime | None) -> bool:
        return moment is not None and all(start <= local(moment) for start in starts)

    return {
        "id": visit.id,
        "date": visit.day.isoformat(),
        "therapist": visit.therapist,
        "notes": visit.notes,
        "order": list(dict.fromkeys(tried)),
        "signal_checked": visit.signal_checked_at is not None,
        "left_out": visit.left_out,
        "seizures_acknowledged_by": flashes_agreed_by,
        "minutes": visit.minutes,
        "closed": after_every_run(visit.closed_at),
        "reported": after_every_run(visit.reported_at),
    }


def _is_blank(visit: VisitRow, runs: Sequence[RunRow], responses: Sequence[Response]) -> bool:
    used = {*(run["session"] for run in runs), *(response.session_id for response in responses)}
    noted = (visit["notes"], visit["signal_checked"], visit["seizures_acknowledged_by"], visit["closed"])
    return visit["id"] not in used and not any(noted) and not visit["minutes"]


def patient_record(clinic: Clinic, code: str) -> PatientRecord:
    """The patient's whole record. Withdrawn runs are listed apart, and a visit that only they began is left out."""
    with clinic.store.reading() as session:
        patient = queries.patient_by_code(session, code)
        stored_runs = queries.runs_of(session, patient.id)
        responses = queries.facts_of(session, Response, patient.id)
        models = describe_models(queries.models_of(session, patient.id))
        runs = [describe_run(run, patient.language) for run in stored_runs]
        own_model_ids = {None, *(model["id"] for model in models)}  # None is for a run with no model.
        for run in runs:
            if run["model"] not in own_model_ids:
                run["foreign_model"] = True
        clinic_run_ids = {run["id"] for run in runs}
        for model in models:
            if not clinic_run_ids.issuperset(model["training_runs"]):
                model["at_home"] = True
        withdrawn = [
            describe_run(run, patient.language) for run in queries.runs_of(session, patient.id, counting=False)
        ]
        visits = [
            describe_visit(visit, runs, agreed_by(session, patient, visit))
            for visit in queries.visits_of(session, patient.id)
        ]
        if withdrawn or queries.moved_runs(session, patient.id):  # A run on the wrong patient has begun a visit too.
            visits = [visit for visit in visits if not _is_blank(visit, runs, responses)]
        facts = describe_facts(session, patient.id)
        facts["device_trials"] = with_runs_of_same_text(facts["device_trials"], runs)
        return {
            **describe_patient(patient),
            **facts,
            "sessions": visits,
            "runs": runs,
            "models": models,
            "questionnaires": [each for each in map(describe_response, responses) if any(each["answers"].values())],
            "comparison": comparison_rows(runs, facts["device_trials"]),
            "answer_checks": answer_checks(describe_questions(stored_runs)),
            "withdrawn_runs": withdrawn,
            "number": queries.entered_before(session, patient),
        }
