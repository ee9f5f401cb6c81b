"""Writing a patient's stick for home, setting a laptop up from it, and bringing it back."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from app.assessment import wording
from app.home import stick
from app.home.requests import make_plan
from app.record.seizure_agreements import SEIZURE_WARNING
from app.run.defaults import calibrated_for, practice_continued, with_defaults
from app.run.facts import read_facts
from app.run.options import RunOptions
from app.system.errors import UserError
from app.system.progress import Progress
from app.tui.base.background_job_form import JobForm
from app.tui.base.form import YES_NO, Field, Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import typed_path
from app.tui.files.safekeeping import AGAIN, typed_twice
from app.writing.sending import CLIPBOARD, KEYS
from db.errors import LockedError
from db.terms import Mode
from paradigms.registry import traits_of

_FILE = "messages.txt"
_PLACES = {KEYS: "typed into another program", CLIPBOARD: "the clipboard", _FILE: f"the file {_FILE}", "": "no SEND"}
_ITS_PASSPHRASE = Field("passphrase", "Its passphrase", secret=True, hint="Blank if it has none.")
_WRONG_PASSPHRASE = "That passphrase does not open the stick: type its own. Nothing was changed."


def _where() -> Field:
    hint = "Its drive or folder, such as E:\\ or /media/you/STICK."
    return Field("stick", "The stick", str(stick.find_stick() or ""), check=typed_path, hint=hint)


def ask_write(page: Page[Any], code: str) -> None:
    clinic, patient = page.clinic, page.clinic.patient(code)
    facts = read_facts(clinic, code)
    plan, record = facts.home_plan, facts.record
    usual = with_defaults(facts, practice_continued(facts, RunOptions(code, Mode.COMMUNICATION)))
    ways = {name: wording.plain(name) for name in calibrated_for(record, usual) if traits_of(name).medium == "screen"}
    if not ways:
        page.tell("Writing at home needs a calibration that uses the screen: go back, and press C to calibrate.")
        return

    def agreed(answer: str) -> None:
        if answer != "yes":
            raise UserError(f"{SEIZURE_WARNING} It can go home only if that has been agreed.")

    def work(values: Values, progress: Progress) -> str:
        choices = {name: values[name] for name in ("paradigm", "send", "phone")}
        passphrase, shares = typed_twice(values), values["shares"] == "yes"
        make_plan(clinic, code, **choices, shares_messages=shares, acknowledge_seizures="seizures" in values)
        folder = stick.write_for_home(clinic, code, typed_path(values["stick"]), passphrase, values["paper"], progress)
        return (
            f"The stick is written. Print the carer's sheet:\n{folder / stick.SHEET}\n\n"
            "On the home laptop, open P300 Clinic with the stick plugged in, and press H in the list of patients."
        )

    needed = "It is needed, as this clinic is encrypted." if clinic.store.passphrase else "Blank leaves it unencrypted."
    paradigm = next((name for name in (plan and plan.paradigm, usual.paradigm) if name and name in ways), "")
    fields = [
        _where(),
        Field("phone", "The carer rings", plan.phone if plan else "", hint="A number, and perhaps a name or hours."),
        Field("paradigm", "Writes with", paradigm, ways),
        Field(
            "send",
            "Messages go",
            plan.send if plan else KEYS,
            _PLACES,
            hint="For typing, the screen must fit two windows.",
        ),
        Field(
            "shares",
            "Clinic may read them",
            plan.shares_messages if plan else "no",
            YES_NO,
            hint="Ask the patient. Hours, speed and checks come back either way.",
        ),
        *([Field("seizures", "Flashes are agreed", "no", YES_NO, agreed)] if patient.seizures == "yes" else []),
        Field("paper", "Paper", choices={"a4": "A4", "letter": "US Letter"}),
        Field("passphrase", "Stick's passphrase", secret=True, hint=f"The carer will have to know it. {needed}"),
        AGAIN,
    ]
    intro = "The stick gets this patient's models, words and settings. Diagnoses, scores and notes stay here."
    page.app.push_screen(JobForm(clinic, f"{code} · Write the stick", fields, "Writing…", work, page.tell, intro))


def _ask_for_the_stick(page: Page[Any], heading: str, intro: str, read: Callable[[Path, str | None], str]) -> None:
    def work(values: Values, _: Progress) -> str:
        try:
            return read(typed_path(values["stick"]), values["passphrase"] or None)
        except LockedError as error:
            raise UserError(_WRONG_PASSPHRASE) from error

    fields = [_where(), _ITS_PASSPHRASE]
    page.app.push_screen(JobForm(page.clinic, heading, fields, "Reading the stick…", work, page.tell, intro))


def ask_set_up(page: Page[Any]) -> None:
    def read(path: Path, passphrase: str | None) -> str:
        patient = stick.bring_home(page.clinic, path, passphrase)
        icons = "".join(f"\n{icon}" for icon in stick.add_icon(page.clinic, patient))
        return f"This laptop is set up for {patient.code}. Close this app, and try the carer's icon.{icons}"

    intro = "Do this on the patient's own laptop. It adds the carer's icon, which also opens when the laptop starts."
    _ask_for_the_stick(page, "Set this laptop up for a patient's home", intro, read)


def ask_bring_back(page: Page[Any]) -> None:
    def read(path: Path, passphrase: str | None) -> str:
        return "\n".join(stick.bring_back(page.clinic, path, passphrase).lines())

    _ask_for_the_stick(page, "Bring in the stick", "This adds what was recorded at home. Nothing here is lost.", read)
