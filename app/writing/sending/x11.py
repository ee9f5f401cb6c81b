"""The keyboard of an X server, through python-xlib.

pynput is not used here, as it marks its characters as synthetic events, which xterm and GTK programs ignore. Keys
pressed through the XTEST extension cannot be told from real ones.
"""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from PIL import Image
from Xlib import XK, X, Xatom  # type: ignore[import-untyped]
from Xlib.display import Display  # type: ignore[import-untyped]
from Xlib.error import CatchError, XError  # type: ignore[import-untyped]
from Xlib.protocol.event import ClientMessage  # type: ignore[import-untyped]

from app.system.errors import UserError
from app.system.translation import _
from app.writing.sending.chosen_window import WindowName
from app.writing.sending.own_processes import shows_the_app
from app.writing.sending.system_keyboard import ENTER, HELD_DOWN, OpenWindow, pixels_if_in_view
from app.writing.sending.xkb import plain_keyboard
from paradigms.window.visibility.x11 import X11Desktop

_UNICODE = 0x01000000  # added to a code point beyond Latin-1, it gives the keysym
_LENT = "_P300CLINIC_LENT_KEYS"  # a property of the root window: each lent keycode, and then its first keysym
_ASKED_BY_THE_USER = 2  # A window manager may refuse a program that asks for itself.
_NOTICED_S = 0.3  # for programs to read that keys have new meanings

Chord = tuple[int, ...]  # keycodes that are held down together


