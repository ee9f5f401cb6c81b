"""The size and place of a window that does not fill its screen."""

import sys
from typing import Any

if sys.platform == "win32":
    from paradigms.window.placing import windows as system
elif sys.platform == "darwin":
    from paradigms.window.placing import macos as system
else:
    from paradigms.window.placing import x11 as system

__all__ = ["fitted", "system"]

_WIDTH_PX, _HEIGHT_PX = 1280, 720
_TITLE_PX, _BORDER_PX = 40, 8  # room for the frame, whose size is not known until the window is open


def fitted(screen: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    """Its size and its top left corner: in the middle of the work area, and smaller than usual only if it must be."""
    if area := system.work_area(screen):
        left, top = area[0] + _BORDER_PX, area[1] + _TITLE_PX
        right, bottom = area[2] - _BORDER_PX, area[3] - _BORDER_PX
    else:
        left, top, right, bottom = 0, 0, screen.width, screen.height
    width, height = min(_WIDTH_PX, right - left), min(_HEIGHT_PX, bottom - top)
    return (width, height), ((left + right - width) // 2, (top + bottom - height) // 2)
