"""Writing a patient's stick for home, setting a laptop up from it, and bringing it back."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from app.assessment import wording
from app.home import stick, stick_files
from app.home.requests import doubts, plan_change, source_for_home
from app.record.seizure_agreements import SEIZURE_WARNING
from app.run.defaults import calibrated_for, with_defaults
from app.run.facts import read_facts
from app.run.options import RunOptions
from app.system.errors import UserError
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.background_job_form import JobForm
from app.tui.base.form import YES_NO, Field, Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import typed_path
from app.writing.sending import CLIPBOARD, KEYS
from db.errors import LockedError
from db.terms import Mode
from paradigms.registry import traits_of

_FILE = "messages.txt"
_PLACES = {"": "no SEND", _FILE: f"the file {_FILE}", CLIPBOARD: "the clipboard", KEYS: "typed into one window"}


def _where() -> Field:
    hint = "Its drive or folder, such as E:\\ or /media/you/STICK."
    return Field("stick", "The stick", str(stick_files.find_stick() or ""), check=typed_path, hint=hint)


def ask_write(page: Page[Any], code: str) -> None:
    clinic, patient = page.clinic, page.clinic.patient(code)
    facts = read_facts(clinic, code)
    plan, record = facts.home_plan, facts.record
    usual = with_defaults(facts, RunOptions(code, Mode.COMMUNICATION, source=source_for_home(facts)))
    ways = {name: wording.plain(name) for name in calibrated_for(record, usual) if traits_of(name).medium == "screen"}
    if not ways:
        page.tell("Writing at home needs a calibration that uses the screen: go back, and press C to calibrate.")
        return

    def agreed(answer: str) -> None:
        if answer != "yes":
            raise UserError(f"{SEIZURE_WARNING} It can go home only if that has been agreed.")

    def work(values: Values, progress: Progress) -> str:
        is_confirmed = values.get("anyway") == "yes"
        if not is_confirmed and (unconfirmed := doubts(facts, values["paradigm"])):
            why = _("{reasons} To send the speller home, set “Go home all the same” to yes.")
            raise UserError(why.format(reasons=" ".join(_(doubt.value) for doubt in unconfirmed)))
        change = plan_change(
            clinic,
            code,
            paradigm=values["paradigm"],
            send=values["send"],
            phone=values["phone"],
            shares_messages=values["shares"] == "yes",
            acknowledge_seizures="seizures" in values,
            anyway=is_confirmed,
        )
        written = stick.write_for_home(
            clinic, code, typed_path(values["stick"]), change, None, values["paper"], progress
        )
        return _(
            "The stick is ready, and can be pulled. Print the carer's sheet:\n{sheet}\n\n"
            "On the home laptop, open P300 Clinic with the stick plugged in, and press H in the list of patients. "
            "It asks once for this code, which must not be kept with the stick:\n\n{code}"
        ).format(sheet=written.folder / stick_files.SHEET, code=written.code)

    paradigm = next((name for name in (plan and plan.paradigm, usual.paradigm) if name and name in ways), "")
    found = dict.fromkeys(doubt for way in ways for doubt in doubts(facts, way))
    reasons = " ".join(_(doubt.value) for doubt in found)
    fields = [
        _where(),
        Field("phone", "The carer rings", plan.phone if plan else "", hint="A number, and perhaps a name or hours."),
        Field("paradigm", "Writes with", paradigm, ways),
        Field(
            "send",
            "Messages go",
            plan.send if plan else "",
            _PLACES,
            hint=_("For typing, somebody picks the window on the home laptop. A Mac cannot type."),
        ),
        Field(
            "shares",
            "Clinic may read them",
            plan.shares_messages if plan else "no",
            YES_NO,
            hint="Ask the patient. Hours, speed and checks come back either way.",
        ),
        *([Field("seizures", "Flashes are agreed", "no", YES_NO, agreed)] if patient.seizures == "yes" else []),
        *([Field("anyway", _("Go home all the same"), "no", YES_NO, hint=reasons)] if reasons else []),
        Field("paper", "Paper", choices={"a4": "A4", "letter": "US Letter"}),
    ]
    intro = _("The stick gets their models, texts and settings, encrypted. Messages, diagnoses and notes stay here.")
    page.app.push_screen(JobForm(clinic, f"{code} · Write the stick", fields, "Writing…", work, page.tell, intro))


def _ask_for_the_stick(page: Page[Any], heading: str, intro: str, read: Callable[[Path, str | None], str]) -> None:
    def work(values: Values, progress: Progress) -> str:
        try:
            return read(typed_path(values["stick"]), values["code"] or None)
        except LockedError as error:
            why = _("Type the code that was shown when the stick was written. If that was it, write the stick again.")
            raise UserError(why) from error

    hint = _("It was shown when the stick was written. Leave it blank if this laptop has had it before.")
    fields = [_where(), Field("code", _("Its code"), hint=hint)]
    page.app.push_screen(JobForm(page.clinic, heading, fields, "Reading the stick…", work, page.tell, intro))


def ask_set_up(page: Page[Any]) -> None:
    def read(path: Path, typed: str | None) -> str:
        patient = stick.bring_home(page.clinic, path, typed)
        lines = stick.set_up_lines(page.clinic, patient, stick.add_icon(page.clinic, patient))
        return "\n".join([*lines, "", _("Close this app, and try the carer's icon.")])

    intro = "Do this on the patient's own laptop. It adds the carer's icon, which also opens when the laptop starts."
    _ask_for_the_stick(page, "Set this laptop up for a patient's home", intro, read)


def ask_bring_back(page: Page[Any]) -> None:
    def read(path: Path, typed: str | None) -> str:
        return "\n".join(stick.bring_back(page.clinic, path, typed).lines())

    _ask_for_the_stick(page, "Bring in the stick", "This adds what was recorded at home. Nothing here is lost.", read)