class X11Keyboard:
    def __init__(self) -> None:
        self._display = Display()
        if not self._display.has_extension("XTEST"):
            raise UserError(_("This X server lets no program press keys: send to the clipboard or a file instead."))
        self._root = self._display.screen().root

    # The windows.

    def _property(self, window: Any, name: str) -> Any:
        found = window.get_full_property(self._display.get_atom(name), X.AnyPropertyType)
        return found.value if found else ()

    def _window(self, handle: int) -> Any:
        return self._display.create_resource_object("window", handle)

    def _with_parents(self, window: Any) -> Iterator[Any]:
        while window and window != self._root:
            yield window
            window = window.query_tree().parent

    def _is_managed(self) -> bool:
        return bool(self._property(self._root, "_NET_SUPPORTING_WM_CHECK"))

    def _top_levels(self) -> list[Any]:
        if self._is_managed():
            return [self._window(handle) for handle in self._property(self._root, "_NET_CLIENT_LIST")]
        return list(self._root.query_tree().children)

    def _top_level_of(self, window: Any) -> Any:
        """None if it has closed, or is no program's."""
        with suppress(XError):
            top_levels = self._top_levels()
            return next((each for each in self._with_parents(window) if each in top_levels), None)
        return None

    def _described(self, window: Any) -> OpenWindow | None:
        with suppress(XError):  # It has just closed.
            if not (self._is_managed() or window.get_attributes().map_state == X.IsViewable):
                return None
            title = bytes(self._property(window, "_NET_WM_NAME")).decode(errors="replace")
            title = title or bytes(self._property(window, "WM_NAME")).decode("latin-1")
            program = (window.get_wm_class() or ("",))[-1]
            pids = self._property(window, "_NET_WM_PID")
            is_the_app = str(window.id) == os.environ.get("WINDOWID") or any(map(shows_the_app, pids))
            return OpenWindow(window.id, WindowName.of(program, title), is_the_app) if program or title else None
        return None

    def windows(self) -> list[OpenWindow]:
        return list(filter(None, map(self._described, self._top_levels())))

    def _focused_top_level(self) -> Any:
        window = self._display.get_input_focus().focus
        if window == X.PointerRoot:  # With no window manager, keys go to whatever is under the mouse.
            window = self._root.query_pointer().child
        return self._top_level_of(window)

    def focused(self) -> OpenWindow | None:
        window = self._focused_top_level()
        return self._described(window) if window else None

    def has_keyboard(self, handle: int) -> bool:
        window = self._focused_top_level()
        return bool(window and window == self._top_level_of(self._window(handle)))

    def bring_forward(self, handle: int) -> None:
        if not (window := self._top_level_of(self._window(handle))):
            return
        if self._is_managed():
            kind, data = self._display.get_atom("_NET_ACTIVE_WINDOW"), [_ASKED_BY_THE_USER, X.CurrentTime, 0, 0, 0]
            request = ClientMessage(window=window, client_type=kind, data=(32, data))
            self._root.send_event(request, X.SubstructureRedirectMask | X.SubstructureNotifyMask)
        else:
            window.configure(stack_mode=X.Above, onerror=CatchError())
            window.set_input_focus(X.RevertToPointerRoot, X.CurrentTime, onerror=CatchError())
        self._display.sync()

    def picture(self, handle: int) -> bytes | None:
        with suppress(XError, IndexError):  # It has closed, or a part of it is off the screen.
            frame = list(self._with_parents(self._window(handle)))[-1]
            box = frame.get_geometry()

            def grab() -> Image.Image:
                pixels = self._root.get_image(box.x, box.y, box.width, box.height, X.ZPixmap, 0xFFFFFF).data
                return Image.frombytes("RGB", (box.width, box.height), bytes(pixels), "raw", "BGRX")

            if self._root.get_geometry().depth == 24:
                return pixels_if_in_view(X11Desktop(frame.id), grab)
        return None

    # The keys.

    def pieces(self, text: str) -> list[str]:
        return [text]

    def type_into(self, window: OpenWindow, piece: str) -> bool:
        # Pressed keys may have another layout than the real keyboard. The server tells it only once one has been.
        if not self._press(window, [(self._shift(),)]):
            return False
        chords = self._chords_for(set(piece))
        return self._press(window, [chords[character] for character in piece])

    def _shift(self) -> int:
        return int(self._display.get_modifier_mapping()[X.ShiftMapIndex][0])

    def _press(self, window: OpenWindow, chords: Sequence[Chord]) -> bool:
        """The server serves nobody else meanwhile, so no window can take the keyboard between two keys."""
        self._display.grab_server()
        try:
            if self.focused() != window or self._is_grabbed():
                return False
            if any(self._display.query_keymap()):
                raise UserError(_(HELD_DOWN))
            with plain_keyboard(self._display):
                for chord in chords:
                    for keycode in chord:
                        self._display.xtest_fake_input(X.KeyPress, keycode)
                    for keycode in reversed(chord):
                        self._display.xtest_fake_input(X.KeyRelease, keycode)
            return True
        finally:
            self._display.ungrab_server()
            self._display.sync()

    def _is_grabbed(self) -> bool:
        """A lock screen or an open menu gets every key, whichever window seems to have the keyboard."""
        status = self._root.grab_keyboard(False, X.GrabModeAsync, X.GrabModeAsync, X.CurrentTime)
        self._display.ungrab_keyboard(X.CurrentTime)
        return bool(status != X.GrabSuccess)

    def _chords_for(self, characters: set[str]) -> dict[str, Chord]:
        """The keys for each character. Those that the layout lacks are lent keys that have no use."""
        first, last = self._display.display.info.min_keycode, self._display.display.info.max_keycode
        mapping = dict(enumerate(self._display.get_keyboard_mapping(first, last - first + 1), first))
        noted = self._property(self._root, _LENT)
        lent = {
            code: keysym for code, keysym in zip(noted[::2], noted[1::2], strict=True) if mapping[code][0] == keysym
        }
        shift = self._shift()
        in_layout: dict[int, Chord] = {}
        for keycode, keysyms in mapping.items():
            on_keypad = XK.XK_KP_Space <= keysyms[0] <= XK.XK_KP_Equal
            if not on_keypad and keycode not in lent:
                in_layout.setdefault(keysyms[0], (keycode,))
                in_layout.setdefault(keysyms[1], (shift, keycode))
        chords = {each: in_layout[_keysym(each)] for each in characters if _keysym(each) in in_layout}
        if lacking := sorted(characters - chords.keys()):
            unused = [keycode for keycode, keysyms in mapping.items() if keycode > first and not any(keysyms)]
            chords |= self._lend(lacking, unused, lent)
        return chords

    def _lend(self, characters: list[str], unused: list[int], lent: dict[int, int]) -> dict[str, Chord]:
        """Puts two characters on each spare key. It keeps them, as a busy program looks a key's meaning up late."""
        pairs = [characters[at : at + 2] for at in range(0, len(characters), 2)]
        spare = [*unused, *lent]
        if len(pairs) > len(spare):
            raise UserError(_("The keyboard's layout lacks too many of its characters: send it in shorter parts."))
        chords: dict[str, Chord] = {}
        for keycode, pair in zip(spare, pairs, strict=False):
            self._display.change_keyboard_mapping(keycode, [(_keysym(pair[0]), _keysym(pair[-1]))])
            chords |= dict(zip(pair, [(keycode,), (self._shift(), keycode)], strict=False))
            lent[keycode] = _keysym(pair[0])
        noted = [number for key in lent.items() for number in key]
        self._root.change_property(self._display.get_atom(_LENT), Xatom.CARDINAL, 32, noted)
        self._display.sync()
        time.sleep(_NOTICED_S)
        return chords


def _keysym(character: str) -> int:
    if character == ENTER:
        return int(XK.XK_Return)
    return ord(character) if ord(character) < 0x100 else _UNICODE + ord(character)
