"""The `learning` aid in a live run: hands finished trials to another process, and takes up the models that it fits."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from app.decoding.epochs import TrainingSet, TrialEpochs
from app.decoding.model import Model, write_model
from app.eeg.recorder import model_path
from app.eeg.recording import LearnedModel
from app.engine.online_learning import OnlineLearning
from app.system import sealed_files
from app.system.worker_process import Worker, on_the_spot, reported

_OVERDUE_S = 20.0  # A fit takes a few seconds.
STOPPED_LEARNING = "The model has stopped learning, because of a fault. Writing can go on with the model as it is."
LEARNING_IS_OVERDUE = "The model is not learning just now. Writing can go on with the model as it is."

Selections = Mapping[int, tuple[str | None, str | None]]  # by trial: the symbol, and what its cell offered
_Kept = tuple[Model, LearnedModel | None]  # a model, and where in the recording it is kept


class BackgroundLearner:
    """`model` is the one to decide with, and changes only in `between_trials`.

    `learned` says where in the recording that model is kept, and is None while it is still the `earlier` one.
    `uncorrected` picks the selections to learn from, and `cause` explains the latest warning. A `hurried` run's clock
    waits for the computer, so it learns on the spot, and a slow computer gets each model as early as a quick one.
    """

    def __init__(
        self, earlier: Model, known: TrainingSet, uncorrected: Callable[[Selections], Mapping[int, str]], hurried: bool
    ) -> None:
        self.model = self._earlier = earlier
        self.learned: LearnedModel | None = None
        self.failed = False
        self.cause = ""
        self._learning, self._uncorrected = OnlineLearning(earlier, known), uncorrected
        self._selections: dict[int, tuple[str | None, str | None]] = {}
        self._unsent: dict[int, TrialEpochs] = {}
        self._taught: Mapping[int, str] = {}
        self._pending_fit: Future[_Kept] | None = None
        self._asked_s, self._overdue_told = 0.0, False
        self._worker = None if hurried else Worker(OnlineLearning, earlier, known)

    def selected(self, number: int, trial: TrialEpochs, choice: str | None, label: str | None) -> None:
        self._selections[number] = choice, label
        if choice and not self.failed:
            self._unsent[number] = trial

    def withdrawn(self, number: int) -> None:
        self._selections.pop(number, None)

    def between_trials(self, folder: Path, number: int) -> str | None:
        """Takes up any model that is ready, and starts another fit if the selections to learn from have changed.

        Call it before trial `number` of the recording in `folder`. Returns any warning, as `take_answer` does.
        """
        if (warning := self.take_answer()) or self._pending_fit or self.failed:
            return warning
        if (targets := self._uncorrected(self._selections)) != self._taught:
            keep = partial(self._save_if_new, targets, folder, number)
            if self._worker:
                self._pending_fit = self._worker.submit("catch_up", self._unsent, targets, then=keep)
            else:
                self._pending_fit = on_the_spot(lambda: keep(self._learning.catch_up(self._unsent, targets)))
            self._unsent, self._taught, self._asked_s = {}, targets, time.monotonic()
        return self.take_answer()

    def take_answer(self) -> str | None:
        """Takes up a model that is ready. Returns a warning, once each, if learning has failed or is overdue."""
        if not self._pending_fit:
            return None
        if not self._pending_fit.done():
            waited_s = time.monotonic() - self._asked_s
            if waited_s < _OVERDUE_S or self._overdue_told:
                return None
            self._overdue_told, self.cause = True, f"Its process has not answered for {waited_s:.0f} s."
            return LEARNING_IS_OVERDUE
        answer, self._pending_fit = self._pending_fit, None
        if error := answer.exception():  # Whatever it is, it must not cost the patient their message.
            self.failed = True
            self.cause = reported(error)
            return STOPPED_LEARNING
        self.model, self.learned = answer.result()
        return None

    def _save_if_new(self, targets: Mapping[int, str], folder: Path, number: int, model: Model) -> _Kept:
        """Writes a new model into the recording, so that it is on disk before any decision can rest on it."""
        if model.fingerprint == self._earlier.fingerprint:
            return self._earlier, None
        if model.fingerprint == self.model.fingerprint:
            return self.model, self.learned
        with sealed_files.new_file(model_path(folder, number)) as file:
            write_model(model, file, {"trials": list(targets)})
        return model, {"number": number, "began_with": self._earlier.fingerprint}

    def close(self) -> None:
        if self._worker:
            self._worker.close()
