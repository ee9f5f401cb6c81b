"""Speed at a clinic's size, and the time that a report takes.

python -m benchmarks.scale [speed] [report]

All the data is made up; the first screen needs a POSIX terminal.
"""

import os
import pty
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from sqlalchemy import insert

from app.clinical.record_fields import PATIENT, read_entries
from app.record.clinic import Clinic
from db.base import new_id
from db.tables import Patient, Run, Selection, Visit
from paradigms.settings import DisplaySettings
from tests.helpers import fill_typical

COMMAND = str(Path(sys.executable).with_name("p300clinic"))


def fill(clinic: Clinic, n_patients: int) -> None:
    """Each patient has 5 visits of 4 runs of 16 selections."""
    blank, settings, rng = read_entries(PATIENT, {}), DisplaySettings(soa_s=0.2).to_json(), random.Random(0)
    run = {
        "paradigm": "rc",
        "mode": "copy",
        "origin": "simulated",
        "repetitions": 5,
        "n_symbols": 36,
        "outcome": "completed",
    }
    timing = {"flashes": 60, "onset_s": 0.0, "active_s": 13.0, "iti_s": 2.5, "target": "A"}
    with clinic.store.writing() as session:
        for number in range(n_patients):
            code, name = f"P{number:05}", f"Fictional {rng.getrandbits(32):x}"
            keys = {"code": code, "code_key": code.lower(), "search_key": f"{code} {name}".lower()}
            patient = {**blank, **keys, "id": new_id(), "name": name}
            visits = [
                {"id": new_id(), "patient_id": patient["id"], "day": date.today() - timedelta(n)} for n in range(5)
            ]
            runs = [
                {**run, "id": new_id(), "session_id": v["id"], "settings": settings} for v in visits for _ in range(4)
            ]
            made = [
                {**timing, "run_id": r["id"], "trial": n, "choice": rng.choice("AAAAAAAB")}
                for r in runs
                for n in range(16)
            ]
            for table, rows in ((Patient, [patient]), (Visit, visits), (Run, runs), (Selection, made)):
                session.execute(insert(table.__table__), rows)


def median_ms(action: Callable[[], object], times: int = 7) -> str:
    taken = []
    for _ in range(times):
        began_s = time.perf_counter()
        action()
        taken.append(time.perf_counter() - began_s)
    return f"{1000 * statistics.median(taken):.0f}"


class Terminal:
    """The real program on a pseudo-terminal."""

    def __init__(self, folder: Path) -> None:
        self._end, inner = pty.openpty()
        environment = {**os.environ, "TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
        environment["P300CLINIC_DATA"] = str(folder)
        self.process = subprocess.Popen([COMMAND], stdin=inner, stdout=inner, stderr=inner, env=environment)
        os.close(inner)

    def until(self, text: bytes, keys: bytes = b"") -> float:
        """Milliseconds from the keys until the text is drawn."""
        began_s, seen = time.perf_counter(), b""
        os.write(self._end, keys)
        while text not in seen:
            seen += os.read(self._end, 65536)
        return 1000 * (time.perf_counter() - began_s)

    def settle(self) -> None:
        time.sleep(0.6)
        os.set_blocking(self._end, False)
        try:
            while os.read(self._end, 65536):
                pass
        except BlockingIOError:
            os.set_blocking(self._end, True)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self._end)


def on_screen(folder: Path) -> list[float]:
    terminal = Terminal(folder)
    taken = [terminal.until(b"P00001")]
    for keys, text in (
        (b"/", b"P"),
        (b"3", b"P00030"),
        (b"\r", b"Can they write"),
        (b"\x1b", b"Patients"),
        (b"\r", b"Can they write"),
    ):
        terminal.settle()
        taken.append(terminal.until(text, keys))
    terminal.close()
    return [taken[index] for index in (0, 2, 3, 5)]


def speed() -> None:
    print("| patients, runs | first screen | search | patient page: first, later | `--help` |\n" + "|---" * 5 + "|")
    for n_patients in (500, 5000):
        with tempfile.TemporaryDirectory() as name:
            with Clinic(Path(name)) as clinic:
                fill(clinic, n_patients)
            first, search, page, again = np.median([on_screen(Path(name)) for _ in range(5)], axis=0)
            helped = median_ms(lambda: subprocess.run([COMMAND, "--help"], capture_output=True))
            cells = f"{first:.0f} | {search:.0f} | {page:.0f}, {again:.0f} | {helped}"
            print(f"| {n_patients:,}, {20 * n_patients:,} | {cells} |", flush=True)


def report() -> None:
    from app.exchange.pdf.patient import ReportOptions, report_pdf

    with tempfile.TemporaryDirectory() as name, Clinic(Path(name) / "data") as clinic:
        fill_typical(clinic)
        command = [COMMAND, "--data", clinic.folder, "report", "T1", "-o", Path(name) / "r.pdf", "--overwrite"]
        cold = median_ms(lambda: subprocess.run(command, capture_output=True, check=True))
        warm = median_ms(lambda: report_pdf(clinic, "T1", ReportOptions()))
        print(f"Report, ms: {cold} as a command, {warm} in an open app")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "report"):
        {"speed": speed, "report": report}[part]()
