"""Memory over two hours of 64 ch × 1 kHz, through the sample clock, the recorder and the decoder.

python -m benchmarks.memory

Time is hurried, so the stream's deliveries are made up: noise, every 100 ms, with arrival stamps.
"""

import sys
import tempfile
import threading
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil

from app.eeg.live.receiver import Receiver
from app.engine import events
from app.record.clinic import Clinic
from app.record.patients import add_patient
from tests.helpers import calibrate, hurried, prepared
from tests.outlets import FakeAmplifier


class Hurried:
    """Stands in for the LSL clock and the inlet. It makes one delivery each time that the run asks for EEG."""

    def __init__(self) -> None:
        self.now_s, self.asked, self._rng = 0.0, threading.Event(), np.random.default_rng(0)

    def pull(self, wait_s: float) -> tuple[np.ndarray, np.ndarray]:
        if not self.asked.wait(wait_s):
            return np.empty((0, 64)), np.empty(0)
        self.asked.clear()
        self.now_s += 0.1
        return 10 * self._rng.standard_normal((100, 64), np.float32), np.full(100, self.now_s)


def main() -> None:
    sizes, stream, really_take = {}, Hurried(), Receiver.take

    def take(receiver: Receiver, wait_s: float, most: int) -> list:
        stream.asked.set()
        return really_take(receiver, wait_s, most)

    def watch(event: events.Event) -> None:
        if isinstance(event, events.Paused):
            sys.exit(f"The run paused, so it cannot be measured. {event.why}")
        if isinstance(event, events.Measured):
            sizes[int(event.elapsed_s // 60)] = psutil.Process().memory_info().rss / 2**20

    labels = [f"E{i}" for i in range(64)]
    with tempfile.TemporaryDirectory() as name, Clinic(Path(name)) as clinic, FakeAmplifier(labels, 1000) as fake:
        add_patient(clinic, "B")
        calibrate(clinic, "B", source=fake.source, text="ABC", repetitions=3)
        fake.stalled = True
        request = hurried("B", "copy", source=fake.source, text="A" * 470, repetitions=5, correct=False)
        with (
            patch("app.eeg.live.lsl.now", lambda: stream.now_s),
            patch("app.eeg.live.inlet.Inlet.pull", stream.pull),
            patch.object(Receiver, "take", take),
            prepared(clinic, request) as run,
        ):
            run.execute(watch)
    print("Resident MB: " + ", ".join(f"{sizes[minute]:.0f} at {minute} min" for minute in (1, 12, 60, 120)))


if __name__ == "__main__":
    main()
