"""`p300clinic home`. The carer's screen runs in a process of its own, which is started again if it dies."""

import json
import os
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import open_clinic, say
from app.cli.run_flags import Given, with_run_flags
from app.cli.startup import clinic_in, with_passphrase
from app.system.errors import UserError
from db.terms import Mode

if TYPE_CHECKING:
    from app.record.clinic import Clinic
    from db.tables import Patient

_MOST_CRASHES, _WITHIN_S = 3, 180.0
_SETTINGS = "P300CLINIC_HOME"  # in the environment of the screen's process
_MOUSE_OFF_AND_SCREEN_BACK = "\x1b[?1000l\x1b[?1003l\x1b[?1006l\x1b[?1049l\x1b[?25h"


@with_run_flags(Mode.COMMUNICATION, only=("source", "window", "speed"))
def home(
    context: typer.Context,
    given: Given,
    code: Annotated[
        str | None, typer.Argument(metavar="[CODE]", help="By default, the patient whose stick was brought here.")
    ] = None,
) -> None:
    """Open the carer's screen, from which the speller runs all day."""
    from filelock import Timeout

    from app.record.data_folder import lock_named
    from app.run.options import RunOptions

    clinic = open_home_laptop(context)
    patient = clinic.patient(code) if code else _the_patient(clinic)
    RunOptions(patient.code, Mode.COMMUNICATION, **given)  # A mistake is refused here, and not on the carer's screen.
    # The passphrase goes in the environment, so that it is on no command line and in no file.
    environment = {
        _SETTINGS: json.dumps([str(clinic.folder), patient.id, given]),
        "P300CLINIC_PASSPHRASE": clinic.store.passphrase or "",
    }
    try:
        with lock_named(clinic.folder, "home"):
            _keep_open(clinic, patient, os.environ | environment)
    except Timeout as error:
        raise UserError("The carer's screen is open already: look for its window.") from error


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


def _keep_open(clinic: "Clinic", patient: "Patient", environment: dict[str, str]) -> None:
    from app.home.carer_words import called, carer_words

    put_terminal_right, crashes_s = _terminal_as_now(), deque[float](maxlen=_MOST_CRASHES)
    if sys.platform != "win32" and sys.stderr.isatty():  # On Windows the window has its icon's name.
        title = "".join(filter(str.isprintable, carer_words(clinic, patient)("title", name=called(patient))))
        print(f"\x1b]0;{title}\x07", end="", file=sys.stderr, flush=True)
    while status := subprocess.call([sys.executable, "-P", "-m", "app.cli.home"], env=environment):
        put_terminal_right()
        if status in (-signal.SIGTERM, -signal.SIGINT):
            raise typer.Exit(1)
        crashes_s.append(time.monotonic())
        if len(crashes_s) == _MOST_CRASHES and crashes_s[-1] - crashes_s[0] < _WITHIN_S:
            _fetch_the_carer(clinic, patient)
            crashes_s.clear()


def _fetch_the_carer(clinic: "Clinic", patient: "Patient") -> None:
    """Raises if there is no keyboard to answer from."""
    from app.audio.alarm import Alarm
    from app.home import unfinished_day
    from app.home.carer_words import carer_words

    alarm = Alarm(lambda _: None, lambda _: None)
    if unfinished_day.is_recent(clinic, patient.id):
        alarm.call("")
    say(carer_words(clinic, patient)("keeps_failing"))
    try:
        input()
    except EOFError:
        raise UserError("The carer's screen keeps failing: report the message above.") from None
    finally:
        alarm.silence()


def _terminal_as_now() -> Callable[[], None]:
    """Gives a function that undoes what a screen which was killed has left behind."""
    if sys.platform == "win32" or not (sys.stdin and sys.stdin.isatty()):
        return lambda: None
    import termios

    modes = termios.tcgetattr(sys.stdin)

    def put_right() -> None:
        with suppress(OSError, termios.error):
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, modes)
            print(_MOUSE_OFF_AND_SCREEN_BACK, end="", file=sys.stderr, flush=True)

    return put_right


def _show_the_screen() -> int:
    from dataclasses import replace
    from functools import partial

    from app.run.process import standby
    from app.tui.home.carer_app import CarerApp
    from db.tables import Patient

    folder, patient_id, changes = json.loads(os.environ.pop(_SETTINGS))
    with clinic_in(Path(folder)) as clinic, standby.allowed():
        os.environ.pop("P300CLINIC_PASSPHRASE")
        with clinic.store.reading() as session:
            patient = session.get_one(Patient, patient_id)
        return CarerApp(clinic, patient, partial(replace, **changes)).run_the_day()


if __name__ == "__main__":
    sys.exit(_show_the_screen())
