"""The desktop of macOS. The windows' bounds can be read without permission to record the screen."""

from collections.abc import Mapping, Sequence
from typing import Any

import objc
import Quartz

from paradigms.window.visibility.desktop import Place


class MacDesktop:
    def __init__(self, handle: int) -> None:
        self._number = handle
        self._was_listed = False

    def is_blanked(self) -> bool:
        with objc.autorelease_pool():
            session = Quartz.CGSessionCopyCurrentDictionary() or {}
            return bool(session.get("CGSSessionScreenIsLocked") or Quartz.CGDisplayIsAsleep(Quartz.CGMainDisplayID()))

    def _down_to_ours(self) -> list[Mapping[str, Any]]:
        """The windows on the screen, from the front as far as the patient's. There are none if that is not listed."""
        with objc.autorelease_pool():
            listed = list(Quartz.CGWindowListCopyWindowInfo(Quartz.kCGWindowListOptionOnScreenOnly, 0) or ())
        numbers = [window["kCGWindowNumber"] for window in listed]
        return listed[: numbers.index(self._number) + 1] if self._number in numbers else []

    def is_minimised(self) -> bool:
        listed = bool(self._down_to_ours())
        self._was_listed |= listed
        return self._was_listed and not listed

    def count_hidden(self, places: Sequence[Place]) -> int:
        if not (windows := self._down_to_ours()):
            return 0
        ours = windows.pop()["kCGWindowBounds"]
        # Only programs' ordinary windows count, as the Dock and others keep clear windows over the whole screen.
        above = [each["kCGWindowBounds"] for each in windows if not each["kCGWindowLayer"] and each["kCGWindowAlpha"]]
        points = [(ours["X"] + across * ours["Width"], ours["Y"] + down * ours["Height"]) for across, down in places]
        return sum(
            any(0 <= x - box["X"] < box["Width"] and 0 <= y - box["Y"] < box["Height"] for box in above)
            for x, y in points
        )
