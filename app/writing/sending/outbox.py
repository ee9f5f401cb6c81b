"""Sends a run's messages from a process of its own, so that no other program can hold up the run."""

from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path

from app.engine.events import Outgoing, Sent
from app.system.errors import UserError
from app.system.translation import _
from app.system.worker_process import Priority, Worker, WorkerEndedError, WorkerError, on_the_spot
from app.writing.sending import CLIPBOARD, KEYS
from app.writing.sending.chosen_window import ChosenWindow, WindowName
from app.writing.sending.destinations import Clipboard, TextFile, require_text_file
from app.writing.sending.keystrokes import PATIENCE_S, Typist, require_typing
from paradigms.window.launch import has_display

_PATIENCE_A_CHARACTER_S = 0.1


def check_destination(destination: str, data_folder: Path) -> None:
    if destination not in (KEYS, CLIPBOARD):
        require_text_file(Path(destination), data_folder)
    elif not has_display():
        why = _("There is no desktop, so messages cannot go to the {place}: send them to a file.")
        raise UserError(why.format(place=destination))


class Outbox:
    """It types nothing until `choose_window` has given it a window.

    With `goes_on`, an earlier run may have typed a message, from which the next must be kept apart.
    """

    def __init__(self, destination: str, data_folder: Path, goes_on: bool = False) -> None:
        self._types = destination == KEYS
        self.window: ChosenWindow | None = None
        self.cannot_type = _("No window has been picked for the messages.")  # why there is no `window`
        self.speller: int | None = None  # the patient's window, which gets the keyboard back
        if self._types:
            self._worker = Worker(Typist, goes_on, priority=Priority.AWAITED)
            self._worker.restart_with = (True,)
        elif destination == CLIPBOARD:
            self._worker = Worker(Clipboard, priority=Priority.AWAITED)
            self._worker.restart_with = ()
        else:
            self._worker = Worker(TextFile, Path(destination), data_folder, priority=Priority.AWAITED)
            self._worker.restart_with = (Path(destination), data_folder)
        self._latest: Future[Sent] | None = None

    def choose_window(self, picked: WindowName | None, *, or_the_focused: bool, fills_the_screen: bool) -> None:
        """Call it before the patient's window opens. A failure is not raised, as they can still speak and call."""
        try:
            require_typing(fills_the_screen)
            if picked:
                self.window = ChosenWindow(picked)
            elif or_the_focused:
                self.cannot_type = _("No other program had the keyboard at the start: start again, and click in one.")
                self.window = self._worker.call("window_with_the_keyboard", limit_s=PATIENCE_S)
        except UserError as error:
            self.cannot_type = str(error)

    def send(self, outgoing: Outgoing) -> Future[Sent]:
        text = outgoing.text
        is_message = text is not None
        if self._types and not self.window:
            return on_the_spot(lambda: Sent(is_message, self.cannot_type))
        self._latest = self._worker.submit(
            "send",
            *((text, self.window, self.speller) if self._types else (text,)),
            limit_s=PATIENCE_S + _PATIENCE_A_CHARACTER_S * len(text or ""),
            then=lambda doubt: Sent(is_message, doubt or "", unsure=bool(doubt)),
            otherwise=lambda error: self._failed(is_message, error),
        )
        return self._latest

    def _failed(self, is_message: bool, error: WorkerError) -> Sent:
        """A process that ended may have got any part of the way, and may have left the other window in front."""
        has_ended = isinstance(error, WorkerEndedError)
        if has_ended and self._types and self.speller:
            with suppress(WorkerError):
                self._worker.call("turn_to", self.speller, limit_s=PATIENCE_S)
        return Sent(is_message, str(error), unsure=has_ended)

    def close(self) -> None:
        """Waits until what has been handed over is sent."""
        if self._latest:
            wait([self._latest])
        with suppress(OSError):
            self._worker.close()
