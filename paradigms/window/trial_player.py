"""The window's loop: take orders, play trials frame by frame, report each flash."""

import queue
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from paradigms.window.answering import Answering
from paradigms.window.frame_pacing import Pacer, high_priority, whole_frames
from paradigms.window.keyboard import Keyboard
from paradigms.window.messages import Order, Report, Setup, TrialOrder
from paradigms.window.renderer import Renderer

_POINTER_OFF_S = 0.7  # the outline goes before the flashes start, so that its response has faded


class Player:
    def __init__(
        self,
        window: Any,
        setup: Setup,
        orders: "queue.Queue[Order]",
        send: Callable[[Report], None],
        now: Callable[[], float],
    ) -> None:
        self._window, self._orders, self._send, self._now = window, orders, send, now
        self._speed = setup["speed"]
        self._stage = Renderer(window, setup["scene"])
        self.strip_px = self._stage.strip_px
        self._pacer = Pacer(window, now, self._speed)
        self._trial: TrialOrder | None = None
        self._open = True
        self._still: Sequence[str] = setup["scene"].get("preview", [])
        self._on_screen: tuple[bool, int | None] | None = None  # the pointer and the card; None when stale
        self._ordered_s = 0.0
        for _ in range(2):  # first draws are slow, so do them unseen
            self._stage.draw([cell["symbol"] for cell in setup["scene"]["cells"]], patch=True)
            self._stage.draw()
            window.clearBuffer()
            window.flip()
        self._keyboard = Keyboard(send)  # pyglet does not keep a handler alive
        self._answering = Answering(window.winHandle, self.strip_px[1] / window.size[1], send)
        window.winHandle.push_handlers(self._answering)
        window.winHandle.push_handlers(
            self._keyboard, on_close=self._closed, on_hide=self._hidden, on_show=self._shown, on_expose=self._exposed
        )

    def run(self) -> None:
        self._send(
            {
                "is": "ready",
                "refresh_hz": self._pacer.refresh_hz,
                "vsync": self._pacer.vsync,
                "handle": int(self._window._hw_handle),
                "places": self._stage.places(),
                "strip_px": self.strip_px,
            }
        )
        while self._open:
            self._obey()
            lead_s = 1 / self._pacer.refresh_hz if self._pacer.vsync else 0.02 * self._speed
            if self._trial and self._now() >= self._trial["start_s"] - lead_s:
                with high_priority(self._speed):
                    self._play(self._trial)
            else:
                self._wait()

    def _closed(self) -> bool:
        self._trial, self._open = None, False
        return True

    def _hidden(self) -> None:
        self._send({"is": "minimised", "now": True})

    def _shown(self) -> None:
        self._send({"is": "minimised", "now": False})

    def _exposed(self) -> None:
        """Without a compositor, the part of the picture that was covered is lost."""
        self._on_screen = None

    def _obey(self) -> None:
        while not self._orders.empty():
            order = self._orders.get()
            if order["do"] == "more":
                if self._trial and self._trial["number"] == order["number"]:
                    self._trial["groups"] = [*self._trial["groups"], order["group"]]
                continue
            self._on_screen = None
            if order["do"] == "strip":
                self._stage.set_strip(order["rows"])
                self._answering.follow(order["is_call"])
                continue
            self._ordered_s = self._now()
            self._trial = order if order["do"] == "trial" else None
            if order["do"] == "text":
                self._stage.set_text(order["cue"], order["typed"], order["target"], order["labels"], order["tone"])
            elif order["do"] == "rest":
                self._stage.rest(order["message"])
            elif order["do"] == "quit":
                self._open = False

    def _wait(self) -> None:
        pointing = self._trial is not None and self._now() < self._trial["start_s"] - _POINTER_OFF_S
        card = self._stage.card_at(self._share_read())
        if self._pacer.vsync or (pointing, card) != self._on_screen:
            self._on_screen = pointing, card
            self._stage.draw(self._still, pointing=pointing, card=card)
            self._window.flip()
        else:
            time.sleep(0.005)
            self._window.winHandle.dispatch_events()
        self._send({"is": "tick", "time_s": self._now()})

    def _share_read(self) -> float:
        """How much has gone of the time from a trial's order until the pointer goes."""
        if not self._trial:
            return 0.0
        reading_s = self._trial["start_s"] - _POINTER_OFF_S - self._ordered_s
        return (self._now() - self._ordered_s) / reading_s if reading_s > 0 else 1.0

    def _play(self, trial: TrialOrder) -> None:
        from pyglet import gl

        self._pacer.begin(trial["start_s"])
        self._on_screen = None
        for index, lit, frames, patch in self._steps(trial):
            # Without a refresh to count, one flip holds the picture for all its frames.
            for held in [1] * frames if self._pacer.vsync else [frames]:
                began_s = time.perf_counter()
                self._stage.draw(lit, patch=patch)
                gl.glFinish()  # or the drawing would wait for the flip, and delay it
                draw_s = time.perf_counter() - began_s
                shown_s, late = self._pacer.flip(held)
                self._send(
                    {
                        "is": "frame",
                        "time_s": shown_s,
                        "late": late,
                        "draw_s": draw_s,
                        "trial": trial["number"],
                        "flash": index,
                    }
                )
                index = None
                self._obey()
                if self._trial is not trial:
                    return
        self._trial = None

    def _steps(self, trial: TrialOrder) -> Iterator[tuple[int | None, Sequence[str], int, bool]]:
        """(the flash that begins, the symbols lit, frames, photodiode patch on) for each picture."""
        for index, gap_s in enumerate(trial["gaps_s"]):
            while index >= len(trial["groups"]):
                yield None, [], 1, False
            group = trial["groups"][index]
            frames = whole_frames(gap_s, self._pacer.refresh_hz)
            lit = min(frames, whole_frames(gap_s * trial["lit_fraction"], self._pacer.refresh_hz))
            # With no dark gap the patch takes every other flash, so that it still has edges.
            yield index, group, lit, lit < frames or index % 2 == 0
            if lit < frames:
                yield None, [], frames - lit, False
        yield None, [], 1, False
