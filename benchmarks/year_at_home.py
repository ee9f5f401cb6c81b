"""What a round trip of the stick costs after a month at home, and after a year: python -m benchmarks.year_at_home

The days are made up: a morning check, and three runs with 2,700 selections between them, all shared with the clinic.
Each command runs as a process of its own, as a user starts it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sqlalchemy import insert

from app.record.clinic import Clinic
from app.record.patients import add_patient
from db.base import new_id
from db.tables import Selection
from tests.helpers import calibrate, enter_day_at_home

COMMAND = Path(sys.executable).with_name("p300clinic")
RUNS_A_DAY, SELECTIONS_A_RUN = 3, 900


def command(folder: Path, *arguments: object) -> tuple[dict, float, float]:
    """Its JSON, its seconds, and its peak memory in MB."""
    began_s = time.monotonic()
    with subprocess.Popen(
        [COMMAND, "--data", folder, *map(str, arguments), "--json"], stdout=subprocess.PIPE
    ) as process:
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(printed), time.monotonic() - began_s, usage.ru_maxrss / 1024


def live(home: Path, days: range) -> None:
    times = {"choice": "A", "flashes": 24, "onset_s": 0, "active_s": 6, "iti_s": 2}
    with Clinic(home) as clinic:
        for day in days:
            for _ in range(RUNS_A_DAY):
                run = enter_day_at_home(clinic, "P", 400 - day, shared=True)
                rows = [{"id": new_id(), "run_id": run.id, "trial": 10 + n, **times} for n in range(SELECTIONS_A_RUN)]
                with clinic.store.writing() as session:
                    session.execute(insert(Selection), rows)


def round_trip(clinic: Path, home: Path, stick: Path) -> list[tuple[float, float]]:
    steps = (
        (home, "take-home", "return", "P", stick),
        (clinic, "take-home", "merge", stick),
        (clinic, "take-home", "write", "P", stick, "--anyway"),
    )
    return [command(*step)[1:] for step in steps]


def show(name: str, costs: list[tuple[float, float]]) -> None:
    seconds = [each for each, _ in costs]
    each = " | ".join(f"{s:.1f}" for s in seconds)
    print(f"| {name} | {each} | {sum(seconds):.1f} | {max(megabytes for _, megabytes in costs):.0f} |", flush=True)


def main() -> None:
    os.environ["P300CLINIC_NO_ICON"] = "1"
    print("| the trip brings | U at home, s | merge, s | write, s | in all, s | peak, MB |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as name:
        clinic, home, stick = (Path(name, part) for part in ("clinic", "home", "stick"))
        stick.mkdir()
        with Clinic(clinic) as opened:
            add_patient(opened, "P")
            calibrate(opened, "P")
        written = command(clinic, "take-home", "write", "P", stick, "--phone", 1, "--share-messages", "--anyway")[0]
        command(home, "take-home", "set-up", stick, "--code", written["code"])
        lived = 0
        for until, label in ((30, "a month"), (365, "a year")):
            while lived < until:  # The stick goes to the clinic once a month.
                month = range(lived, min(lived + 30, until))
                live(home, month)
                costs, lived = round_trip(clinic, home, stick), month.stop
                if lived == 30:
                    show("the first month", costs)
            live(home, range(lived, lived + 1))
            lived += 1
            show(f"one day, after {label}", round_trip(clinic, home, stick))


if __name__ == "__main__":
    main()
