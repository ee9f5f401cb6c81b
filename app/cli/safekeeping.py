"""`backup`, `restore`, `check`, `encrypt`, `decrypt` and `patient erase`."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import AsJson, Code, Output, Overwrite, answer, open_clinic, saved, say, tell_progress
from app.cli.merge import Erased, merge_backup
from app.cli.startup import can_ask, with_passphrase
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from app.system.translation import _

if TYPE_CHECKING:
    from app.record.backup.restoring import Restored


def new_passphrase(own: bool = False) -> str:
    """With `own`, the database's passphrase is never taken for it."""
    from app.record.backup.encryption import checked_passphrase

    given = os.environ.get("P300CLINIC_NEW_PASSPHRASE") or (None if own else os.environ.get("P300CLINIC_PASSPHRASE"))
    if not given and not can_ask():
        raise UserError("There is no terminal to ask for a passphrase: give it in P300CLINIC_NEW_PASSPHRASE.")
    return checked_passphrase(
        given or typer.prompt("New passphrase", hide_input=True, confirmation_prompt=True, err=True)
    )


def backup(
    context: typer.Context,
    output: Output,
    patient: Annotated[str | None, typer.Option(help="Only this patient, to move them to another laptop.")] = None,
    encrypt: Annotated[
        bool | None,
        typer.Option(help="Set a passphrase; asked at a terminal. An encrypted clinic's backups always have its own."),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Write the data as one verified file. Safe while the app runs."""
    from app.record.backup.backup_damage import damage_lines
    from app.record.backup.making import back_up

    clinic = open_clinic(context)
    if clinic.store.passphrase:
        if encrypt is False:
            raise UserError(_("An encrypted clinic's backups are always encrypted: leave out --no-encrypt."))
    elif encrypt is None and can_ask() and sys.stdout.isatty() and not as_json:  # A script must not be held up.
        encrypt = typer.confirm(_("Protect the file with a passphrase?"), default=True, err=True)
    elif encrypt is None:
        say(_("Anybody who has this backup can read it. --encrypt protects it."))
    passphrase = new_passphrase() if encrypt and not clinic.store.passphrase else None
    damaged = back_up(clinic, output, patient, passphrase, overwrite, tell_progress("Backing up"))
    saved(as_json, output, damage_lines(damaged), damaged=damaged)


def restore(
    context: typer.Context,
    file: Path,
    merge: Annotated[bool, typer.Option("--merge", help="Add its patients to those already here.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Set the present data aside.")] = False,
    new_code: Annotated[str | None, typer.Option("--as", help="With --merge: give the patient this code.")] = None,
    same_person: Annotated[
        bool, typer.Option("--same-person", help="With --merge: join records with one code.")
    ] = False,
    erased: Erased = None,
    as_json: AsJson = False,
) -> None:
    """Restore a backup, or merge it into the present data."""

    if (merge and replace) or (not merge and (new_code or same_person)):
        raise UserError("--as and --same-person go with --merge, and --replace does not: choose one way.")
    if merge:
        merge_backup(context, file, new_code, same_person, erased, as_json)
    else:
        if erased not in (None, "skip", "restore"):
            raise UserError(f"--erased cannot be {erased!r}: give skip or restore.")
        done = _restore_whole(context, file, replace, None if erased is None else erased == "restore")
        answer(as_json, {"set_aside": done.aside and str(done.aside), "notes": done.notes}, done.lines())


def _restore_whole(context: typer.Context, file: Path, replace: bool, bring_back: bool | None) -> "Restored":
    from app.record.backup.encryption import checked_passphrase
    from app.record.backup.restoring import restore_clinic, restore_folder
    from app.record.data_folder import DATABASE, data_folder
    from db.errors import StoreError

    folder, clinic = data_folder(context.obj), None
    if (folder / DATABASE).exists():
        with suppress(StoreError):  # a restore is also the remedy for data that does not open
            clinic = open_clinic(context)
    if clinic:
        return with_passphrase("backup", lambda key: restore_clinic(clinic, file, key, replace, bring_back))
    own, new = (os.environ.get(f"P300CLINIC_{name}") or None for name in ("PASSPHRASE", "NEW_PASSPHRASE"))
    new = new and checked_passphrase(new)
    return with_passphrase("backup", lambda key: restore_folder(folder, file, key, replace, own, new, bring_back))


def check(context: typer.Context, as_json: AsJson = False) -> None:
    """Verify the database, and every recording and model."""
    from app.record.backup import integrity_check
    from app.record.merge.conflicts import list_conflicts

    counts, problems = integrity_check.check(open_clinic(context), tell_progress("Checking"))
    conflicts, warnings = list_conflicts(open_clinic(context)), integrity_check.warnings_for(open_clinic(context))
    if_any = {name: found for name, found in (("conflicts", conflicts), ("warnings", warnings)) if found}
    lines = integrity_check.check_lines(counts, problems, conflicts, warnings)
    answer(as_json, {"ok": not problems, **counts, "problems": problems, **if_any}, lines)
    if problems:
        raise typer.Exit(1)


def encrypt(
    context: typer.Context,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="Save the recovery key to print, instead of showing it.")
    ] = None,
) -> None:
    """Encrypt the data, or change its passphrase. Each passphrase comes with a new recovery key."""
    from app.exchange.pdf.recovery_sheet import require_place, write_sheet
    from app.record.backup.encryption import NOT_COVERED
    from app.record.backup.recovery_key import change_passphrase

    clinic = open_clinic(context)
    if sheet:
        require_place(clinic, sheet)
    key, notes = change_passphrase(clinic, new_passphrase())
    say("\n".join([f"The data is encrypted. {NOT_COVERED}", *notes]))
    say(_("The new recovery key stands in for this passphrase. An earlier key opens only the earlier backups."))
    assert key
    if sheet:
        try:
            write_sheet(clinic, key, sheet)
        except EXPECTED as error:  # The key must not be lost with its sheet.
            say(explain(error))
        else:
            say(_("Print {sheet}, lock the page away, and delete the file.").format(sheet=sheet.absolute()))
            return
    say(_("It is shown only now. Write it down, and lock it away: {key}").format(key=key))


def decrypt(context: typer.Context) -> None:
    """Take the passphrase off the data."""
    from app.record.backup.recovery_key import change_passphrase

    _key, notes = change_passphrase(open_clinic(context), None)
    for note in notes:
        say(note)


def erase(
    context: typer.Context,
    code: Code,
    confirm: Annotated[
        str | None, typer.Option(help="The patient's code again, to confirm without a question.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Erase a patient for good: record, history, recordings, models and automatic backups."""
    from app.record.backup.erasure import erase_patient

    clinic = open_clinic(context)
    code = clinic.patient(code).code
    if confirm is None and can_ask():
        confirm = typer.prompt(f"This cannot be undone. Type {code} to erase them", err=True)
    if confirm != code:
        raise UserError(f"Nothing was erased: confirm it with --confirm {code}.")
    notes = erase_patient(clinic, code)
    lines = [f"Erased {code}. Backups, reports and exports kept elsewhere still hold them.", *notes]
    answer(as_json, {"ok": True, "notes": list(notes)}, lines)
