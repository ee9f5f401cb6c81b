"""Opens PortAudio's streams, and keeps its list of devices up to date.

PortAudio lists the devices only as it starts, and starting it again ends every stream. So all streams are opened here,
and it is started again only while there is none.
"""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from app.system.errors import UserError

SILENT = "No loudspeaker can be opened: connect one, and check the computer's sound settings."
_FRESH_S = 3.0  # Listing the devices can take tenths of a second, so a list as young as this is used again.

_lock = threading.RLock()
_open_streams = 0
_listed_s = -math.inf


def library() -> Any:
    global _listed_s
    if "sounddevice" not in sys.modules:
        _listed_s = math.inf  # The import lists them.
    try:
        import sounddevice
    except OSError as error:
        raise UserError("PortAudio is missing: install it (on Debian: apt install libportaudio2).") from error
    except Exception as error:  # Its own class of error cannot be named when the import fails.
        raise UserError(SILENT) from error
    _listed_s = min(_listed_s, time.monotonic())
    return sounddevice


def forget_devices() -> None:
    """Has them listed afresh when one is next asked for."""
    global _listed_s
    _listed_s = -math.inf


def _list_again(sounddevice: Any) -> None:
    global _listed_s
    if not _open_streams:
        with suppress(sounddevice.PortAudioError):  # It is not running if its last start failed.
            sounddevice._terminate()
        sounddevice._initialize()
        _listed_s = time.monotonic()


def default_output(at_once: bool = False) -> dict[str, Any]:
    """PortAudio's description of it. With `at_once`, a device that is known is taken, however old the list is."""
    with _lock:
        sounddevice = library()
        if at_once or time.monotonic() - _listed_s < _FRESH_S:
            with suppress(sounddevice.PortAudioError, ValueError):
                return dict(sounddevice.query_devices(kind="output"))
        try:
            _list_again(sounddevice)
            return dict(sounddevice.query_devices(kind="output"))
        except (sounddevice.PortAudioError, ValueError) as error:
            raise UserError(SILENT) from error


@contextmanager
def output_stream(rate_hz: int, **options: Any) -> Iterator[Any]:
    """A started stream of float32 samples to the default output. PortAudio's errors leave it as UserError."""
    global _open_streams
    with _lock:
        sounddevice = library()
        _open_streams += 1
    try:
        with sounddevice.OutputStream(rate_hz, dtype="float32", **options) as stream:
            yield stream
    except sounddevice.PortAudioError as error:
        forget_devices()
        raise UserError(SILENT) from error
    finally:
        with _lock:
            _open_streams -= 1
