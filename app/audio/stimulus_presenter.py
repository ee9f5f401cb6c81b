"""The presenter for listening: one continuous stream of sound, timed by the sound card's clock."""

import os
import threading
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import accumulate
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.audio import output_device, portaudio
from app.eeg.live import lsl
from app.engine.flash_schedule import TrialPlan
from app.engine.presenter import Presenter, PresenterLostError, ShownFlash
from app.system.errors import UserError
from app.system.watcher import Watcher
from paradigms.layout import Group
from paradigms.notices import Tone

Stereo = NDArray[np.float32]  # (frames, 2)

_BUFFER_S = 0.4  # outlasts a busy computer: around a gap in the sound, an onset can be tens of milliseconds out
_SILENT_S = 4.0
_STOPPED = "The sound stopped. Check that the headphones are still connected."
_STALLED_S = 2.0  # without a call for more samples
_REOPEN_EVERY_S, _MOST_REOPENINGS = 1.5, 2  # The wait gives the watcher time to find that the device has gone.
_BEFORE_CUE_S, _AFTER_CUE_S = 0.5, 1.5
_CANNOT_OPEN = "The loudspeaker cannot be opened: connect stereo headphones, and check the computer's sound settings."


@dataclass(frozen=True)
class Playlist:
    rate_hz: int
    stimuli: Mapping[Group, Stereo]
    cues: Mapping[str, Stereo]  # tell the patient which symbol to attend


@dataclass(frozen=True)
class _Due:
    frame: int
    samples: Stereo
    flash: tuple[int, int] | None = None  # trial and index


