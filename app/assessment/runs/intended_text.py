"""Entering, after a run, the text that the patient meant to write."""

from app.assessment.runs.run_metrics import describe_run, layout_of_run
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.system import languages
from app.system.errors import UserError
from app.system.parsing import within_limit
from app.system.translation import _
from app.writing.intended_message import message_text
from db import queries
from db.tables import Patient, Run
from db.terms import PRIVATE_MODES, Mode
from paradigms.communication import for_communication
from paradigms.symbol_text import parse_text


def set_intended(clinic: Clinic, run_id: str, text: str) -> None:
    """What the patient meant to write in a free run, which gives it an accuracy."""
    within_limit(text, _("The text"))
    with clinic.store.writing() as session:
        run = queries.by_id(session, Run, run_id)
        if run.question:
            raise UserError("That run asked a question: a known answer is given before asking, never after.")
        if run.mode not in PRIVATE_MODES:
            raise UserError(f"That is a {run.mode} run: only free spelling and messages take an intended text.")
        layout = layout_of_run(describe_run(run))
        language = session.get_one(Patient, run.visit.patient_id).language
        if not text.strip():
            intended = []
        elif run.mode == Mode.FREE:
            typed = languages.upper_within(text, layout.symbols, language)
            intended = list(parse_text(typed, layout.symbols, run.paradigm))
        else:
            intended = [message_text(text, for_communication(layout, True), language)]
        amend(session, clinic.therapist, run.visit.patient_id, run, {"intended": intended})
