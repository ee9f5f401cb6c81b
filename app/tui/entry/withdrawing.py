"""Withdrawing an entry of the timeline that was made by mistake, and moving a run to the right patient."""

from collections.abc import Callable
from functools import partial
from typing import Any

from app.assessment.record_summary import TimelineEntry
from app.assessment.runs.run_corrections import move_run, run_in_words, set_withdrawn
from app.record import clinical_facts
from app.tui.base.form import Field, Form, Values
from app.tui.base.page import Page
from db.record import Response


def offer_to_withdraw(page: Page[Any], entry: TimelineEntry | None) -> None:
    if entry and entry.kind == "run":
        offer_to_correct_run(page, entry.id)
    elif entry and entry.kind in (*clinical_facts.KINDS, "response"):
        table = Response if entry.kind == "response" else clinical_facts.KINDS[entry.kind].table
        question = f"Withdraw {entry.what} {entry.day} as entered by mistake?"
        page.confirm(question, lambda: clinical_facts.remove_fact(page.clinic, table, entry.id))
    else:
        page.tell(
            "Choose a run, diagnosis, ALSFRS-R, device or questionnaire first. A model goes with its calibration."
        )


def offer_to_correct_run(page: Page[Any], run_id: str, then: Callable[[], Any] = lambda: None) -> None:
    clinic, run = page.clinic, page.clinic.run(run_id)
    withdrawn, which = run.removed, run_in_words(run)

    def correct(change: Callable[[], list[str]]) -> None:
        with page.explained():
            lines = change()
            then()
            page.tell("\n\n".join(lines))

    def confirm(code: str) -> None:
        patient = clinic.patient(code)
        who = ", ".join(filter(None, (patient.code, patient.name, patient.born and f"born {patient.born}")))
        page.confirm(f"{which}\nMove this run to {who}?", partial(correct, lambda: move_run(clinic, run_id, code)))

    def chosen(values: Values) -> str:
        return clinic.patient(values["code"]).code

    def ask_whose() -> None:
        field = Field("code", "The right patient's code", hint="Its model and learned words go with the run.")
        page.app.push_screen(Form(clinic, "Move the run", [field], chosen, confirm))

    toggle = "Restore it, so that it counts again" if withdrawn else "Withdraw it, so that it counts for nobody"
    ways: dict[str, Callable[[], Any]] = {
        toggle: partial(correct, lambda: set_withdrawn(clinic, run_id, not withdrawn)),
        "Move it to the patient who really made it": ask_whose,
    }
    page.offer(f"{which}\nWhat should happen to this run? Nothing is deleted.", ways)
