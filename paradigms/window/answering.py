"""Lets whoever comes answer a call in the window: with Enter, or with a click on the strip."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paradigms.window.messages import Key
from paradigms.window.placing.place import system

_MOVED_PX = 8  # more than a mouse creeps when its table is knocked


class Answering:
    """`window` is pyglet's, and `strip_share` is how much of its height the strip takes."""

    def __init__(self, window: Any, strip_share: float, send: Callable[[Key], None]) -> None:
        self._window, self._strip_share, self._send = window, strip_share, send
        self._is_calling = False
        self._pointer_at_call: tuple[float, float] | None = None

    def follow(self, is_calling: bool) -> None:
        if is_calling == self._is_calling:
            return
        self._is_calling, self._pointer_at_call = is_calling, None
        with suppress(Exception):  # Whatever the desktop makes of this, the call must stay on the screen.
            self._window.set_mouse_visible(is_calling or not self._window.fullscreen)
            if is_calling:
                system.come_to_front(self._window)  # or Enter could go to another program
                self._pointer_at_call = system.pointer(self._window)

    def on_mouse_press(self, x: int, y: int, button: int, modifiers: int) -> bool:
        """A patient's switch may send clicks, but it does not move the pointer."""
        is_on_the_strip = y < self._strip_share * self._window.height
        if is_on_the_strip and self._pointer_at_call:
            moved_px = math.dist(self._pointer_at_call, system.pointer(self._window))
            if moved_px > _MOVED_PX:
                self._send({"is": "key", "key": "enter"})
        return True
