"""Places the window on macOS, whose y runs upwards."""

from typing import Any

import AppKit


def work_area(screen: Any) -> tuple[int, int, int, int] | None:
    found = min(AppKit.NSScreen.screens(), key=lambda each: abs(each.frame().origin.x - screen.x))
    whole, free = found.frame(), found.visibleFrame()
    left, below = int(free.origin.x - whole.origin.x), int(free.origin.y - whole.origin.y)
    bottom = screen.height - below
    return left, bottom - int(free.size.height), left + int(free.size.width), bottom


def come_to_front(window: Any) -> None:
    window._nswindow.deminiaturize_(None)
    window.activate()


def pointer(window: Any) -> tuple[float, float]:
    place = AppKit.NSEvent.mouseLocation()
    return place.x, place.y
