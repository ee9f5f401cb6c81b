"""The keyboard of Windows, through pynput."""

from contextlib import suppress
from typing import Any

import pywintypes
import win32api
import win32con
import win32gui
import win32process
from PIL import ImageGrab
from pynput.keyboard import Controller, Key, KeyCode

from app.system.errors import UserError
from app.writing.sending.own_processes import shows_the_app
from app.writing.sending.system_keyboard import Focus, pixels_if_in_view
from paradigms.window.visibility.windows import WindowsDesktop

_NO_PROGRAM = ("Progman", "WorkerW", "Shell_TrayWnd", "#32769")  # the classes of the desktop and the taskbar
_CONSOLES = ("ConsoleWindowClass", "CASCADIA_HOSTING_WINDOW_CLASS", "WineConsoleClass")  # None says what it shows.
_COMMAND_KEYS = (win32con.VK_CONTROL, win32con.VK_MENU, win32con.VK_LWIN, win32con.VK_RWIN)
_UNICODE, _RELEASE = 0x4, 0x2  # flags of SendInput


class _Character(KeyCode):  # type: ignore[misc, unused-ignore]
    """It is sent as itself. pynput would press a key that has it, which Caps Lock or a dead key then changes."""

    def _parameters(self, is_press: bool) -> dict[str, Any]:
        return {"dwFlags": _UNICODE if is_press else _UNICODE | _RELEASE, "wVk": 0, "wScan": ord(self.char)}


class WindowsKeyboard:
    def __init__(self) -> None:
        self._controller = Controller()

    def focus(self) -> Focus | None:
        with suppress(pywintypes.error):  # The window has just closed.
            window = win32gui.GetForegroundWindow()
            if window and (kind := win32gui.GetClassName(window)) not in _NO_PROGRAM:
                owner = win32process.GetWindowThreadProcessId(window)[1]
                return Focus(window, kind in _CONSOLES or shows_the_app(owner))
        return None

    def is_within(self, focus: Focus, handle: int) -> bool:
        return bool(handle and (focus.window == handle or win32gui.IsChild(focus.window, handle)))

    def give_to(self, focus: Focus, may_raise: bool) -> None:
        with suppress(pywintypes.error):  # Windows may refuse, and the patient is told when they next send.
            if may_raise:
                win32gui.SetForegroundWindow(focus.window)

    def picture(self, focus: Focus) -> bytes | None:
        with suppress(pywintypes.error, OSError):
            desktop = WindowsDesktop(focus.window)  # From here on, this thread measures in real pixels.
            box = win32gui.GetWindowRect(focus.window)
            return pixels_if_in_view(desktop, lambda: ImageGrab.grab(box, all_screens=True))
        return None

    def type(self, character: str) -> None:
        self._press(_Character(char=character))

    def press_enter(self) -> None:
        self._press(Key.enter)

    def _press(self, key: Any) -> None:
        if any(win32api.GetAsyncKeyState(held) & 0x8000 for held in _COMMAND_KEYS):
            raise UserError("A key such as Ctrl is being held down: let go of it, erase what came, and send again.")
        self._controller.tap(key)
