"""Sends a run's messages from a process of its own, so that no other program can hold up the run."""

import os
import sys
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path

from app.engine.events import Outgoing, Sent
from app.system.errors import UserError
from app.system.worker_process import Priority, Worker, WorkerError
from app.writing.sending import CLIPBOARD, KEYS
from app.writing.sending.destinations import Clipboard, TextFile, require_text_file
from app.writing.sending.keystrokes import Typist
from paradigms.window.launch import has_display

_PATIENCE_S, _PATIENCE_A_CHARACTER_S = 20.0, 0.1
_NO_WINDOW = 0
_WAYLAND = (
    "This desktop is Wayland, where messages can be typed only into programs that run under XWayland. "
    "For any other, send to the clipboard, or log in with an X11 session."
)


def check_destination(destination: str, data_folder: Path) -> None:
    if destination in (KEYS, CLIPBOARD):
        if not has_display():
            raise UserError(f"There is no desktop, so messages cannot go to the {destination}: send them to a file.")
        return
    if data_folder.resolve() in Path(destination).resolve().parents:
        raise UserError("A file of messages does not belong in the data folder: choose another place.")
    require_text_file(Path(destination))


class Outbox:
    """Make it before the patient's window opens, and call `window_opened` afterwards.

    With `goes_on`, an earlier run may have typed a message, from which the next must be kept apart.
    """

    def __init__(self, destination: str, goes_on: bool = False) -> None:
        self._destination = destination
        if destination == KEYS:
            self._worker = Worker(Typist, _NO_WINDOW, goes_on, priority=Priority.AWAITED)
            self._worker.restart_with = (_NO_WINDOW, True)
        elif destination == CLIPBOARD:
            self._worker = Worker(Clipboard, priority=Priority.AWAITED)
            self._worker.restart_with = ()
        else:
            self._worker = Worker(TextFile, Path(destination), priority=Priority.AWAITED)
            self._worker.restart_with = (Path(destination),)
        self._latest: Future[Sent] | None = None
        on_wayland = destination == KEYS and sys.platform == "linux" and os.environ.get("WAYLAND_DISPLAY")
        self.warnings = [_WAYLAND] if on_wayland else []
        self._prepare("note_who_has_the_keyboard")

    def _prepare(self, method: str, *arguments: object) -> None:
        """A failure is only a warning, as the patient can still write, speak and call."""
        try:
            if self._destination == KEYS:
                self._worker.call(method, *arguments, limit_s=_PATIENCE_S)
        except WorkerError as error:
            if (warning := f"Messages may not be sent. {error}") not in self.warnings:
                self.warnings.append(warning)

    def window_opened(self, handle: int, may_be_covered: bool) -> None:
        """The window takes the keyboard as it opens, so that is given back.

        `may_be_covered` is false where bringing another program to the front would surely hide the window.
        """
        if self._destination == KEYS:
            self._worker.restart_with = (handle, True)
        self._prepare("take_the_keyboard_from", handle, may_be_covered)

    def send(self, outgoing: Outgoing) -> Future[Sent]:
        text = outgoing.text
        is_message = text is not None
        order = ("press_enter",) if text is None else ("send", text)
        self._latest = self._worker.submit(
            *order,
            limit_s=_PATIENCE_S + _PATIENCE_A_CHARACTER_S * len(text or ""),
            then=lambda _: Sent(is_message),
            otherwise=lambda error: Sent(is_message, str(error)),
        )
        return self._latest

    def close(self) -> None:
        """Waits until what has been handed over is sent."""
        if self._latest:
            wait([self._latest])
        with suppress(OSError):
            self._worker.close()
