"""The window process. Orders arrive on stdin and reports leave on stdout, one JSON object a line."""

import gc
import json
import os
import queue
import signal
import sys
import threading
import time
from typing import Any, TextIO

from paradigms.tracebacks import without_values
from paradigms.window import strip_picture
from paradigms.window.frame_pacing import do_without_display_link, high_priority
from paradigms.window.messages import Order, Report, Setup
from paradigms.window.placing.place import fitted, system
from paradigms.window.trial_player import Player


def _read_orders(lines: TextIO, orders: "queue.Queue[Order]", strip_px: tuple[int, int]) -> None:
    for line in lines:
        order: Order = json.loads(line)
        if order["do"] == "strip":
            order["rows"] = strip_picture.unpacked(order["picture"], strip_px)
        orders.put(order)
    orders.put({"do": "quit"})  # the parent has gone
    time.sleep(1.0)
    os._exit(0)  # even if the graphics driver hangs


def _import_psychopy() -> None:
    os.environ["PSYCHOPYNOPACKAGES"] = "1"
    from psychopy import logging

    logging.console.setLevel(logging.CRITICAL)
    import pyglet

    pyglet.options["debug_gl"] = False
    import psychopy.visual  # noqa: F401

    do_without_display_link()


def _open_window(setup: Setup) -> Any:
    import pyglet
    from psychopy import visual

    screens = pyglet.canvas.get_display().get_screens()
    if setup["screen"] >= len(screens):
        raise LookupError(f"screen {setup['screen'] + 1} is not connected; this computer has {len(screens)}")
    screen = screens[setup["screen"]]
    size, corner = ((screen.width, screen.height), None) if setup["fullscreen"] else fitted(screen)
    window = visual.Window(
        size=size,
        pos=corner,
        fullscr=setup["fullscreen"],
        screen=setup["screen"],
        color="black",
        units="pix",
        title="P300 Clinic",
        checkTiming=False,
        depthBits=0,  # The pictures are flat, and clearing a depth buffer is half of the work of software GL.
        autoLog=False,
    )
    window.mouseVisible = not setup["fullscreen"]
    if sys.platform == "win32":  # It leaves a new window behind if its process is in the background.
        system.come_to_front(window.winHandle)
    return window


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    reports = os.fdopen(os.dup(1), "w", buffering=1, encoding="utf-8")
    os.dup2(2, 1)  # whatever a library prints stays out of the reports
    # On Windows, loading a library such as numpy's blocks while another thread waits on standard input. So the orders
    # are moved off it, and nothing waits for them until the window is open.
    lines = os.fdopen(os.dup(0), encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def send(message: Report) -> None:
        try:
            reports.write(json.dumps(message) + "\n")
        except OSError:
            os._exit(0)

    orders: queue.Queue[Order] = queue.Queue()
    try:
        gc.disable()  # Importing makes many objects and no garbage.
        _import_psychopy()  # This takes seconds, so it comes before the set-up is waited for.
        import pylsl

        gc.freeze()  # A later sweep of all those objects would make a frame late.
        gc.enable()
        setup: Setup = json.loads(lines.readline())
        pylsl.set_config_content(setup["lsl_config"])

        def now() -> float:
            """LSL's clock, running `speed` times faster from `origin_s` on."""
            return float(setup["origin_s"] + (pylsl.local_clock() - setup["origin_s"]) * setup["speed"])

        with high_priority(setup["speed"]):  # The graphics driver starts its threads now, and they keep it.
            window = _open_window(setup)
        player = Player(window, setup, orders, send, now)
        threading.Thread(target=_read_orders, args=(lines, orders, player.strip_px), daemon=True).start()
        player.run()
    except Exception as error:  # noqa: BLE001 - drivers fail in many ways, and the parent must hear of each
        send({"is": "error", "cause": f"{type(error).__name__}: {error}", "traceback": without_values(error)})
    os._exit(0)


if __name__ == "__main__":
    main()
