"""Opens the data folder, asking for its passphrase if need be."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from getpass import getpass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from app.system import fault_log
from app.system.translation import _

if TYPE_CHECKING:
    from app.record.clinic import Clinic

Result = TypeVar("Result")


def can_ask() -> bool:
    """Whether someone is at a terminal. Windows calls NUL one too, and a prompt there would block a script."""
    if sys.stdin is None:  # The program was started with no input at all.
        return False
    if sys.platform == "win32":
        return sys.stdin.isatty() and "Console" in type(getattr(sys.stdin.buffer, "raw", None)).__name__
    return sys.stdin.isatty()


def with_passphrase(what: str, attempt: Callable[[str | None], Result]) -> Result:
    """Tries the one in the environment, then asks if there is a terminal to ask at."""
    from db.errors import LockedError

    own = os.environ.get("P300CLINIC_BACKUP_PASSPHRASE") if what in ("backup", "stick") else None
    passphrase = own or os.environ.get("P300CLINIC_PASSPHRASE") or None
    prompts = 3 if can_ask() else 0
    for failures in range(prompts):
        with suppress(LockedError):
            return attempt(passphrase)
        if failures and what != "stick":
            print(_("That does not open it. Try again, or type the printed recovery key instead."), file=sys.stderr)
        try:
            passphrase = getpass(f"Passphrase of the {what}: ")
        except EOFError:
            break
    return attempt(passphrase)


def unlock_folders_of(paths: Iterable[Path]) -> None:
    """For recordings that are given by their paths, and may lie in an encrypted data folder."""
    from app.record.backup.recovery_key import passphrase_of_folder
    from app.record.file_key import unlock_folder_of

    def unlock(recording: Path, typed: str | None) -> None:
        data_folder = recording.absolute().parent.parent
        unlock_folder_of(recording, passphrase_of_folder(data_folder, typed))

    one_for_each_folder = {path.absolute().parent: path for path in paths if path.is_dir()}
    for path in one_for_each_folder.values():
        with_passphrase("database", partial(unlock, path))


def log_faults_in(given: Path | None) -> None:
    """Call it before the data folder is opened, as that may be where the fault lies."""
    from app.record.data_folder import data_folder

    fault_log.keep_in(data_folder(given))


def _unlocked(given: Path | None) -> tuple["Clinic", bool]:
    """The clinic, and whether it was the recovery key that opened it."""
    from app.eeg.live import lsl
    from app.record import damaged_files
    from app.record.clinic import Clinic
    from app.record.data_folder import DATABASE, data_folder
    from app.record.folder_transaction import recovered_folder

    folder = data_folder(given)
    with recovered_folder(folder):
        exists = (folder / DATABASE).exists()

    def attempt(typed: str | None) -> tuple[Clinic, bool]:
        if not (typed and exists):  # A passphrase in the environment does not encrypt a new folder.
            return Clinic(folder), False
        from app.record.backup.recovery_key import passphrase_of_folder

        passphrase = passphrase_of_folder(folder, typed)
        return Clinic(folder, passphrase), passphrase != typed

    clinic, recovered = with_passphrase("database", attempt)
    lsl.look_on_network(clinic.settings["network"] == "yes")
    for path in clinic.set_aside:
        print(damaged_files.notice(path), file=sys.stderr)
    return clinic, recovered


def clinic_in(given: Path | None) -> "Clinic":
    clinic, recovered = _unlocked(given)
    if recovered:
        print(_("The recovery key opened the data. The command encrypt sets a new passphrase."), file=sys.stderr)
    return clinic


def open_app(given: Path | None) -> None:
    log_faults_in(given)
    from app.run.process import standby
    from app.tui.app import ClinicApp

    clinic, recovered = _unlocked(given)
    with clinic, standby.allowed():
        ClinicApp(clinic, recovered=recovered).run()
