"""The sound of a call, which goes on until it is answered."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import cycle
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from app.audio import portaudio
from app.audio.loudness import Loudness, put_back
from app.audio.playback import BUFFER_S, loudspeaker_rate_hz
from app.system.errors import UserError

UNHEARD = "HELP cannot sound its alarm, and may not be heard: stay in sight of this screen."
_BEEP_S, _FADE_S, _AMPLITUDE = 0.2, 0.01, 0.9
_PITCHES_HZ = (880, 660, 880, 660)
_PAUSE = (0, 0, 0)  # A pitch of 0 is silence.
_AGAIN_AFTER_S = 0.5  # where there was no loudspeaker
_LONGEST_ENDING_S = 4.0
_SPEAK_EVERY_S = 4.0


def _tone(pitch_hz: int, rate_hz: int) -> NDArray[np.float32]:
    """It is made at the loudspeaker's own rate, as the library that resamples takes a second to load."""
    times_s = np.arange(int(_BEEP_S * rate_hz)) / rate_hz
    fade = np.minimum(1, np.minimum(times_s, _BEEP_S - times_s) / _FADE_S)
    return np.asarray(_AMPLITUDE * fade * np.sin(2 * np.pi * pitch_hz * times_s), np.float32)


def _beep(quiet: threading.Event, loudness: Loudness, is_first: bool) -> None:
    """Beeps on one stream until `quiet` is set. Raises UserError if the loudspeaker fails.

    A call's first stream goes at once to the device that is known, which may not be the default any more. So it lasts
    for only one round of beeps.
    """
    rate_hz = loudspeaker_rate_hz(at_once=is_first)
    with portaudio.output_stream(rate_hz, channels=1, latency=BUFFER_S) as stream:
        stream.write(_tone(0, rate_hz))  # Some systems swallow the start while the loudspeaker wakes.
        if is_first or not quiet.is_set():
            for pitch_hz in _PITCHES_HZ if is_first else cycle(_PITCHES_HZ + _PAUSE):
                stream.write(_tone(pitch_hz, rate_hz))
                if quiet.is_set():
                    break
        stream.write(np.zeros(round(2 * BUFFER_S * rate_hz), np.float32))  # Some drop what is in the buffer at the end.
        if quiet.is_set():
            loudness.close()


def ring_terminal_bell() -> None:
    with suppress(OSError, ValueError):
        if sys.stderr.isatty():
            print("\a", end="", file=sys.stderr, flush=True)


class Alarm:
    """Beeps until it is answered, with the computer unmuted and turned up meanwhile. Any thread may use it.

    Where it has no loudspeaker it rings `bell`, and has the call's word spoken.
    `folder` is the data folder. `answered` is told how many seconds a call lasted.
    """

    def __init__(
        self,
        folder: Path,
        bell: Callable[[], object] = ring_terminal_bell,
        speak: Callable[[str], None] = lambda word: None,
        answered: Callable[[float], None] = lambda after_s: None,
    ) -> None:
        self._folder, self.bell = folder, bell
        self._speak, self._answered = speak, answered
        self._lock = threading.Lock()
        self._quiet = threading.Event()
        self._quiet.set()
        self._began_s = 0.0
        self._sounding: list[threading.Thread] = []  # An answered call may still be finishing.

    @property
    def warning(self) -> str | None:
        try:
            loudspeaker_rate_hz()
        except UserError as error:
            return f"{UNHEARD} {error}"
        return None

    @property
    def calling(self) -> bool:
        return not self._quiet.is_set()

    def call(self, word: str) -> None:
        with self._lock:
            if not self.calling:
                self._quiet, self._began_s = threading.Event(), time.monotonic()
                thread = threading.Thread(target=self._sound, args=(word, self._quiet), daemon=True)
                thread.start()
                self._sounding = [*(earlier for earlier in self._sounding if earlier.is_alive()), thread]

    def wait_until_silent(self) -> None:
        """Until the call is answered or silenced, its last beep has been heard, and the volume is as it was."""
        self._quiet.wait()
        for thread in self._sounding:
            thread.join(_LONGEST_ENDING_S)
        put_back(self._folder)

    def silence(self) -> bool:
        """Stops the alarm with no answer. Returns whether it was calling."""
        with self._lock:
            was_calling = self.calling
            self._quiet.set()
        return was_calling

    def answer(self) -> None:
        if self.silence():
            self._answered(time.monotonic() - self._began_s)

    def _sound(self, word: str, quiet: threading.Event) -> None:
        """It beeps at least once, however soon it is silenced."""
        spoken_s, is_first = time.monotonic(), True
        with closing(Loudness(self._folder)) as loudness:
            while not loudness.is_closed:
                try:
                    _beep(quiet, loudness, is_first)
                except UserError:
                    self.bell()
                    with self._lock:  # The voice may be shut down as soon as the alarm is silent.
                        if not quiet.is_set() and time.monotonic() - spoken_s > _SPEAK_EVERY_S:
                            self._speak(word)
                            spoken_s = time.monotonic()
                    if quiet.wait(_AGAIN_AFTER_S):
                        return
                is_first = False
