"""Types a message into the program that has the keyboard, and never into this app."""

import sys
import time
import unicodedata

from app.system.errors import UserError
from app.writing.sending.system_keyboard import Focus, SystemKeyboard

_BETWEEN_KEYS_S = 0.015  # Some programs drop keys that come faster.
_DRAWN_WITHIN_S = 5.0
_CLICK = "click in the box where the message should go, and send it again"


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


class Typist:
    """`patients_window` is 0 until there is one. With `goes_on`, an earlier run may have typed a message."""

    def __init__(self, patients_window: int, goes_on: bool) -> None:
        self._may_follow_earlier_run = goes_on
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
        """Types the message, after a space if it follows another. Raises UserError if it may not have arrived.

        The keyboard may move to another window at any moment, so that is checked before each character.
        """
        target = self._target()
        follows_another = self._may_follow_earlier_run or target == self._typed_into
        text = f" {only_text(message)}" if follows_another else only_text(message)
        before = self._keyboard.picture(target)
        self._typed_into = target
        self._may_follow_earlier_run = False
        for count, character in enumerate(text):
            if self._keyboard.focus() != target:
                raise UserError(f"Another window took the keyboard after {count} characters: erase those, {_CLICK}.")
            self._keyboard.type(character)
            time.sleep(_BETWEEN_KEYS_S)
        if before and self._never_changes(target, before):
            self._typed_into = None
            raise UserError(f"The message was typed, but nothing showed in the window: {_CLICK}.")

    def _never_changes(self, target: Focus, before: bytes) -> bool:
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
        self._typed_into, self._may_follow_earlier_run = None, False
