"""The window that fills the screen while no run has one, so that an alarm can always be read and answered."""

import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from subprocess import Popen

from app.engine.presenter import PresenterLostError
from app.engine.window_presenter import Window
from app.system.errors import UserError
from paradigms.notices import NO_STRIP, Strip
from paradigms.registry import DEFAULT_PARADIGM, build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from paradigms.window.launch import launch

_AGAIN_AFTER_S = 5.0  # once it has been closed, or could not open


class StandIn:
    """It shows a message and a strip, and never flashes. No method waits for it."""

    def __init__(self, on_key: Callable[[str], object]) -> None:
        self._on_key = on_key
        self._content = ("", NO_STRIP)
        self._process: Popen[str] | None = None
        self._is_open = self._is_wanted = False
        self._may_open_s = 0.0

    @property
    def is_up(self) -> bool:
        """Whether it is open, or on its way."""
        return self._process is not None and self._is_wanted

    def show(self, screen: int, message: str, strip: Strip, mark: str) -> None:
        self._content = (message, strip)
        if not self._process and time.monotonic() > self._may_open_s:
            self._is_wanted, self._process = True, launch()
            threading.Thread(target=self._hold, args=(self._process, screen, mark), daemon=True).start()

    def hide(self) -> None:
        self._is_wanted = False
        if (process := self._process) and not self._is_open:  # It must not open over a run's window.
            process.kill()

    def _hold(self, process: "Popen[str]", screen: int, mark: str) -> None:
        scene = describe_scene(build_layout(DEFAULT_PARADIGM), DisplaySettings())
        scene["strip"], scene["message"] = True, self._content[0]
        if mark:
            scene["mark"] = mark
        try:
            with (
                suppress(UserError, PresenterLostError),
                closing(Window(scene, 1.0, screen=screen, fullscreen=True, process=process)) as window,
            ):
                self._is_open, window.on_key = True, self._on_key
                self._keep_up_to_date(window)
        finally:
            self._may_open_s = time.monotonic() + _AGAIN_AFTER_S
            self._is_open, self._process = False, None

    def _keep_up_to_date(self, window: Window) -> None:
        shown = None
        while self._is_wanted:
            window.poll()
            if shown != self._content:
                message, strip = shown = self._content
                window.rest(message)
                window.show_strip(strip)
            time.sleep(0.1)
