"""Opens the data folder, asking for its passphrase if need be."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from getpass import getpass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from app.system import fault_log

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
    for _ in range(prompts):
        with suppress(LockedError):
            return attempt(passphrase)
        try:
            passphrase = getpass(f"Passphrase of the {what}: ")
        except EOFError:
            break
    return attempt(passphrase)


def log_faults_in(given: Path | None) -> None:
    """Call it before the data folder is opened, as that may be where the fault lies."""
    from app.record.data_folder import data_folder

    fault_log.keep_in(data_folder(given))


def clinic_in(given: Path | None) -> "Clinic":
    from app.eeg.live import lsl
    from app.record import damaged_files
    from app.record.clinic import Clinic
    from app.record.data_folder import DATABASE, data_folder
    from app.record.folder_transaction import recovered_folder

    folder = data_folder(given)
    with recovered_folder(folder):
        exists = (folder / DATABASE).exists()  # only `encrypt` turns encryption on
    clinic = with_passphrase("database", lambda passphrase: Clinic(folder, passphrase if exists else None))
    lsl.look_on_network(clinic.settings["network"] == "yes")
    for path in clinic.set_aside:
        print(damaged_files.notice(path), file=sys.stderr)
    return clinic


def open_app(given: Path | None) -> None:
    log_faults_in(given)
    from app.run.process import standby
    from app.tui.app import ClinicApp

    with clinic_in(given) as clinic, standby.allowed():
        ClinicApp(clinic).run()
