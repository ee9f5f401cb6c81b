"""The keyboard of Windows, through pynput."""

import ctypes
import struct
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import pywintypes
import win32api
import win32con
import win32gui
import win32process
from PIL import ImageGrab
from pynput.keyboard import Controller, Key, KeyCode

from app.system.errors import UserError
from app.system.translation import _
from app.writing.sending.chosen_window import WindowName
from app.writing.sending.own_processes import shows_the_app
from app.writing.sending.system_keyboard import ENTER, HELD_DOWN, OpenWindow, pixels_if_in_view
from paradigms.window.visibility.windows import WindowsDesktop

_NO_PROGRAM = ("Progman", "WorkerW", "Shell_TrayWnd", "#32769")  # the classes of the desktop and the taskbar
_CONSOLES = ("ConsoleWindowClass", "CASCADIA_HOSTING_WINDOW_CLASS", "WineConsoleClass")  # None says what it shows.
_MODIFIERS = (win32con.VK_SHIFT, win32con.VK_CONTROL, win32con.VK_MENU, win32con.VK_LWIN, win32con.VK_RWIN)
_UNICODE, _RELEASE = 0x4, 0x2  # flags of SendInput
_IS_ON = 0x1  # among the flags of Filter Keys, which is Slow and Bounce Keys together


class _CodeUnit(KeyCode):  # type: ignore[misc, unused-ignore]
    """It is sent as itself. pynput would press a key that has it, which Caps Lock or a dead key then changes."""

    def _parameters(self, is_press: bool) -> dict[str, Any]:
        return {"dwFlags": _UNICODE if is_press else _UNICODE | _RELEASE, "wVk": 0, "wScan": ord(self.char)}


def _program_of(pid: int) -> str:
    process = win32api.OpenProcess(win32con.PROCESS_QUERY_INFORMATION | win32con.PROCESS_VM_READ, False, pid)
    return PurePath(win32process.GetModuleFileNameEx(process, None)).name


def _described(handle: int) -> OpenWindow | None:
    with suppress(pywintypes.error):  # It has just closed, or is an administrator's.
        if handle and win32gui.IsWindowVisible(handle) and (kind := win32gui.GetClassName(handle)) not in _NO_PROGRAM:
            owner = win32process.GetWindowThreadProcessId(handle)[1]
            name = WindowName.of(_program_of(owner), win32gui.GetWindowText(handle))
            return OpenWindow(handle, name, kind in _CONSOLES or shows_the_app(owner))
    return None


def _filter_keys_is_on() -> bool:
    """pywin32 cannot ask this. The structure is six numbers, of which the first two are its size and its flags."""
    settings = (ctypes.c_uint32 * 6)(24)
    ctypes.windll.user32.SystemParametersInfoW(win32con.SPI_GETFILTERKEYS, 24, settings, 0)  # type: ignore[attr-defined, unused-ignore]
    return bool(settings[1] & _IS_ON)


def _top_level(handle: int) -> int:
    return int(win32gui.GetAncestor(handle, win32con.GA_ROOT))


class WindowsKeyboard:
    def __init__(self) -> None:
        self._controller = Controller()

    def windows(self) -> list[OpenWindow]:
        handles: list[int] = []
        win32gui.EnumWindows(lambda handle, found: found.append(handle), handles)
        return list(filter(None, map(_described, handles)))

    def focused(self) -> OpenWindow | None:
        return _described(win32gui.GetForegroundWindow())

    def has_keyboard(self, handle: int) -> bool:
        with suppress(pywintypes.error):
            return bool(win32gui.GetForegroundWindow() == _top_level(handle))
        return False

    def bring_forward(self, handle: int) -> None:
        with suppress(pywintypes.error):
            window = _top_level(handle)
            if win32gui.IsIconic(window):
                win32gui.ShowWindow(window, win32con.SW_RESTORE)
            win32api.mouse_event(0, 0, 0)  # It does nothing, but Windows obeys the process that gave the last input.
            win32gui.SetForegroundWindow(window)

    def picture(self, handle: int) -> bytes | None:
        with suppress(pywintypes.error, OSError):
            desktop = WindowsDesktop(handle)  # From here on, this thread measures in real pixels.
            box = win32gui.GetWindowRect(handle)
            return pixels_if_in_view(desktop, lambda: ImageGrab.grab(box, all_screens=True))
        return None

    def pieces(self, text: str) -> list[str]:
        return list(text)

    def type_into(self, window: OpenWindow, piece: str) -> bool:
        if _filter_keys_is_on():
            raise UserError(_("Filter Keys is on, and may drop letters: turn it off under Accessibility, Keyboard."))
        if any(win32api.GetAsyncKeyState(modifier) & 0x8000 for modifier in _MODIFIERS):
            raise UserError(_(HELD_DOWN))
        if self.focused() != window:
            return False
        if piece == ENTER:
            self._controller.tap(Key.enter)
        else:  # A character beyond U+FFFF is two units.
            for (unit,) in struct.iter_unpack("<H", piece.encode("utf-16-le")):
                self._controller.tap(_CodeUnit(char=chr(unit)))
        return True
