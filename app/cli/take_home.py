"""`p300clinic take-home …`: the stick that goes there and back, and the use at home."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from app.cli.common import AsJson, Code, answer, group, open_clinic, saved, say, table, tell_progress
from app.cli.home import open_home_laptop
from app.cli.safekeeping import new_passphrase
from app.cli.startup import with_passphrase
from app.system.translation import _

Result = TypeVar("Result")
commands = group("Write a stick for a patient's home laptop, and see how they used the speller there.")
_Stick = Annotated[
    Path | None, typer.Argument(metavar="[STICK]", help="The stick's drive or folder; looked for by default.")
]
_Encrypt = Annotated[bool, typer.Option("--encrypt", help="Use a passphrase of your own as the stick's code.")]
_StickCode = Annotated[str | None, typer.Option("--code", help="The stick's code. A laptop needs it only once.")]


def opening(code: str | None, attempt: Callable[[str | None], Result]) -> Result:
    """Tries the code that was given. With none, it asks at a terminal if this laptop does not know the stick's."""
    return attempt(code) if code else with_passphrase("stick", attempt)


@commands.command()
def write(
    context: typer.Context,
    code: Code,
    stick: Annotated[Path, typer.Argument(metavar="STICK", help="The stick's drive or folder.")],
    phone: Annotated[str | None, typer.Option(help="Whom the carer rings. It is needed the first time.")] = None,
    send: Annotated[
        str | None,
        typer.Option(
            metavar="keys|clipboard|FILE", help="Where SEND puts a message. At first there is no SEND, as with a blank."
        ),
    ] = None,
    paradigm: Annotated[str | None, typer.Option(help="By default, the one with which they last wrote.")] = None,
    share_messages: Annotated[
        bool | None, typer.Option(help="Whether the patient agrees to the clinic reading their messages.")
    ] = None,
    acknowledge_seizures: Annotated[
        bool, typer.Option("--acknowledge-seizures", help="Flash at home despite a seizure history.")
    ] = False,
    anyway: Annotated[
        bool, typer.Option("--anyway", help="Confirm a patient who is not ready, or whose model is simulated.")
    ] = False,
    paper: Annotated[str, typer.Option(help="Of the carer's sheet: a4 or letter.")] = "a4",
    encrypt: _Encrypt = False,
    as_json: AsJson = False,
) -> None:
    """At the clinic: write one patient's models, words and settings, and the carer's sheet. Options are remembered."""
    from app.home.requests import plan_change
    from app.home.stick import write_for_home
    from app.home.stick_files import SHEET

    clinic = open_clinic(context)
    change = plan_change(
        clinic,
        code,
        paradigm=paradigm,
        send=send,
        phone=phone,
        shares_messages=share_messages,
        acknowledge_seizures=acknowledge_seizures,
        anyway=anyway,
    )
    passphrase = new_passphrase(own=True) if encrypt else None
    written = write_for_home(clinic, code, stick, change, passphrase, paper, tell_progress("Writing"))
    folder = written.folder.absolute()
    lines = [
        _("Saved {folder}. The stick can be pulled.").format(folder=folder),
        _("Print {sheet} for the carer.").format(sheet=folder / SHEET),
        _("The home laptop asks once for this code. Do not keep it with the stick: {code}").format(code=written.code),
    ]
    answer(as_json, {"path": str(folder), "sheet": str(folder / SHEET), "code": written.code}, lines)


@commands.command("set-up")
def set_up(context: typer.Context, stick: _Stick = None, code: _StickCode = None, as_json: AsJson = False) -> None:
    """On the home laptop: bring the stick in, and add the carer's icon, which also opens at login."""
    from app.home.stick import add_icon, bring_home, set_up_lines

    clinic = open_clinic(context)
    patient = opening(code, lambda typed: bring_home(clinic, stick, typed))
    icons = add_icon(clinic, patient)
    answer(as_json, {"code": patient.code, "icons": list(map(str, icons))}, set_up_lines(clinic, patient, icons))


@commands.command("return")
def return_(context: typer.Context, code: Code, stick: _Stick = None, as_json: AsJson = False) -> None:
    """On the home laptop: read the stick, and write onto it what is new, as U does on the carer's screen."""
    from app.home.stick import write_for_the_clinic

    clinic = open_home_laptop(context)
    saved(as_json, opening(None, lambda typed: write_for_the_clinic(clinic, code, stick, typed)))


@commands.command()
def merge(context: typer.Context, stick: _Stick = None, code: _StickCode = None, as_json: AsJson = False) -> None:
    """At the clinic: bring in what has come back on the stick."""
    from app.cli.merge import show_merged
    from app.home.stick import bring_back

    clinic = open_clinic(context)
    show_merged(opening(code, lambda typed: bring_back(clinic, stick, typed)), as_json)


@commands.command()
def use(
    context: typer.Context,
    code: Code,
    messages: Annotated[bool, typer.Option("--with-messages", help="List them too, if the patient agrees.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show the hours, speed, morning checks, electrodes and calls, day by day."""
    from app.home import home_use_wording
    from app.home.disk_space import warning_for_the_clinic
    from app.home.home_use import calls_in_all, days_of_use, messages_at_home

    clinic = open_clinic(context)
    days, written = days_of_use(clinic, code), messages_at_home(clinic, code) if messages else []
    warning = warning_for_the_clinic(clinic, code, days)
    lines = [*home_use_wording.summary(days), *home_use_wording.warnings(days), *filter(None, [warning])]
    if days:
        lines += ["", *table(home_use_wording.COLUMNS, map(home_use_wording.row, days)), home_use_wording.EXPLAINED]
    if call_rows := home_use_wording.call_rows(days):
        lines += ["", *table(home_use_wording.CALL_COLUMNS, call_rows), _(home_use_wording.CALLS_EXPLAINED)]
    lines += [f"{each['date']}  {each['text']}" for each in written]
    figures = {"days": days, "calls": calls_in_all(days), "warning": warning}
    answer(as_json, {**figures, **({"messages": written} if messages else {})}, lines)


@commands.command("free-space")
def free_space(
    context: typer.Context,
    code: Code,
    keep_days: Annotated[int, typer.Option(min=0, max=36500, help="Keep the EEG of this many days.")] = 30,
    as_json: AsJson = False,
) -> None:
    """On the home laptop: delete the older EEG of their writing, for good. Messages, checks and figures stay."""
    from app.home import disk_space, laptop_clock

    clinic = open_home_laptop(context)
    patient = clinic.patient(code)
    with clinic.store.reading() as session:
        if keep_days and laptop_clock.is_wrong(session, patient.id):
            say(_("This laptop's clock seems wrong, so no EEG counts as old: set its date, or give --keep-days 0."))
    count, freed = disk_space.delete_old_eeg(clinic, code, keep_days)
    answer(as_json, {"recordings": count, "bytes": freed}, [f"Recordings deleted: {count}, of {freed / 1e6:.0f} MB."])
