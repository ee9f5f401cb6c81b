"""Types a message into the chosen window and no other. It is meant for a worker's process."""

import os
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from app.system.errors import UserError
from app.system.translation import _
from app.system.worker_process import Priority, Worker
from app.writing.sending.chosen_window import ChosenWindow, WindowName
from app.writing.sending.system_keyboard import ENTER, OpenWindow, SystemKeyboard
from paradigms.window.launch import has_display

CLICK_WITHIN_S = 15
PATIENCE_S = 30.0  # for any one thing that a typist is asked
_BETWEEN_PIECES_S = 0.015  # Some programs drop keys that come faster.
_TURNED_WITHIN_S, _DRAWN_WITHIN_S = 3.0, 5.0
_SETTLED_S = 0.4  # for a window that has come forward to draw itself, and put its cursor back
_SEEN_S = 1.0  # for the patient to see what was typed, before the speller is back
_PATIENTS_WINDOW = "P300 Clinic"


def require_typing(fills_the_screen: bool) -> None:
    """Raises, with what can be done instead, on a desktop where no message can be typed from such a speller."""
    if not has_display():
        raise UserError(_("There is no desktop, so nothing can be typed: send the messages to a file."))
    is_wayland = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("XDG_SESSION_TYPE") == "wayland"
    if sys.platform == "linux" and is_wayland:
        raise UserError(
            _(
                "This desktop is Wayland, which lets no program type into another: send the messages to the "
                "clipboard or a file, or log in with an X11 session."
            )
        )
    if sys.platform == "darwin" and fills_the_screen:
        raise UserError(
            _(
                "On macOS no program can come in front of a speller that fills the screen: send the messages to the "
                "clipboard or a file."
            )
        )


def _system_keyboard() -> SystemKeyboard:
    if sys.platform == "win32":
        from app.writing.sending.windows import WindowsKeyboard

        return WindowsKeyboard()
    if sys.platform == "darwin":
        from app.writing.sending.macos import MacKeyboard

        return MacKeyboard()
    from app.writing.sending.x11 import X11Keyboard

    return X11Keyboard()


def only_text(message: str) -> str:
    """A line break would be Enter, and a tab or another control character a command, so each becomes a space."""
    plain = (" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in message)
    return unicodedata.normalize("NFC", "".join(plain))


def _comes_true(condition: Callable[[], object], within_s: float) -> bool:
    deadline_s = time.monotonic() + within_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(0.05)
    return True


def _is_ours(window: OpenWindow) -> bool:
    return window.is_the_app or window.name.title == _PATIENTS_WINDOW


class Typist:
    """With `goes_on`, an earlier message may still stand in the window, so the next begins with a space."""

    def __init__(self, goes_on: bool = False) -> None:
        self._keyboard = _system_keyboard()
        self._follows_another = goes_on

    def names(self) -> list[WindowName]:
        """Those of the other programs' windows, each once."""
        others = (window.name for window in self._keyboard.windows() if not _is_ours(window))
        return sorted({name for name in others if name.title}, key=lambda name: (name.program, name.title))

    def window_with_the_keyboard(self) -> ChosenWindow | None:
        """If the app's own terminal has it, there is time to click in another."""
        _comes_true(lambda: not ((window := self._keyboard.focused()) and _is_ours(window)), CLICK_WITHIN_S)
        window = self._keyboard.focused()
        return ChosenWindow(window.name, window.handle) if window and not _is_ours(window) else None

    def send(self, message: str | None, chosen: ChosenWindow, speller: int | None) -> str | None:
        """Types the message, or Enter for None. Raises UserError if no key was pressed, and returns any other doubt.

        `speller` is the patient's window, which gets the screen and the keyboard back.
        """
        window = self._find(chosen)
        lead = " " if self._follows_another else ""
        text = ENTER if message is None else lead + only_text(message)
        with self._turned_to(window, speller):
            before = self._keyboard.picture(window.handle)
            doubt = self._type(window, text)
            self._follows_another = message is not None
            # A browser with no text box in use swallows keys. A change proves nothing, as it may be a clock's.
            if before and not _comes_true(lambda: self._keyboard.picture(window.handle) != before, _DRAWN_WITHIN_S):
                doubt = doubt or _("The keys were pressed, but nothing showed in the window: click in its text box.")
        return doubt

    def rehearse(self, chosen: ChosenWindow) -> None:
        """Does all that `send` does, but types no character."""
        window = self._find(chosen)
        with self._turned_to(window, None):
            self._type(window, "")

    def type_into_own_window(self, handle: int, text: str) -> None:
        """For a trial, in which a window of this app says what it got."""
        self.turn_to(handle)
        time.sleep(_SETTLED_S)
        if not ((window := self._keyboard.focused()) and self._keyboard.has_keyboard(handle)):
            raise UserError(_("The desktop did not let the window have the keyboard."))
        self._type(window, text)

    def turn_to(self, handle: int) -> None:
        self._keyboard.bring_forward(handle)
        _comes_true(lambda: self._keyboard.has_keyboard(handle), _TURNED_WITHIN_S)

    def _find(self, chosen: ChosenWindow) -> OpenWindow:
        """The causes name no window, as they are kept among the run's notes."""
        found = [
            window
            for window in self._keyboard.windows()
            if window.name == chosen.name and chosen.handle in (None, window.handle) and not _is_ours(window)
        ]
        if not found:
            raise UserError(_("The chosen window is closed, or shows another tab or chat: open it as it was."))
        if len(found) > 1:
            raise UserError(_("Several windows have the chosen one's name: close the others."))
        return found[0]

    @contextmanager
    def _turned_to(self, window: OpenWindow, speller: int | None) -> Iterator[None]:
        """Afterwards the speller is in front or, with none, the window that was."""
        earlier = self._keyboard.focused()
        back_to = speller or (earlier.handle if earlier and earlier != window else None)
        try:
            self.turn_to(window.handle)
            time.sleep(_SETTLED_S)
            yield
            time.sleep(_SEEN_S if back_to else 0)
        finally:
            if back_to:
                self.turn_to(back_to)

    def _type(self, window: OpenWindow, text: str) -> str | None:
        """Raises UserError if nothing was typed. If only a part was, it returns the cause."""
        for n_typed, piece in enumerate(self._keyboard.pieces(text) or [""]):
            try:
                if not self._keyboard.type_into(window, piece):
                    raise UserError(_("The chosen window does not have the keyboard: close whatever is in its way."))
            except UserError as error:
                if not n_typed:
                    raise
                return _("Only its beginning was typed: erase that. {cause}").format(cause=error)
            time.sleep(_BETWEEN_PIECES_S)
        return None


def ask_a_typist(method: str, *arguments: object) -> Any:
    """One call, in a process of its own. Whatever goes wrong there is raised as a UserError."""
    with closing(Worker(Typist, priority=Priority.AWAITED)) as typist:
        return typist.call(method, *arguments, limit_s=PATIENCE_S)
