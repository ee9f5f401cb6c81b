"""The window on a small screen with a task bar. 1280 × 720 is how Python sees 1920 × 1080 on Windows at 150 %."""

from contextlib import closing

import pytest
from Xlib import Xatom, Xutil
from Xlib.display import Display

from app.engine.flash_schedule import TrialPlan
from app.engine.window_presenter import Window
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from paradigms.window.visibility.watch import watch_window
from tests.helpers import wait_for

BARS = {  # each one's place, and what it takes at the left, right, top and bottom
    "bottom": ((0, 660, 1280, 60), (0, 0, 0, 60)),
    "top": ((0, 0, 1280, 60), (0, 0, 60, 0)),
    "left": ((0, 0, 90, 720), (90, 0, 0, 0)),
}


def add_task_bar(screen, box, taken):
    root = screen.screen().root
    bar = root.create_window(*box, 0, 0, background_pixel=0x3060C0)
    dock = screen.get_atom("_NET_WM_WINDOW_TYPE_DOCK")
    bar.change_property(screen.get_atom("_NET_WM_WINDOW_TYPE"), Xatom.ATOM, 32, [dock])
    bar.change_property(screen.get_atom("_NET_WM_STRUT"), Xatom.CARDINAL, 32, taken)
    bar.set_wm_normal_hints(flags=Xutil.USPosition)
    bar.map()

    def work_area():
        return tuple(root.get_full_property(screen.get_atom("_NET_WORKAREA"), Xatom.CARDINAL).value[:4])

    wait_for(lambda: work_area() != (0, 0, 1280, 720))
    return work_area()


@pytest.mark.parametrize(("bar", "fullscreen"), [*((bar, False) for bar in BARS), ("bottom", True)])
def test_no_part_of_the_window_is_under_a_task_bar_and_it_flashes(window_manager, bar, fullscreen):
    scene = describe_scene(build_layout("rc"), DisplaySettings())
    with closing(Display()) as screen:
        width, height = add_task_bar(screen, *BARS[bar])[2:]
        with closing(Window(scene, 0.5, fullscreen=fullscreen)) as window:
            corners = [(0.002, 0.002), (0.998, 0.998)]
            faults = watch_window(window.handle, [*window._places, *corners], may_overlap=False)
            wait_for(lambda: next(faults) is None, 10)
            size = screen.create_resource_object("window", window.handle).get_geometry()
            assert (size.width, size.height) == ((1280, 720) if fullscreen else (width - 16, height - 48))
            window.play(1, TrialPlan((("A",),), window.now_s, (0.2,)))
            assert len(wait_for(window.poll)) == 1
