"""Places the window on an X server, over pyglet's own connection to it."""

from ctypes import POINTER, byref, c_int, c_long, c_ubyte, c_uint, c_ulong, cast
from typing import Any

_CARDINAL = 6
_ASKED_BY_THE_USER = 2  # A window manager may refuse a program that asks for itself.


def work_area(screen: Any) -> tuple[int, int, int, int] | None:
    """The window manager gives one area that spans all of the screens."""
    from pyglet.libs.x11 import xlib

    display = screen.display._display
    root, name = xlib.XDefaultRootWindow(display), xlib.XInternAtom(display, b"_NET_WORKAREA", False)
    count, data = c_ulong(), POINTER(c_ubyte)()
    found = byref(c_ulong()), byref(c_int()), byref(count), byref(c_ulong()), byref(data)
    xlib.XGetWindowProperty(display, root, name, 0, 4, False, _CARDINAL, *found)
    if count.value < 4:
        return None
    x, y, width, height = cast(data, POINTER(c_long))[:4]
    xlib.XFree(data)
    left, top = max(0, x - screen.x), max(0, y - screen.y)
    right, bottom = min(screen.width, x + width - screen.x), min(screen.height, y + height - screen.y)
    is_of_this_screen = right - left > screen.width / 2 and bottom - top > screen.height / 2
    return (left, top, right, bottom) if is_of_this_screen else (0, 0, screen.width, screen.height)


def come_to_front(window: Any) -> None:
    from pyglet.libs.x11 import xlib

    display, event = window._x_display, xlib.XEvent()
    event.xclient.type, event.xclient.window, event.xclient.format = xlib.ClientMessage, window._window, 32
    event.xclient.message_type = xlib.XInternAtom(display, b"_NET_ACTIVE_WINDOW", False)
    event.xclient.data.l[0] = _ASKED_BY_THE_USER
    to_the_manager = xlib.SubstructureRedirectMask | xlib.SubstructureNotifyMask
    xlib.XSendEvent(display, xlib.XDefaultRootWindow(display), False, to_the_manager, byref(event))
    # These two do it where there is no window manager.
    xlib.XMapRaised(display, window._window)
    window.activate()
    xlib.XFlush(display)


def pointer(window: Any) -> tuple[float, float]:
    from pyglet.libs.x11 import xlib

    x, y = c_int(), c_int()
    found = byref(c_ulong()), byref(c_ulong()), byref(x), byref(y), byref(c_int()), byref(c_int()), byref(c_uint())
    xlib.XQueryPointer(window._x_display, window._window, *found)
    return x.value, y.value
