"""Backup, restoring, checking, encryption and erasure."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from app.record.backup import encryption, erasure, integrity_check, recovery_key, restoring
from app.record.backup.backup_damage import damage_lines
from app.record.backup.making import back_up
from app.record.merge.conflicts import list_conflicts
from app.system.errors import UserError
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.background_job import Job
from app.tui.base.background_job_form import JobForm
from app.tui.base.form import Field, Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import ask_where, typed_path
from app.tui.files.recovery_key_page import RecoveryKeyPage
from app.tui.widgets.dialogs import Notice
from db.errors import LockedError

AGAIN = Field("again", "Passphrase again", secret=True)


def typed_twice(values: Values) -> str | None:
    if values.get("passphrase", "") != values.get("again", ""):
        raise UserError("The two passphrases differ: type them again.")
    return encryption.checked_passphrase(values["passphrase"]) if values.get("passphrase") else None


def ask_backup(page: Page[Any], code: str | None = None) -> None:
    """An encrypted clinic's backups have its own passphrase. Any other's need one, unless the therapist says no."""

    def write(path: Path, values: Values, progress: Progress) -> list[str]:
        passphrase = typed_twice(values)
        if values.get("protect") == "yes" and not passphrase:
            raise UserError(_("Type a passphrase for this file, or set Protect it to no."))
        if values.get("protect") == "no" and passphrase:
            raise UserError(_("A passphrase is typed, but Protect it says no: clear the one, or change the other."))
        return damage_lines(back_up(page.clinic, path, code, passphrase, True, progress))

    protection = {"yes": _("yes, with that passphrase"), "no": _("no: anybody who has the file can read it")}
    secret = [
        Field("passphrase", "Passphrase", secret=True, hint=_("Nobody can open the file without it, so keep it safe.")),
        AGAIN,
        Field("protect", _("Protect it"), choices=protection),
    ]
    heading = f"{code} · Save for another laptop" if code else "Back up everything"
    ask_where(
        page, heading, "patient.p300" if code else "backup.p300", write, [] if page.clinic.store.passphrase else secret
    )


def ask_restore(page: Page[Any]) -> None:
    """Only from the patient list: a page about one patient could outlive its record."""

    def work(values: Values, _progress: Progress) -> str:
        path, bring_back = typed_path(values["path"]), {"skip": False, "restore": True}.get(values["erased"])
        try:
            done = restoring.restore_clinic(page.clinic, path, values["passphrase"] or None, True, bring_back)
        except restoring.ErasedError as error:
            raise UserError(f"{error.finding} Under Erased patients, choose what is to happen to them.") from error
        except restoring.PartialError as error:
            raise UserError("That file holds one patient only: bring it in with R in the patient list.") from error
        except LockedError as error:
            raise UserError("That passphrase does not open the backup: type its own. Nothing was changed.") from error
        return "\n\n".join(done.lines())

    def confirmed(text: str) -> None:
        if text.strip().casefold() != "replace":
            raise UserError("Type the word replace, or press Esc.")

    erased = {"ask": "tell me first", "skip": "leave them out", "restore": "bring them back"}
    fields = [
        Field("path", "Backup file", check=typed_path),
        Field("passphrase", "Its passphrase", secret=True, hint="Blank if it has none, or if it is this clinic's own."),
        Field("erased", "Erased patients", choices=erased, hint="If the backup holds someone who was erased here."),
        Field("confirm", "Type replace", check=confirmed),
    ]
    intro = (
        "Every patient, amplifier and setting here is replaced by what the backup holds. The present data is set "
        "aside in the data folder, not deleted. To add a backup to what is here, press Esc and then R."
    )
    page.app.push_screen(
        JobForm(page.clinic, "Replace everything by a backup", fields, "Restoring…", work, page.tell, intro)
    )


def run_check(page: Page[Any]) -> None:
    def work(progress: Progress) -> str:
        found = integrity_check.check(page.clinic, progress)
        more = list_conflicts(page.clinic), integrity_check.warnings_for(page.clinic)
        return "\n".join(integrity_check.check_lines(*found, *more))

    page.app.push_screen(Job("Checking the data…", work, page.tell))


def ask_passphrase(page: Page[Any], forgotten: bool = False) -> None:
    """The present passphrase is not asked for if it is `forgotten`, and the recovery key has just opened the data."""
    clinic = page.clinic
    may_decrypt = bool(clinic.store.passphrase) and not forgotten

    def work(values: Values, _progress: Progress) -> tuple[str | None, list[str]]:
        if may_decrypt and recovery_key.passphrase_of_folder(clinic.folder, values["old"]) != clinic.store.passphrase:
            raise UserError("That is not the present passphrase: try again.")
        passphrase = typed_twice(values)
        if not (passphrase or may_decrypt):
            raise UserError(_("Type a passphrase, or press Esc."))
        return recovery_key.change_passphrase(clinic, passphrase)

    def changed(result: tuple[str | None, list[str]]) -> None:
        key, notes = result
        if key:
            page.app.push_screen(RecoveryKeyPage(clinic, key, notes))
        else:
            page.tell("\n\n".join([_("The data is not encrypted."), *notes]))

    fields = [Field("old", "Present passphrase", secret=True, hint=_("Or the recovery key."))] if may_decrypt else []
    hint = _("Blank for no encryption.") if may_decrypt else _("At least eight characters. Several words are best.")
    fields += [Field("passphrase", "New passphrase", secret=True, hint=hint), AGAIN]
    if forgotten:
        intro = _("The recovery key opened the data. Choose a new passphrase, and you get a new key to print.")
    else:
        intro = f"A forgotten passphrase needs the recovery key, which comes next. {encryption.NOT_COVERED}"
    page.app.push_screen(JobForm(page.clinic, "Encryption", fields, "Rewriting the data…", work, changed, intro))


def replace_forgotten_passphrase(page: Page[Any]) -> None:
    ask_passphrase(page, forgotten=True)


def ask_erase(page: Page[Any], code: str, then: Callable[[], Any]) -> None:
    def confirmed(text: str) -> None:
        if text != code:
            raise UserError(f"Type {code} to erase them, or press Esc.")

    def erased(notes: list[str]) -> None:
        if notes:
            page.app.push_screen(Notice("\n\n".join([f"Erased {code}, but:", *notes])), lambda _: then())
        else:
            then()

    intro = (
        "This erases their record, history, recordings and models, here and in the automatic backups. It cannot be "
        "undone. Backups, reports and exports kept elsewhere will still hold them."
    )
    fields = [Field("code", "Type the code", check=confirmed)]
    page.app.push_screen(
        JobForm(
            page.clinic,
            f"{code} · Erase",
            fields,
            "Erasing…",
            lambda *_: erasure.erase_patient(page.clinic, code),
            erased,
            intro,
        )
    )
