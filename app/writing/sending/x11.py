"""The keyboard of an X server, through python-xlib. Under Wayland it reaches only other X windows.

pynput is not used here, as it marks its characters as synthetic events, which xterm and GTK programs ignore. Keys
pressed through the XTEST extension cannot be told from real ones.
"""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from PIL import Image
from Xlib import XK, X  # type: ignore[import-untyped]
from Xlib.display import Display  # type: ignore[import-untyped]
from Xlib.error import CatchError, XError  # type: ignore[import-untyped]

from app.system.errors import UserError
from app.writing.sending.own_processes import shows_the_app
from app.writing.sending.system_keyboard import Focus, pixels_if_in_view
from paradigms.window.visibility.x11 import X11Desktop

_UNICODE = 0x01000000  # added to a code point beyond Latin-1, it gives the keysym
_SECOND_LAYOUT = 0x6000  # the bits of the keyboard's state that say which of several layouts is on
_HELD_DOWN = X.ShiftMask | X.ControlMask | X.Mod1Mask | X.Mod4Mask | X.Mod5Mask
_NOTICED_S = 0.3  # for a program to read the keys typed so far, before one of them changes its meaning


class X11Keyboard:
    def __init__(self) -> None:
        self._display = Display()
        if not self._display.has_extension("XTEST"):
            raise UserError("This X server lets no program press keys: send to the clipboard instead.")
        self._root = self._display.screen().root
        self._lent: list[int] = []  # the keycodes that were given a character, the least lately used first

    def _focused_window(self) -> Any:
        window = self._display.get_input_focus().focus
        if window == X.PointerRoot:  # With no window manager, keys go to whatever is under the mouse.
            window = self._root
            while child := window.query_pointer().child:
                window = child
        return None if window in (X.NONE, self._root) else window

    def _with_parents(self, window_id: int) -> Iterator[Any]:
        window = self._display.create_resource_object("window", window_id)
        while window and window != self._root:
            yield window
            window = window.query_tree().parent

    def _numbers(self, window: Any, name: str) -> list[int]:
        found = window.get_full_property(self._display.get_atom(name), X.AnyPropertyType)
        return list(found.value) if found else []

    def _is_the_apps(self, window: Any) -> bool:
        pids = self._numbers(window, "_NET_WM_PID")
        return str(window.id) == os.environ.get("WINDOWID") or any(map(shows_the_app, pids))

    def focus(self) -> Focus | None:
        with suppress(XError):  # The window has just closed.
            window = self._focused_window()
            windows = list(self._with_parents(window.id)) if window else []
            # A window manager parks the keyboard on a window of its own, which shows nothing.
            if any(each.get_wm_class() or each.get_wm_name() for each in windows):
                return Focus(window.id, any(map(self._is_the_apps, windows)))
        return None

    def is_within(self, focus: Focus, handle: int) -> bool:
        """PsychoPy's handle may be that of the window, or of the part of it that is drawn on."""
        with suppress(XError):
            frames = [list(self._with_parents(window_id))[-1:] for window_id in (focus.window, handle)]
            return frames[0] == frames[1]
        return False

    def give_to(self, focus: Focus, may_raise: bool) -> None:
        window = self._display.create_resource_object("window", focus.window)
        window.set_input_focus(X.RevertToParent, X.CurrentTime, onerror=CatchError())
        self._display.sync()

    def picture(self, focus: Focus) -> bytes | None:
        with suppress(XError, IndexError):  # It has closed, or a part of it is off the screen.
            frame = list(self._with_parents(focus.window))[-1]
            box = frame.get_geometry()

            def grab() -> Image.Image:
                pixels = self._root.get_image(box.x, box.y, box.width, box.height, X.ZPixmap, 0xFFFFFF).data
                return Image.frombytes("RGB", (box.width, box.height), bytes(pixels), "raw", "BGRX")

            if self._root.get_geometry().depth == 24:
                return pixels_if_in_view(X11Desktop(frame.id), grab)
        return None

    def type(self, character: str) -> None:
        self._press(ord(character) if ord(character) < 0x100 else _UNICODE + ord(character))

    def press_enter(self) -> None:
        self._press(XK.XK_Return)

    def _press(self, keysym: int) -> None:
        """Presses and releases the keys for one keysym. Caps Lock, if it is on, is turned off for that moment."""
        state = self._root.query_pointer().mask
        if state & _HELD_DOWN:
            raise UserError("A key such as Ctrl is being held down: let go of it, erase what came, and send again.")
        keys = self._keys_for(keysym, state)
        caps_lock = [[self._display.keysym_to_keycode(XK.XK_Caps_Lock)]] if state & X.LockMask else []
        for chord in (*caps_lock, keys, *caps_lock):
            for event, keycodes in ((X.KeyPress, chord), (X.KeyRelease, chord[::-1])):
                for keycode in keycodes:
                    self._display.xtest_fake_input(event, keycode)
        self._display.sync()

    def _keys_for(self, keysym: int, state: int) -> list[int]:
        """The keycodes to hold down together. A character that the layout lacks is lent a key that has no use."""
        first, last = self._display.display.info.min_keycode, self._display.display.info.max_keycode
        mapping = dict(enumerate(self._display.get_keyboard_mapping(first, last - first + 1), first))
        for level, modifiers in enumerate(([], [self._display.keysym_to_keycode(XK.XK_Shift_L)])):
            for keycode, keysyms in mapping.items():
                same_in_every_layout = set(keysyms) <= {keysym, X.NoSymbol}
                on_keypad = XK.XK_KP_Space <= keysyms[0] <= XK.XK_KP_Equal
                if keysyms[level] == keysym and not on_keypad and (same_in_every_layout or not state & _SECOND_LAYOUT):
                    if keycode in self._lent:  # It is now the most lately used.
                        self._lent.append(self._lent.pop(self._lent.index(keycode)))
                    return [*modifiers, keycode]
        return [self._lend(keysym, mapping)]

    def _lend(self, keysym: int, mapping: dict[int, Any]) -> int:
        """Gives the keysym a key, and returns its code: an unused key, or else one that was lent before.

        The key keeps its character, as a busy program looks a key's meaning up only when it gets round to it.
        """
        unused = [keycode for keycode, keysyms in mapping.items() if not any(keysyms) and keycode > min(mapping)]
        lent_earlier = [
            keycode
            for keycode, keysyms in mapping.items()
            if keycode not in self._lent and keysyms[0] == keysyms[1] and _is_character(keysyms[0])
        ]
        if not (unused or lent_earlier or self._lent):
            raise UserError("The keyboard's layout lacks a character of the message: send to the clipboard instead.")
        if not unused:
            time.sleep(_NOTICED_S)
        keycode = next(iter([*unused, *lent_earlier]), None) or self._lent.pop(0)
        self._lent.append(keycode)
        self._display.change_keyboard_mapping(keycode, [(keysym, keysym)])
        self._display.sync()
        time.sleep(_NOTICED_S / 3)
        return keycode


def _is_character(keysym: int) -> bool:
    """Whether it is one that only lending puts on a key twice. The space bar is the one real key that is like that."""
    return XK.XK_space < keysym < 0x100 or keysym >> 24 == _UNICODE >> 24
