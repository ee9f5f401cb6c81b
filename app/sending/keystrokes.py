"""Types a message into the program that has the keyboard, and never into this app."""

import sys
import time
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from PIL import Image

from app.errors import UserError
from paradigms.window.visibility.desktop import Desktop

_BETWEEN_KEYS_S = 0.015  # Some programs drop keys that come faster.
_DRAWN_WITHIN_S = 5.0
_ALL_OVER = [(across / 8, down / 8) for across in range(1, 8) for down in range(1, 8)]
_CLICK = "click in the box where the message should go, and send it again"


@dataclass(frozen=True)
class Focus:
    """The window that has the keyboard."""

    window: int
    is_the_app: bool  # whether it may be one of this app's consoles


class SystemKeyboard(Protocol):
    def focus(self) -> Focus | None:
        """None if no program's window has the keyboard."""

    def is_within(self, focus: Focus, handle: int) -> bool:
        """Whether that is the patient's window, which PsychoPy knows by `handle`."""

    def give_to(self, focus: Focus, may_raise: bool) -> None:
        """Does nothing where that would bring the window to the front and `may_raise` is false."""

    def picture(self, focus: Focus) -> bytes | None:
        """The window's pixels, or None where the system does not give them or another window hides some."""

    def type(self, character: str) -> None: ...

    def press_enter(self) -> None: ...


def pixels_if_in_view(desktop: Desktop, grab: Callable[[], Image.Image]) -> bytes | None:
    """A window of one colour is taken for one whose picture the system keeps back."""
    if desktop.count_hidden(_ALL_OVER):
        return None
    image = grab().convert("L")
    darkest, lightest = image.getextrema()
    return image.tobytes() if darkest != lightest else None


def _system_keyboard() -> SystemKeyboard:
    if sys.platform == "win32":
        from app.sending.windows import WindowsKeyboard

        return WindowsKeyboard()
    if sys.platform == "darwin":
        from app.sending.macos import MacKeyboard

        return MacKeyboard()
    from app.sending.x11 import X11Keyboard

    return X11Keyboard()


def only_text(message: str) -> str:
    """A line break would be Enter, and a tab or another control character a command, so each becomes a space."""
    plain = (" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in message)
    return unicodedata.normalize("NFC", "".join(plain))


class Typist:
    """`patients_window` is 0 until there is one."""

    def __init__(self, patients_window: int = 0) -> None:
        self._keyboard, self._patients_window = _system_keyboard(), patients_window
        self._before: Focus | None = None
        self._typed_into: Focus | None = None  # the window in which the last message still stands

    def note_who_has_the_keyboard(self) -> None:
        self._before = self._keyboard.focus()

    def take_the_keyboard_from(self, patients_window: int, may_raise: bool) -> None:
        self._patients_window = patients_window
        if self._before and not self._before.is_the_app:
            self._keyboard.give_to(self._before, may_raise)

    def _target(self) -> Focus:
        if not (focus := self._keyboard.focus()):
            raise UserError(f"No program that can be typed into has the keyboard: {_CLICK}.")
        if focus.is_the_app or self._keyboard.is_within(focus, self._patients_window):
            raise UserError(f"P300 Clinic itself, or a terminal that may be showing it, has the keyboard: {_CLICK}.")
        return focus

    def send(self, message: str) -> None:
        """The keyboard may move to another window at any moment, so that is checked before each character."""
        target = self._target()
        text = f" {only_text(message)}" if target == self._typed_into else only_text(message)
        self._typed_into, before = target, self._keyboard.picture(target)
        for count, character in enumerate(text):
            if self._keyboard.focus() != target:
                raise UserError(f"Another window took the keyboard after {count} characters: erase those, {_CLICK}.")
            self._keyboard.type(character)
            time.sleep(_BETWEEN_KEYS_S)
        if before and self._stays_as(target, before):
            self._typed_into = None
            raise UserError(f"The message was typed, but nothing showed in the window: {_CLICK}.")

    def _stays_as(self, target: Focus, before: bytes) -> bool:
        """A browser with no text box in use swallows keys silently. That it does not change is the only sign."""
        deadline_s = time.monotonic() + _DRAWN_WITHIN_S
        while self._keyboard.picture(target) == before:
            if time.monotonic() > deadline_s:
                return True
            time.sleep(0.1)
        return False

    def press_enter(self) -> None:
        """It would press a button in a window that has popped up, so it goes only where the last message went."""
        if self._typed_into not in (None, self._target()):
            self._typed_into = None
            raise UserError("The keyboard is in another window than the message: if that is meant, choose Enter again.")
        self._keyboard.press_enter()
        self._typed_into = None
