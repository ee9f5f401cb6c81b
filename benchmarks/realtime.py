"""Late frames and the delay of decisions, while the installed command writes messages with every aid.

xvfb-run -s "-screen 0 1280x720x24" python -m benchmarks.realtime [--encrypted] [SELECTIONS] [DATA_FOLDER_WITH_PACKS]

The first row is the app in tmux, with F1 and the palette opened and closed throughout. The second is the same run
from `spell`, with no console, which shows how many frames the computer itself makes late. The EEG is simulated, in
this process, so only the timing means anything. It needs tmux and PulseAudio.

The last column is the time for which a virtual machine's host kept its cores waiting. A row with much of that
measures the host.
"""

import argparse
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
from sqlalchemy import select

from app.eeg.live import lsl, markers
from app.record import display_settings
from app.record.clinic import Clinic
from app.record.patients import add_patient
from app.record.reminder_dates import note_today
from app.run.options import AIDS
from app.writing.conversation import Conversation
from app.writing.forecast.writing_speed import shipped_sentences, writable
from app.writing.prediction import Predictor
from benchmarks.terminal import COMMAND, Terminal
from db.tables import Run, Selection
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings
from tests.loudspeakers import sound_server
from tests.outlets import FakeAmplifier

CHANNELS, RATE_HZ = 64, 1000
SETTINGS = DisplaySettings(soa_s=0.1, iti_s=1.0)
CALIBRATION = "BRAINS"
PASSPHRASE = "only a benchmark"


class Patient:
    """Hears the flashes as LSL markers, and responds to those of the symbol that comes next in their sentence."""

    def __init__(self, clinic: Clinic) -> None:
        self._clinic, self._rng = clinic, np.random.default_rng(0)
        self._pattern = self._rng.uniform(0, 4, CHANNELS)
        self._attended_s: deque[float] = deque(maxlen=20)
        self._layout = build_layout("rc", SETTINGS, talking=True, words=True)
        self.selections, self._intent = 0, None

    def eeg(self, times_s: np.ndarray) -> np.ndarray:
        since_s = times_s[:, None] - np.array(self._attended_s.copy())
        response = np.exp(-0.5 * ((since_s - 0.35) / 0.06) ** 2).sum(axis=1)
        return self._rng.normal(0, 20, (len(times_s), CHANNELS)) + np.outer(response, self._pattern)

    def sit_for_a_run(self, calibration: bool) -> None:
        self.selections = 0
        threading.Thread(
            target=self._watch, args=(self._copy() if calibration else self._write(),), daemon=True
        ).start()

    def _watch(self, intents) -> None:
        pylsl = lsl.library()
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", markers.STREAM_NAME, 1, 120)[0], recover=False)
        intent = next(intents)
        try:
            while True:
                event = json.loads(inlet.pull_sample()[0][0])
                if intent in event.get("symbols", ()):
                    self._attended_s.append(event["onset_s"])
                elif event.get("completed"):
                    self.selections += 1
                    intent = intents.send(event["trial"])
        except pylsl.util.LostError:
            return

    def _copy(self):
        for symbol in itertools.cycle(CALIBRATION):
            _ = yield symbol

    def _write(self):
        """Letter by letter, mending errors, and with SAY after each sentence."""
        for sentence in itertools.cycle(writable(shipped_sentences("en"), self._layout)):
            mind = Conversation(Predictor(self._layout), sentence)
            while not (mind.done or mind.hopeless):
                made = self._selection((yield mind.intent))
                mind.accept(made.choice, made.confidence, made.label)

    def _selection(self, trial: int) -> Selection:
        wanted = select(Selection).join(Run).where(Run.outcome == "running", Selection.trial == trial)
        while True:
            time.sleep(0.1)
            with self._clinic.store.reading() as session:
                if found := session.scalar(wanted):
                    return found


def with_console(command: list, patient: Patient, count: int) -> None:
    with closing(Terminal(*command)) as terminal:
        terminal.sees("BENCH")
        terminal.press("Enter")
        terminal.sees("Overview")
        terminal.press("C-w")
        terminal.sees(AIDS["groups"])
        terminal.press(*["Down"] * (1 + list(AIDS).index("groups")), "y")  # The app leaves that aid off by itself.
        time.sleep(1)
        terminal.press("C-s")
        terminal.sees("Ready")
        terminal.press("Space")
        terminal.sees("Running")
        for key, shown in itertools.cycle([("F1", "Keys on this screen"), ("C-p", "Type a word")]):
            if patient.selections >= count:
                break
            terminal.press(key)
            time.sleep(0.7)
            terminal.sees(shown)
            terminal.press("Escape")
            time.sleep(0.7)
            terminal.sees(shown, gone=True)  # A key that follows Esc at once would be read with it, as Alt.
        terminal.press("Escape")
        terminal.sees("Why does it end?")
        terminal.press("Enter")
        terminal.sees("Symbol by symbol", 180)


def without_console(command: list, patient: Patient, count: int) -> None:
    arguments = ["spell", "BENCH", "--communicate", "--instructions", "--aids", ",".join(AIDS)]
    with subprocess.Popen([*command, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while patient.selections < count and process.poll() is None:
            time.sleep(0.7)
        process.send_signal(signal.SIGINT)


def row_of(clinic: Clinic, name: str) -> str:
    with clinic.store.reading() as session:
        run = session.scalars(select(Run).order_by(Run.started_at.desc())).first()
    assert (run.outcome, set(run.aids)) == ("completed", set(AIDS)), (run.detail, run.aids)
    for note in run.notes:
        print(f"{name}: {note.text}", file=sys.stderr)
    timing = run.timing
    delays = (
        " / ".join(f"{1000 * s:.1f}" for s in timing[key].values()) for key in ("decision_s", "stored_s", "draw_s")
    )
    return f"| {name} | {len(run.selections)} | {' | '.join(delays)} | {timing['late_frames']} of {timing['frames']} |"


def stolen_s() -> float:
    return getattr(psutil.cpu_times(), "steal", 0.0)


def main(count: int, packs: Path | None, encrypted: bool) -> None:
    passphrase = PASSPHRASE if encrypted else None
    os.environ["P300CLINIC_PASSPHRASE"] = passphrase or ""
    print("| console | selections | decided, ms: p50 / p99 / most | stored, ms | draw, ms | late frames | host, s |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder, Clinic(Path(folder), passphrase) as clinic, sound_server():
        command, patient = [COMMAND, "--data", folder], Patient(clinic)
        note_today(clinic.folder, "first-start")
        display_settings.save_settings(clinic, add_patient(clinic, "BENCH", seizures="no"), "rc", SETTINGS)
        if packs:
            shutil.copytree(packs / "packs", clinic.folder / "packs")
        with FakeAmplifier([f"E{i}" for i in range(CHANNELS)], RATE_HZ, name="benchmark", signal=patient.eeg):
            quietly = {"check": True, "capture_output": True}
            subprocess.run([*command, "rig", "save", "bench", "--markers"], **quietly)
            patient.sit_for_a_run(calibration=True)
            subprocess.run([*command, "calibrate", "BENCH", "--text", CALIBRATION, "--repetitions", "5"], **quietly)
            for name, drive in (("the app", with_console), ("none", without_console)):
                patient.sit_for_a_run(calibration=False)
                before_s = stolen_s()
                drive(command, patient, count)
                print(f"{row_of(clinic, name)} {stolen_s() - before_s:.1f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("count", type=int, nargs="?", default=200)
    parser.add_argument("packs", type=Path, nargs="?")
    parser.add_argument("--encrypted", action="store_true")
    main(**vars(parser.parse_args()))
