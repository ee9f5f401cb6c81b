"""The log of faults in the program, kept in the data folder for whoever maintains the app.

It says where each fault arose and of what kind it was. An error's message may quote a name or a patient's words, so it
is never written.
"""

import os
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import TracebackType

from paradigms.tracebacks import without_values

_FOLDER_VARIABLE = "P300CLINIC_FAULT_LOG_FOLDER"  # by which child processes find the log
_MOST_BYTES = 2**20


def path_in(folder: Path) -> Path:
    return folder / "faults.log"


def keep_in(folder: Path) -> None:
    """From now on, this process and those that it starts log to that data folder."""
    os.environ[_FOLDER_VARIABLE] = str(folder)


@cache  # A second call adds nothing.
def log_uncaught() -> None:
    """Logs whatever fault ends this process or one of its threads, and then reports it as Python would."""
    report, report_in_thread = sys.excepthook, threading.excepthook

    def uncaught(kind: type[BaseException], error: BaseException, frames: TracebackType | None) -> None:
        log(error)
        report(kind, error, frames)

    def uncaught_in_thread(fault: threading.ExceptHookArgs) -> None:
        if isinstance(fault.exc_value, Exception):
            log(fault.exc_value)
        report_in_thread(fault)

    sys.excepthook, threading.excepthook = uncaught, uncaught_in_thread


def log(error: BaseException) -> None:
    """An error is logged once, however many of the places that it passes through ask."""
    if not vars(error).get("is_logged"):
        vars(error)["is_logged"] = True
        note(without_values(error))


def note(what: str) -> None:
    """`what` is in the program's own words, such as the signal that ended a child process."""
    import logging.handlers

    from app.system.version import app_version

    if _FOLDER_VARIABLE not in os.environ:
        return
    folder = Path(os.environ[_FOLDER_VARIABLE])
    entry = logging.makeLogRecord({"msg": f"P300 Clinic {app_version()}\n{what}"})
    # Several processes share the file, so none keeps it open. A full disk must not add a fault of its own.
    with suppress(OSError):
        folder.mkdir(0o700, parents=True, exist_ok=True)
        handler = logging.handlers.RotatingFileHandler(
            path_in(folder), maxBytes=_MOST_BYTES, backupCount=1, encoding="utf-8"
        )
        handler.setFormatter(logging.Formatter("%(asctime)s process %(process)d, %(message)s\n"))
        handler.handle(entry)
        handler.close()
