"""The presenter that shows flashes, by talking to the PsychoPy window's process."""

import json
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress

from app.eeg.live import lsl
from app.engine.flash_schedule import TrialPlan
from app.engine.presenter import Presenter, PresenterLostError, ShownFlash
from app.system import child_process, fault_log
from app.system.errors import UserError
from app.system.watcher import Watcher
from paradigms.layout import Group
from paradigms.notices import NO_STRIP, Strip, Tone
from paradigms.scene import Scene
from paradigms.window import strip_picture
from paradigms.window.launch import has_display, launch
from paradigms.window.messages import Order, Report, Setup
from paradigms.window.visibility.watch import MINIMISED, watch_window

GL_PACKAGES = "libgl1 libglx-mesa0 libgl1-mesa-dri libglu1-mesa libfontconfig1"
_GL_REMEDIES = {
    "win32": "install the graphics card's own driver, and do not use Remote Desktop",
    "darwin": "start the app from Terminal on the Mac's own desktop",
}
_START_TIMEOUT_S = 90.0
_SILENT_S = 4.0


class Window(Presenter):
    mended = "It can be seen again."
    resumes_by_itself = True  # or a passing notification would cut the patient off from HELP until somebody came

    def __init__(
        self,
        scene: Scene,
        lit_fraction: float,
        speed: float = 1.0,
        screen: int = 0,
        fullscreen: bool = False,
        process: "subprocess.Popen[str] | None" = None,
    ) -> None:
        """`process` is one that was launched beforehand, to save time."""
        super().__init__()
        if not has_display():
            raise UserError(
                "There is no display (a desktop on which the patient's window can open): start the app on a "
                "desktop, or add --no-window to run without showing the flashes."
            )
        self._lit_fraction = lit_fraction
        self._watcher: Watcher | None = None
        self._minimised = False
        self._sending = threading.Lock()
        self._strip = NO_STRIP
        self._drawing_strip = threading.Lock()
        self._reports: queue.Queue[Report] = queue.Queue()
        self.now_s = lsl.now()
        self.process = process or launch()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self._send(
            {
                "scene": scene,
                "screen": screen,
                "fullscreen": fullscreen,
                "speed": speed,
                "origin_s": self.now_s,
                "lsl_config": lsl.LOCAL_CONFIG,
            }
        )
        try:
            self._await_ready()
        except BaseException:
            self.close()
            raise

    def _await_ready(self) -> None:
        """Waits for the window to open and for its next report. Raises UserError, with a remedy, if it does not."""
        try:
            first = self._reports.get(timeout=_START_TIMEOUT_S)
            if first["is"] == "ready":
                self.frames.refresh_hz, self.frames.vsync = first["refresh_hz"], first["vsync"]
                self.handle, self._places = first["handle"], [tuple(place) for place in first["places"]]
                self._strip_px = (first["strip_px"][0], first["strip_px"][1])
                self._heard(self._reports.get(timeout=_START_TIMEOUT_S))
                return
            cause = first["cause"] if first["is"] == "error" else "it closed at once"
        except queue.Empty:
            cause = "it did not start in time"
        remedy = "check the display and the rig's screen"
        if "GL" in cause or "Import" in cause:
            remedy = _GL_REMEDIES.get(sys.platform, f"install OpenGL (on Debian: apt install {GL_PACKAGES})")
        raise UserError(f"The patient's window cannot open ({' '.join(cause.split())[:200]}): {remedy}.")

    def watch(self, may_overlap: bool = False) -> None:
        """From now on, hidden symbols are a `fault`. With `may_overlap`, only if all of them are hidden."""
        self._watcher = Watcher(watch_window, self.handle, self._places, may_overlap)

    def take_warning(self) -> str | None:
        if self._watcher and (cause := self._watcher.take_failure()):
            return f"The app cannot tell whether the patient's window is covered ({cause}): keep an eye on it."
        return None

    def _heard(self, report: Report) -> None:
        self._heard_s = time.monotonic()
        if report["is"] == "tick" or report["is"] == "frame":
            self.now_s = report["time_s"]
        elif report["is"] == "minimised":
            self._minimised = report["now"]

    def _read(self) -> None:
        """On a thread of its own, queues the window's reports until its process ends."""
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                if not line.endswith("\n"):  # The process ended in the middle of it.
                    continue
                report: Report = json.loads(line)
                if report["is"] == "error":
                    fault_log.note(report["traceback"])
                if report["is"] == "key":  # It is passed on at once, as nothing polls before the run starts.
                    self._pressed(report["key"])
                else:
                    self._reports.put(report)
        self._reports.put({"is": "gone"})
        if self.process.wait():
            fault_log.note(f"The window's process {child_process.how_it_ended(self.process)}.")

    def _pressed(self, key: str) -> None:
        if self.on_key:
            self.on_key(key)
        elif key == "escape":
            self.escaped = True

    def _send(self, order: Setup | Order) -> None:
        assert self.process.stdin
        with self._sending, suppress(OSError, ValueError):  # `poll` reports a window that has gone
            self.process.stdin.write(json.dumps(order) + "\n")

    def poll(self) -> list[ShownFlash]:
        """The flashes shown since the last call. It also sets `fault`, and raises if the window is gone or hangs."""
        shown, was_minimised = [], self._minimised
        while not self._reports.empty():
            report = self._reports.get()
            self._heard(report)
            was_minimised |= self._minimised
            if report["is"] == "gone":
                raise PresenterLostError("The patient's window was closed.")
            if report["is"] == "error":
                raise PresenterLostError(f"The patient's window crashed ({report['cause']}).")
            if report["is"] == "frame":
                self.frames.late += report["late"]
                self.frames.drawn += 1
                self.frames.draw_s.append(report["draw_s"])
                if report["flash"] is not None:
                    self.frames.note_flash(report["refresh_hz"])
                    shown.append(ShownFlash(report["trial"], report["flash"], report["time_s"]))
        if self._minimised and not (self._watcher and self._watcher.watching):  # It may have been destroyed.
            raise PresenterLostError("The patient's window was closed or hidden.")
        watchers_fault = self._watcher.take_fault() if self._watcher else None
        self.fault = MINIMISED if was_minimised else watchers_fault
        if self.fault:  # Some systems hold up the flips of a window that nobody can see.
            self._heard_s = time.monotonic()
        elif time.monotonic() - self._heard_s > _SILENT_S:
            raise PresenterLostError("The patient's window stopped responding.")
        return shown

    def play(self, number: int, plan: TrialPlan) -> None:
        self._send(
            {
                "do": "trial",
                "number": number,
                "groups": plan.groups,
                "start_s": plan.start_s,
                "gaps_s": plan.gaps_s,
                "lit_fraction": plan.lit_fraction or self._lit_fraction,
            }
        )

    def extend(self, number: int, group: Group) -> None:
        self._send({"do": "more", "number": number, "group": group})

    def show(self, cue: str, typed: str, target: str | None, labels: dict[str, str], tone: Tone = Tone.NOTICE) -> None:
        self._send({"do": "text", "cue": cue, "typed": typed, "target": target, "labels": labels, "tone": tone})

    def show_strip(self, strip: Strip) -> None:
        with self._drawing_strip:
            if self._strip_px[1] and strip != self._strip:
                self._strip = strip
                picture = strip_picture.packed(strip_picture.picture(strip, self._strip_px))
                self._send({"do": "strip", "picture": picture, "is_call": strip["tone"] == Tone.CALL})

    def rest(self, message: str) -> None:
        self._send({"do": "rest", "message": message})

    def close(self) -> None:
        if self._watcher:
            self._watcher.close()
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()
        try:
            self.process.wait(1.5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._reader.join(1.0)
