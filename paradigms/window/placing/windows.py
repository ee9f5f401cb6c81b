"""Places the window on Windows. Pixels are as Windows scales them, so 1920 × 1080 at 150 % is 1280 × 720."""

from contextlib import suppress
from typing import Any

import pywintypes
import win32api
import win32con
import win32gui


def work_area(screen: Any) -> tuple[int, int, int, int] | None:
    monitor = win32api.MonitorFromPoint((screen.x, screen.y), win32con.MONITOR_DEFAULTTONEAREST)
    left, top, right, bottom = win32api.GetMonitorInfo(monitor)["Work"]
    return left - screen.x, top - screen.y, right - screen.x, bottom - screen.y


def come_to_front(window: Any) -> None:
    handle = window._hwnd
    with suppress(pywintypes.error):  # Windows refuses while it is locked.
        if win32gui.IsIconic(handle):
            win32gui.ShowWindow(handle, win32con.SW_RESTORE)
        in_place = win32con.SWP_NOMOVE | win32con.SWP_NOSIZE | win32con.SWP_NOACTIVATE
        for layer in (win32con.HWND_TOPMOST, win32con.HWND_NOTOPMOST):  # Any program may raise its window in this way.
            win32gui.SetWindowPos(handle, layer, 0, 0, 0, 0, in_place)
        # The keyboard is given only to the program that had the last input, so this one makes some that does nothing.
        win32api.mouse_event(0, 0, 0)
        win32gui.SetForegroundWindow(handle)


def pointer(window: Any) -> tuple[float, float]:
    x, y = win32api.GetCursorPos()
    return x, y
