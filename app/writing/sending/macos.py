"""The keyboard of macOS, through pynput."""

from collections.abc import Mapping
from typing import Any

import AppKit
import HIServices
import objc
import Quartz
from pynput.keyboard import Controller, Key

from app.system.errors import UserError
from app.writing.sending.own_processes import shows_the_app
from app.writing.sending.system_keyboard import Focus


def _windows() -> list[Mapping[str, Any]]:
    """Programs' ordinary windows, from the front. The first has the keyboard."""
    with objc.autorelease_pool():
        listed = Quartz.CGWindowListCopyWindowInfo(Quartz.kCGWindowListOptionOnScreenOnly, 0) or ()
        return [window for window in listed if not window["kCGWindowLayer"]]


class MacKeyboard:
    def __init__(self) -> None:
        self._controller = Controller()

    def focus(self) -> Focus | None:
        if not HIServices.AXIsProcessTrusted():  # Without that, macOS drops the keys and says nothing.
            raise UserError("macOS lets no keys through: allow Terminal under Privacy & Security, Accessibility.")
        if not (front := next(iter(_windows()), None)):
            return None
        return Focus(front["kCGWindowNumber"], shows_the_app(front["kCGWindowOwnerPID"]))

    def is_within(self, focus: Focus, handle: int) -> bool:
        return focus.window == handle

    def give_to(self, focus: Focus, may_raise: bool) -> None:
        for window in _windows() if may_raise else ():
            if window["kCGWindowNumber"] == focus.window:
                program = AppKit.NSRunningApplication.runningApplicationWithProcessIdentifier_
                program(window["kCGWindowOwnerPID"]).activateWithOptions_(AppKit.NSApplicationActivateIgnoringOtherApps)

    def picture(self, focus: Focus) -> None:
        """It would need permission to record the screen."""

    def type(self, character: str) -> None:
        self._controller.tap(character)

    def press_enter(self) -> None:
        self._controller.tap(Key.enter)
