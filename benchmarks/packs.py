"""What the packs cost in time and memory: python -m benchmarks.packs DATA_FOLDER, where that folder has both."""

import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from app.audio.speech import Voice, natural_voices
from app.record.clinic import Clinic
from app.record.patients import add_patient
from app.run.options import AIDS
from app.tui import app as _tui  # noqa: F401 - its libraries are part of the app's memory
from app.writing.language_models import gpt2_word_probabilities
from tests.helpers import calibrate, hurried, perform

MESSAGE = "could you please move my left arm a little"


def resident_bytes() -> int:
    """The voice has a worker process, which is counted with this one."""
    total, process = 0, psutil.Process()
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total


def main(data_folder: Path) -> None:
    peak_bytes = 0

    def watch() -> None:
        nonlocal peak_bytes
        while True:
            time.sleep(0.05)
            peak_bytes = max(peak_bytes, resident_bytes())

    threading.Thread(target=watch, daemon=True).start()
    with TemporaryDirectory() as folder, Clinic(Path(folder)) as clinic:
        (clinic.folder / "packs").symlink_to(data_folder / "packs")
        # A run would do without a pack that is missing or damaged, and the figures would then be too low.
        if not gpt2_word_probabilities.load(clinic.folder) or not natural_voices(clinic.folder, "en"):
            sys.exit(f"{data_folder} needs both packs: add them with `p300clinic packs`.")
        add_patient(clinic, "P1", fictional=True)
        calibrate(clinic, "P1", seed=1)
        run = perform(clinic, hurried("P1", "communication", text="i need water", aids=tuple(AIDS)))
        print(f"wrote {run['text']!r}; peak {peak_bytes >> 20} MB")
        for found in natural_voices(clinic.folder, "en"):
            voice = Voice("en", clinic.folder, found.name)
            voice.render("a")
            began_s = time.perf_counter()
            made = voice.render(MESSAGE)
            took_s, lasts_s = time.perf_counter() - began_s, len(made.samples) / made.rate_hz
            print(f"{found.name}: {lasts_s:.1f} s of speech made in {took_s:.2f} s; peak {peak_bytes >> 20} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