class Loudspeaker(Presenter):
    """Sounds are placed by counting frames, and each is reported with the time at which the card plays it.

    `device` is where the sound went at first. It is a `fault` if it goes anywhere else, or nowhere.
    """

    mended = "The sound is back: see that the patient can hear it."

    def __init__(self, playlist: Playlist) -> None:
        super().__init__()
        self.frames.sound = True
        self._playlist, self._rate_hz = playlist, playlist.rate_hz
        self._lock, self._running = threading.Lock(), threading.Event()
        self._due: list[_Due] = []
        self._begun: deque[ShownFlash] = deque()
        self._lags_s: deque[float] = deque(maxlen=50)  # of the card's clock behind LSL's
        self._origins_s: deque[float] = deque(maxlen=21)  # when frame 0 was heard, by each of the latest reports
        self._frame = self._quiet_from = 0  # the next to be filled; the first after the cue
        self.now_s = self._frame_s = self._filled_s = lsl.now()
        self._latency_s = _BUFFER_S
        self._opened, self._reopenings, self._reopen_s = ExitStack(), 0, 0.0
        self._watcher: Watcher | None = None
        self._open()
        if not (self._running.wait(_SILENT_S) and (device := output_device.current())):
            self.close()
            raise UserError(_CANNOT_OPEN)
        self.device = device
        if device.watchable:
            self._watcher = Watcher(output_device.watch_output, device, os.getpid())

    def _open(self) -> None:
        self._lags_s.clear()
        self._origins_s.clear()
        stream = portaudio.output_stream(self._rate_hz, channels=2, latency=_BUFFER_S, callback=self._fill)
        try:
            self._stream = self._opened.enter_context(stream)
        except UserError as error:
            raise UserError(_CANNOT_OPEN) from error
        self._opened.callback(self._stream.close)  # This drops what is in the buffer, which stopping would wait for.
        self._latency_s, self._filled_s = self._stream.latency, lsl.now()

    def _heard_at_s(self, times: Any) -> float:
        self._filled_s = lsl.now()
        if not (times.currentTime and times.outputBufferDacTime):  # some drivers keep no time
            return self._filled_s + self._latency_s
        self._lags_s.append(self._filled_s - times.currentTime)
        return float(times.outputBufferDacTime) + min(self._lags_s)  # a late callback can only add to the delay

    def _fill(self, out: Stereo, count: int, times: Any, status: Any) -> None:
        if status.output_underflow:
            self._origins_s.clear()
        # Between gaps the frames are evenly spaced, whereas any one report of the time may be far out.
        self._origins_s.append(self._heard_at_s(times) - self._frame / self._rate_hz)
        at_s = median(self._origins_s) + self._frame / self._rate_hz
        out.fill(0)
        with self._lock:
            for due in self._due:
                if (start := due.frame - self._frame) >= count:
                    break
                if start >= 0 and due.flash:
                    self._begun.append(ShownFlash(*due.flash, at_s + start / self._rate_hz))
                part = due.samples[max(0, -start) : count - start]
                out[max(0, start) : max(0, start) + len(part)] += part
            self.frames.late += bool(status.output_underflow and self._due)
            self._frame, self._frame_s = self._frame + count, at_s + count / self._rate_hz
            self._due = [due for due in self._due if due.frame + len(due.samples) > self._frame]
        self._running.set()

    def _frames_in(self, duration_s: float) -> int:
        return round(duration_s * self._rate_hz)

    def poll(self) -> list[ShownFlash]:
        self.now_s = lsl.now()
        if fault := self._watcher and self._watcher.take_fault():
            self._reopenings = 0
        elif self._stream.closed or not self._stream.active or self.now_s - self._filled_s > _STALLED_S:
            fault = _STOPPED
            if self.fault:
                self._reopen()
            else:
                self._reopen_s = self.now_s + _REOPEN_EVERY_S
        elif self._filled_s > self._reopen_s:
            self._reopenings = 0
        self.fault = fault or None
        shown = []
        while self._begun and self._begun[0].onset_s <= self.now_s:
            shown.append(self._begun.popleft())
        return shown

    def _reopen(self) -> None:
        """On some systems a stream ends with its device, and stays so when that is back. The run is paused by now."""
        if self.now_s < self._reopen_s:
            return
        if self._reopenings == _MOST_REOPENINGS:
            raise PresenterLostError(_STOPPED)
        self._opened.close()
        portaudio.forget_devices()
        with suppress(UserError):
            portaudio.default_output()
            if output_device.current() == self.device:
                self._open()
        self._reopenings, self._reopen_s = self._reopenings + 1, lsl.now() + _REOPEN_EVERY_S

    def take_warning(self) -> str | None:
        if self._watcher and (cause := self._watcher.take_failure()):
            return f"The app cannot tell whether the sound stays on {self.device.name} ({cause}): check it yourself."
        return None

    def play(self, number: int, plan: TrialPlan) -> None:
        with self._lock:
            first = max(self._frame + max(0, self._frames_in(plan.start_s - self._frame_s)), self._quiet_from)
            offsets_s = accumulate(plan.gaps_s[:-1], initial=0.0)
            self._due += [
                _Due(first + self._frames_in(offset_s), self._playlist.stimuli[group], (number, index))
                for index, (group, offset_s) in enumerate(zip(plan.groups, offsets_s, strict=True))
            ]

    def show(self, cue: str, typed: str, target: str | None, labels: dict[str, str], tone: Tone = Tone.NOTICE) -> None:
        """There is nothing to read, so the target is spoken."""
        self.rest("")
        if target:
            with self._lock:
                spoken = _Due(self._frame + self._frames_in(_BEFORE_CUE_S), self._playlist.cues[target])
                self._due.append(spoken)
                self._quiet_from = spoken.frame + len(spoken.samples) + self._frames_in(_AFTER_CUE_S)

    def rest(self, message: str) -> None:
        with self._lock:  # a sound that has begun is finished, as cutting it would click
            self._due = [due for due in self._due if due.frame < self._frame]
            self._quiet_from = 0

    def close(self) -> None:
        if self._watcher:
            self._watcher.close()
        self._opened.close()
