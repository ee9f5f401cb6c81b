"""The window's loop: take orders, play trials frame by frame, report each flash."""

import queue
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from paradigms.settings import SERIAL_MOST_HZ
from paradigms.window.answering import Answering
from paradigms.window.frame_pacing import Pacer, high_priority
from paradigms.window.keyboard import Keyboard
from paradigms.window.messages import Order, Report, Setup, TrialOrder
from paradigms.window.renderer import Renderer

_POINTER_OFF_S = 0.7  # the outline goes before the flashes start, so that its response has faded
_GETTING_READY_S = 0.04  # before a trial's first flash
_NAP_S = 0.005


@dataclass(frozen=True)
class _Picture:
    lit: Sequence[str] = ()
    patch: bool = False  # whether the photodiode's is on


_DARK = _Picture()


class _TrialEndedError(Exception):
    """An order has ended the trial in the middle."""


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
        self._pacer = Pacer(window, now, self._speed, 1 / SERIAL_MOST_HZ if setup["scene"]["serial"] else 0.0)
        self._picture = _DARK  # in a trial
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
                "refresh_hz": 1 / self._pacer.refresh.period_s,
                "vsync": self._pacer.refresh.vsync,
                "handle": int(self._window._hw_handle),
                "places": self._stage.places(),
                "strip_px": self.strip_px,
            }
        )
        while self._open:
            self._obey()
            if self._trial and self._now() >= self._trial["start_s"] - _GETTING_READY_S * self._speed:
                with high_priority(self._speed), suppress(_TrialEndedError):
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
        if self._pacer.needs_flips or (pointing, card) != self._on_screen:
            self._on_screen = pointing, card
            self._stage.draw(self._still, pointing=pointing, card=card)
            self._pacer.flip_between_trials()
        else:
            time.sleep(_NAP_S)
            self._window.winHandle.dispatch_events()
        self._send({"is": "tick", "time_s": self._now()})

    def _share_read(self) -> float:
        """How much has gone of the time from a trial's order until the pointer goes."""
        if not self._trial:
            return 0.0
        reading_s = self._trial["start_s"] - _POINTER_OFF_S - self._ordered_s
        return (self._now() - self._ordered_s) / reading_s if reading_s > 0 else 1.0

    def _play(self, trial: TrialOrder) -> None:
        pacer, has_dark_gaps = self._pacer, trial["lit_fraction"] < 1
        pacer.begin(trial["start_s"])
        self._on_screen, self._picture = None, _DARK
        for index, gap_s in enumerate(trial["gaps_s"]):
            due_s = pacer.flash_due_s
            self._hold(trial, due_s)
            while index >= len(trial["groups"]):  # It has not been chosen yet.
                due_s = self._show(trial, _DARK, due_s) + pacer.refresh.period_s
                self._obey_in(trial)
            # With no dark gap the patch takes every other flash, so that it still has edges.
            flash = _Picture(trial["groups"][index], patch=has_dark_gaps or index % 2 == 0)
            shown_s = self._show(trial, flash, due_s, index)
            pacer.flashed(shown_s, gap_s)
            if has_dark_gaps:
                self._go_dark(trial, pacer.nearest(shown_s + trial["lit_fraction"] * gap_s))
        self._go_dark(trial, pacer.flash_due_s)
        self._trial = None

    def _go_dark(self, trial: TrialOrder, due_s: float) -> None:
        self._hold(trial, due_s)
        self._show(trial, _DARK, due_s)

    def _hold(self, trial: TrialOrder, due_s: float) -> None:
        """Keeps the picture and takes orders, until it is time to draw the one that is due then."""
        self._obey_in(trial)
        while not self._pacer.is_next(due_s):
            if self._pacer.refresh.vsync:
                self._show(trial, self._picture, due_s)
            else:
                time.sleep(_NAP_S)
            self._obey_in(trial)

    def _obey_in(self, trial: TrialOrder) -> None:
        self._obey()
        if self._trial is not trial:
            raise _TrialEndedError

    def _show(self, trial: TrialOrder, picture: _Picture, due_s: float, flash: int | None = None) -> float:
        """Draws one frame, flips it and reports it. Returns when it appeared."""
        began_s = time.perf_counter()
        self._stage.draw(picture.lit, patch=picture.patch)
        draw_s = time.perf_counter() - began_s
        shown_s, late = self._pacer.flip(due_s, is_flash=flash is not None)
        self._picture, refresh = picture, self._pacer.refresh
        self._send(
            {
                "is": "frame",
                "time_s": shown_s,
                "late": late,
                "draw_s": draw_s,
                "refresh_hz": 1 / refresh.period_s if refresh.vsync else None,
                "trial": trial["number"],
                "flash": flash,
            }
        )
        return shown_s
