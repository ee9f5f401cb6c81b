"""The keyboard of macOS, through Quartz. Of each program it knows only the window that is in front."""

from collections.abc import Mapping
from typing import Any

import AppKit
import HIServices
import objc
import Quartz

from app.system.errors import UserError
from app.system.translation import _
from app.writing.sending.chosen_window import WindowName
from app.writing.sending.own_processes import shows_the_app
from app.writing.sending.system_keyboard import ENTER, OpenWindow

_RETURN_KEY, _ANY_KEY = 36, 0


def _front_windows() -> list[Mapping[str, Any]]:
    """Each program's foremost ordinary window, from the front. The first has the keyboard."""
    if not HIServices.AXIsProcessTrusted():  # Without that, macOS drops the keys and says nothing.
        raise UserError(_("macOS lets no keys through: allow Terminal under Privacy & Security, Accessibility."))
    by_program: dict[int, Mapping[str, Any]] = {}
    with objc.autorelease_pool():
        for window in Quartz.CGWindowListCopyWindowInfo(Quartz.kCGWindowListOptionOnScreenOnly, 0) or ():
            if not window["kCGWindowLayer"]:
                by_program.setdefault(window["kCGWindowOwnerPID"], window)
    return list(by_program.values())


def _attribute(element: Any, name: str) -> Any:
    return element and HIServices.AXUIElementCopyAttributeValue(element, name, None)[1]


def _described(window: Mapping[str, Any]) -> OpenWindow:
    """The title comes from Accessibility, as Quartz gives it only with permission to record the screen."""
    owner = window["kCGWindowOwnerPID"]
    title = _attribute(_attribute(HIServices.AXUIElementCreateApplication(owner), "AXFocusedWindow"), "AXTitle")
    name = WindowName.of(str(window.get("kCGWindowOwnerName", "")), str(title or ""))
    return OpenWindow(int(window["kCGWindowNumber"]), name, shows_the_app(owner))


class MacKeyboard:
    def windows(self) -> list[OpenWindow]:
        return [_described(window) for window in _front_windows()]

    def focused(self) -> OpenWindow | None:
        return next(map(_described, _front_windows()), None)

    def has_keyboard(self, handle: int) -> bool:
        return any(window["kCGWindowNumber"] == handle for window in _front_windows()[:1])

    def bring_forward(self, handle: int) -> None:
        for window in _front_windows():
            if window["kCGWindowNumber"] == handle:
                program = AppKit.NSRunningApplication.runningApplicationWithProcessIdentifier_
                program(window["kCGWindowOwnerPID"]).activateWithOptions_(AppKit.NSApplicationActivateIgnoringOtherApps)

    def picture(self, handle: int) -> None:
        """It would need permission to record the screen."""

    def pieces(self, text: str) -> list[str]:
        return list(text)

    def type_into(self, window: OpenWindow, piece: str) -> bool:
        """A character is sent as itself and with no modifier, so no layout, dead key or Caps Lock changes it."""
        if self.focused() != window:
            return False
        for is_press in (True, False) if piece else ():
            event = Quartz.CGEventCreateKeyboardEvent(None, _RETURN_KEY if piece == ENTER else _ANY_KEY, is_press)
            Quartz.CGEventSetFlags(event, 0)
            if piece != ENTER:
                Quartz.CGEventKeyboardSetUnicodeString(event, len(piece.encode("utf-16-le")) // 2, piece)
            Quartz.CGEventPost(Quartz.kCGSessionEventTap, event)  # which comes after Slow Keys has had its say
        return True
