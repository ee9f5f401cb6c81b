"""`p300clinic home`: opens the carer's screen, and with it the day if that is not running yet."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import open_clinic, say
from app.cli.run_flags import Given, with_run_flags
from app.cli.startup import can_ask, with_passphrase
from app.system.errors import UserError
from app.system.translation import _
from db.terms import Mode

if TYPE_CHECKING:
    from app.home.day.handover import Opening
    from app.record.clinic import Clinic
    from db.tables import Patient


@with_run_flags(Mode.COMMUNICATION, only=("source", "window", "speed"))
def home(
    context: typer.Context,
    given: Given,
    code: Annotated[
        str | None, typer.Argument(metavar="[CODE]", help="By default, the patient whose stick was brought here.")
    ] = None,
) -> None:
    """Open the carer's screen. The speller that it starts runs all day, whether or not this stays open."""
    from app.home.day import handover, link
    from app.run.options import RunOptions

    clinic = open_home_laptop(context)
    patient = clinic.patient(code) if code else _the_patient(clinic)
    RunOptions(patient.code, Mode.COMMUNICATION, **given)  # A mistake is refused here, and not on the carer's screen.
    opening = handover.Opening(clinic.folder, patient.id, given, clinic.store.passphrase)
    link.require_no_other_day(opening)
    if can_ask():
        _show(clinic, patient, opening)
    else:
        _go_on_unseen(opening)


def open_home_laptop(context: typer.Context) -> "Clinic":
    """Opens the data, and keeps it open, even if the disk is full."""
    from app.home import spare_room
    from app.record.data_folder import data_folder

    with spare_room.lent(data_folder(context.obj)):
        return open_clinic(context)


def _the_patient(clinic: "Clinic") -> "Patient":
    """A laptop that has nobody yet takes the patient from a stick that is plugged in."""
    from app.home import stick, stick_files
    from app.record.home_plans import patients_with_a_plan

    found = patients_with_a_plan(clinic)
    if not found and stick_files.find_stick():
        found = [with_passphrase("stick", lambda passphrase: stick.bring_home(clinic, None, passphrase))]
        stick.add_icon(clinic, found[0])
    if not found:
        raise UserError("No patient is set up for home here: plug in the clinic's stick, or give a patient's code.")
    if len(found) > 1:
        raise UserError(f"Several patients are set up for home here: give one of {', '.join(p.code for p in found)}.")
    return found[0]


def _show(clinic: "Clinic", patient: "Patient", opening: "Opening") -> None:
    from app.home.carer_words import called, carer_words
    from app.home.day import unfinished
    from app.home.day.link import DayLink
    from app.tui.home.carer_app import CarerApp

    words = carer_words(clinic, patient)
    if sys.platform != "win32" and sys.stderr.isatty():  # On Windows the window has its icon's name.
        title = "".join(filter(str.isprintable, words("title", name=called(patient))))
        print(f"\x1b]0;{title}\x07", end="", file=sys.stderr, flush=True)
    with DayLink(opening) as day:
        app = CarerApp(clinic, patient, day)
        app.run()
    if unfinished.is_on(clinic.folder):
        say(words("goes_on"))
    if app.return_code:
        raise typer.Exit(app.return_code)


def _go_on_unseen(opening: "Opening") -> None:
    """Some desktops start an icon at login with no terminal. A day that nobody stopped goes on all the same.

    It is waited for, as such a desktop may end whatever this process has started.
    """
    from app.home.day import keeper

    say(_("There is no terminal for the carer's screen. A speller that was on goes on: open its icon to see it."))
    if started := keeper.start_if_none(opening):
        started.wait()
