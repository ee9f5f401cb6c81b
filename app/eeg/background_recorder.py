"""A recorder whose writing is done on another thread, so that a slow or full disk cannot hold up a run."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from app.eeg.recorder import Recorder
from app.eeg.recording import Array


class BackgroundRecorder(Recorder):
    """Only `sync` and `close` wait for the disk, and only they raise its faults.

    After a fault nothing more is written, so that the recording is cut off and has no hole.
    """

    def __init__(
        self, folder: Path, channels: Sequence[str], rate_hz: float, simulated: bool, stamped: bool = False
    ) -> None:
        super().__init__(folder, channels, rate_hz, simulated, stamped)
        self._writer = self._files.enter_context(ThreadPoolExecutor(1, "recorder"))
        self._fault: OSError | None = None
        self._held: deque[list[tuple[str, bytes]]] = deque(maxlen=2)
        self._has_first_sample = False  # All times count from it, so it is never held back.

    def hold_back(self) -> None:
        """What follows stays in memory until `sync`, so that hours of rest take no room on the disk.

        Each call begins a new stretch and drops all but the one before, in which the filters settle when it is read.
        """
        self._held.append([])

    def samples(self, samples_uv: Array, times_s: Array, timed: Array | None = None) -> None:
        super().samples(samples_uv, times_s, timed)
        self._has_first_sample = True

    def _attempt(self, step: Callable[[], None]) -> None:
        if not self._fault:
            try:
                step()
            except OSError as error:
                self._fault = error

    def _append(self, *writes: tuple[str, bytes]) -> None:
        if self._held and self._has_first_sample:
            self._held[-1] += writes
        else:
            self._writer.submit(self._attempt, partial(super()._append, *writes))

    def sync(self) -> None:
        held = [write for stretch in self._held for write in stretch]
        self._held.clear()
        self._append(*held)
        self._writer.submit(self._attempt, super().sync).result()
        if self._fault:
            raise self._fault
