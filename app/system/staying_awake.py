"""Keeps the screen saver and sleep away during a run, in which nobody touches the keyboard or the mouse."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

_LETTING_GO_S = 2.0


@contextmanager
def staying_awake() -> Iterator[None]:
    """It asks on another thread, as a desktop may be slow to answer. No setting is changed, so a crash leaves none."""
    over = threading.Event()
    holder = threading.Thread(target=_hold_until, args=(over,), name="staying awake", daemon=True)
    holder.start()
    try:
        yield
    finally:
        over.set()
        holder.join(_LETTING_GO_S)


def _hold_until(over: threading.Event) -> None:
    with suppress(Exception), ExitStack() as held:  # The desktop may have gone by the time that it is let go.
        for request in (_x_saver_suspended, _desktop_kept_awake):
            with suppress(Exception):  # Either may be all that a computer needs, and a hidden window pauses the run.
                held.enter_context(request())
        over.wait()


@contextmanager
def _desktop_kept_awake() -> Iterator[None]:
    """Windows, macOS, and Linux desktops such as GNOME and KDE."""
    from wakepy import keep

    with keep.presenting(on_fail="pass"):
        yield


@contextmanager
def _x_saver_suspended() -> Iterator[None]:
    """The X server's own saver and power saving, which stay suspended for as long as this connection is open."""
    if sys.platform != "linux" or not os.environ.get("DISPLAY"):
        yield
        return
    from Xlib.display import Display  # type: ignore[import-untyped]
    from Xlib.protocol import rq  # type: ignore[import-untyped]

    class Suspend(rq.Request):  # type: ignore[misc]
        """XScreenSaverSuspend, of version 1.1 of the extension. python-xlib has only the requests of 1.0."""

        _request = rq.Struct(rq.Card8("opcode"), rq.Opcode(5), rq.RequestLength(), rq.Card32("suspend"))

    with closing(Display()) as display:
        Suspend(display.display, opcode=display.query_extension("MIT-SCREEN-SAVER").major_opcode, suspend=True)
        display.sync()
        yield
