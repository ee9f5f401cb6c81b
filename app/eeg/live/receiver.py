"""Listens to an amplifier on a thread of its own, so that arrival times are true whatever the app is busy with."""

import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from app.eeg.channel_map import StreamChannel
from app.eeg.live import lsl, stream_discovery
from app.eeg.live.inlet import Inlet, StreamLostError
from app.eeg.recording import Array
from app.eeg.sample_clock import SampleClock
from app.system.errors import UserError

GONE = "The amplifier's stream has gone. Check its app, cable and battery."
SILENT = "The amplifier has stopped sending EEG. Check its app, cable and battery."
_SILENT_S = 3.5  # a shorter stall is waited out
_KEPT_S = 60.0  # samples that have not been taken are dropped after this long


@dataclass(frozen=True)
class Batch:
    samples: Array  # every channel, as it came
    timed: Array  # a `sample_clock.TIMED` row for each sample
    channels: list[StreamChannel]  # which may be in another order after a reconnection


class Receiver:
    def __init__(self, inlet: Inlet, any_id: bool = False) -> None:
        """With `any_id`, the stream may come back under another source id."""
        self.inlet, self._any_id = inlet, any_id
        self._filled_before_s = 0.0
        self.clock = SampleClock(inlet.stream.rate_hz, inlet.least_hidden_loss_s)
        self.missed_s = 0.0  # while the stream was away
        self._others = inlet.stream.beside
        self._waiting: list[Array] = []
        self._batches: deque[Batch] = deque()
        self._ready = threading.Condition()
        self._gone = self._reopened = False
        self._heard_s = lsl.now()
        self._closing, self._searching = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._listen, name="amplifier", daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str | None:
        if self._gone or not self._thread.is_alive():
            return GONE
        return SILENT if self._silent else self.clock.trouble

    @property
    def _silent(self) -> bool:
        return lsl.now() - self._heard_s > _SILENT_S

    @property
    def filled_s(self) -> float:
        """The duration of the lost samples that the inlets have filled in."""
        return self._filled_before_s + self.inlet.lost_s

    def take(self, wait_s: float, most: int) -> list[Batch]:
        """Remove and return the oldest batches, until they hold `most` samples. It waits up to `wait_s` for one."""
        taken = []
        with self._ready:
            self._ready.wait_for(lambda: self._batches, wait_s)
            while self._batches and most > 0:
                taken.append(self._batches.popleft())
                most -= len(taken[-1].timed)
        return taken

    def discard(self) -> None:
        with self._ready:
            self._batches.clear()

    def search(self) -> None:
        """Ask the thread to look once for a restarted stream of the same amplifier, if this one is gone or silent."""
        self._searching.set()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self.inlet.close()

    def _listen(self) -> None:
        while not self._closing.is_set():
            if self._gone:
                time.sleep(0.05)
            else:
                self._receive()
            if self._searching.is_set():
                if self._gone or self._silent:
                    self._reconnect()
                self._searching.clear()

    def _receive(self) -> None:
        try:
            samples, stamps_s = self.inlet.pull(0.05)
        except StreamLostError:
            self._lose()
            return
        if len(stamps_s):
            arrival_s = lsl.now()
            if self._reopened:
                self.missed_s += arrival_s - self._heard_s
            self._heard_s, self._reopened = arrival_s, False
            self._waiting.append(samples.copy())  # the inlet's buffer is larger than what came
            self._pass_on(self.clock.push(stamps_s, arrival_s))

    def _lose(self) -> None:
        self._gone = True
        self._pass_on(self.clock.restart(GONE))

    def _pass_on(self, timed: Array) -> None:
        if len(timed):
            batch, self._waiting = Batch(np.concatenate(self._waiting), timed, self.inlet.channels), []
            with self._ready:
                self._batches.append(batch)
                while timed["arrival_s"][-1] - self._batches[0].timed["arrival_s"][-1] > _KEPT_S:
                    self._batches.popleft()
                self._ready.notify()

    def _reconnect(self) -> None:
        old = self.inlet
        stream = stream_discovery.successor(old.stream, lsl.visible_streams(), self._others, self._any_id)
        if stream and (self._gone or stream.uid != old.stream.uid):
            with suppress(UserError):  # not up yet; there will be another try
                self._carry_on_with(Inlet(stream))
                old.close()

    def _carry_on_with(self, inlet: Inlet) -> None:
        self._lose()
        self._filled_before_s = self.filled_s
        self.inlet, self._gone, self._reopened = inlet, False, True
