"""Finds out whether a calibration has enough symbols, without holding up its flashes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from app.decoding.registry import method_named
from app.decoding.training import has_enough
from app.eeg.recorder import read_run_recording
from app.engine.offline_decoding import training_set
from app.system import sealed_files
from app.system.translation import _
from app.system.worker_process import Worker, WorkerError


@dataclass(frozen=True)
class EarlyStopCheck:
    folder: Path  # of the recording
    channels: Sequence[str]
    decoder: str

    def has_enough(self) -> bool:
        """Cross-validates the trials that are on disk, which takes about a second."""
        trials = training_set([read_run_recording(self.folder)], self.channels, method_named(self.decoder).chain)
        return has_enough(self.decoder, trials)


def _with_its_key(check: EarlyStopCheck, key: bytes | None) -> EarlyStopCheck:
    """For the worker, which does not open the data folder, and is given the key by its pipe."""
    sealed_files.use_key(check.folder, key)
    return check


class BackgroundEarlyStop:
    """Makes the check in a worker process. `on_enough` and `on_failure` are called on another thread."""

    def __init__(self, check: EarlyStopCheck, on_enough: Callable[[], None], on_failure: Callable[[str], None]) -> None:
        self._worker = Worker(_with_its_key, check, sealed_files.key_for(check.folder))
        self._on_enough, self._on_failure = on_enough, on_failure
        self._latest: Future[None] | None = None
        self._over = False

    def ask(self) -> bool:
        """Starts a check. It gives False, since the run must go on until the answer has come."""
        if self._latest:
            self._latest.cancel()  # One that has not begun would only repeat the new one.
        if not self._over:
            self._latest = self._worker.submit("has_enough", then=self._checked, otherwise=self._failed)
        return False

    def _checked(self, has_enough: bool) -> None:
        if has_enough and not self._over:
            self._on_enough()

    def _failed(self, error: WorkerError) -> None:
        if not self._over:
            self._over = True
            warning = _("The calibration cannot end early, so it goes on to its last symbol. {cause}")
            self._on_failure(warning.format(cause=error))

    def close(self) -> None:
        self._over = True
        self._worker.close()
