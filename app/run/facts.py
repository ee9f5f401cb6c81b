"""Reads all that a run's plan depends on, so that planning itself touches no database and no file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from sqlalchemy import select

from app.assessment.whole_record import patient_record
from app.record import audience, display_settings, home_plans, seizure_agreements
from app.record.clinic import Clinic
from app.record.rigs import Rig, saved_rigs
from app.record.row_types import PatientRecord
from app.system.files import documents_folder
from db import queries
from db.json_types import StoredRequest
from db.tables import HomePlan, Run, StoredModel
from paradigms.registry import PARADIGMS
from paradigms.settings import DisplaySettings


@dataclass(frozen=True)
class RunFacts:
    """What is on record about one patient and about this clinic, as it stands today."""

    record: PatientRecord
    today: date
    practises: bool  # whether the clinic's settings make the simulator the usual source
    rigs: Sequence[Rig]  # the one saved last comes first
    displays: Mapping[str, DisplaySettings]  # by paradigm
    models: Sequence[StoredModel]
    stored_options: Mapping[str, StoredRequest]  # by the id of a run
    last_visit_id: str | None  # A run at home is kept with that visit.
    home_plan: HomePlan | None
    on_the_familys_laptop: bool
    documents: Path  # where a home plan's file of messages is kept
    flashes_need_agreement: bool
    flashes_need_agreement_at_home: bool


def read_facts(clinic: Clinic, code: str) -> RunFacts:
    patient = clinic.patient(code)
    home_plan = home_plans.plan_of(clinic, patient)
    with clinic.store.reading() as session:
        models = queries.models_of(session, patient.id)
        visits = queries.visits_of(session, patient.id)
        on_the_familys_laptop = audience.is_the_familys(session, patient.id)
        own_runs = Run.id.in_(queries.counting_runs(patient.id)) & Run.home.is_(None)
        stored_options = {run.id: run.request for run in session.execute(select(Run.id, Run.request).where(own_runs))}
    return RunFacts(
        record=patient_record(clinic, code),
        today=date.today(),
        practises=clinic.settings["source"] == "simulator",
        rigs=saved_rigs(clinic),
        displays={name: display_settings.settings_of(clinic, patient, name) for name in PARADIGMS},
        models=models,
        stored_options=stored_options,
        last_visit_id=visits[-1].id if visits else None,
        home_plan=home_plan,
        on_the_familys_laptop=on_the_familys_laptop,
        documents=documents_folder(),
        flashes_need_agreement=seizure_agreements.needs_agreement(clinic, patient),
        flashes_need_agreement_at_home=seizure_agreements.needs_agreement(clinic, patient, home_plan),
    )
