"""The log of faults in the program, kept in the data folder for whoever maintains the app.

It says where each fault arose and of what kind it was. An error's message may quote a name or a patient's words, so it
is never written.
"""

import logging
import os
import sys
import threading
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from app.system.version import app_version

_FOLDER_VARIABLE = "P300CLINIC_FAULT_LOG_FOLDER"  # by which child processes find the log
_MOST_BYTES = 2**20


def path_in(folder: Path) -> Path:
    return folder / "faults.log"


def keep_in(folder: Path) -> None:
    """From now on, this process and those that it starts log to that data folder."""
    os.environ[_FOLDER_VARIABLE] = str(folder)


def log_uncaught() -> None:
    """Logs whatever fault ends this process or one of its threads, and then reports it as Python would."""
    report, report_in_thread = sys.excepthook, threading.excepthook

    def uncaught(kind: type[BaseException], error: BaseException, frames: TracebackType | None) -> None:
        log(error)
        report(kind, error, frames)

    def uncaught_in_thread(fault: threading.ExceptHookArgs) -> None:
        if fault.exc_value:
            log(fault.exc_value)
        report_in_thread(fault)

    sys.excepthook, threading.excepthook = uncaught, uncaught_in_thread


def log(error: BaseException) -> None:
    note(_without_values(error))


def note(what: str) -> None:
    """`what` is in the program's own words, such as the signal that ended a child process."""
    if not (folder := os.environ.get(_FOLDER_VARIABLE)):
        return
    entry = logging.makeLogRecord({"msg": f"P300 Clinic {app_version()}\n{what}"})
    # Several processes share the file, so none keeps it open. A full disk must not add a fault of its own.
    with suppress(OSError):
        handler = RotatingFileHandler(path_in(Path(folder)), maxBytes=_MOST_BYTES, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s process %(process)d, %(message)s\n"))
        handler.handle(entry)
        handler.close()


def _without_values(error: BaseException) -> str:
    """The traceback of an error and of those that led to it, with their classes and without their messages."""
    parts: list[str] = []
    link: traceback.TracebackException | None = traceback.TracebackException.from_exception(error)
    while link:
        lines = ["Traceback (most recent call last):\n", *link.stack.format(), link.exc_type.__qualname__]
        parts.append("".join(lines))
        link = link.__cause__ or link.__context__
    return "\n\nThat led to this one.\n".join(reversed(parts))
