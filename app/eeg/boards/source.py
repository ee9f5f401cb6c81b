"""A board as a source of EEG: it starts the driver's process, and starts it again when the board comes back."""

import hashlib
import queue
import subprocess
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from app.eeg.battery import charge_after
from app.eeg.boards import hindrances
from app.eeg.boards.catalogue import Board
from app.eeg.boards.packet_counter import GapFiller
from app.eeg.boards.serial_ports import find_port, serial_ports
from app.eeg.channel_map import ChannelMap, StreamChannel
from app.eeg.live import lsl
from app.eeg.live.inlet import Inlet, StreamLostError
from app.eeg.live.receiver import GONE, SILENT, Receiver
from app.eeg.live.source import Amplifier
from app.eeg.recording import Array
from app.system import child_process
from app.system.errors import UserError
from app.system.translation import _

_STARTING_S = 40.0  # Bluetooth can take half a minute.
_RELEASED_S = 6.0  # how long the board's last user, such as a signal check that is closing, may take to let go
_STOPPING_S = 2.0
_RETRY_S = 1.0  # after a try; a board that has started has sent its next samples by then
_BOARD_GONE = "The board has stopped sending EEG. Plug its dongle in again, and check its switch and battery."


def _cannot_start(board: Board, cause: str) -> UserError:
    return UserError(_("The {board} cannot be started, as {cause}.").format(board=board.title, cause=cause))


def port_of(board: Board, port: str, serial_number: str = "") -> tuple[str, str]:
    """Where the board is now, and its dongle's serial number if it has one. Raises if it surely cannot be started."""
    if causes := [*hindrances.of_this_computer(board), *hindrances.of_its_name(board, port)]:
        raise _cannot_start(board, _("; and ").join(causes))
    if board.link != "serial":
        return port, ""
    if port and (found := find_port(port, serial_number)):
        return found.device, found.serial_number
    cause = f"There is no serial port {port}" if port else f"The {board.title} needs a serial port"
    others = ", ".join(map(str, serial_ports()))
    raise UserError(f"{cause}: plug the board's dongle in" + (f", or choose one of {others}." if others else "."))


class BoardInlet(Inlet):
    """Stands in for an LSL inlet. Lost packets are filled in, so the timestamps simply count the samples."""

    def __init__(self, board: Board, port: str, serial_number: str, cancelled: threading.Event | None = None) -> None:
        """Waits for the first samples, unless `cancelled` is set meanwhile."""
        port, serial_number = port_of(board, port, serial_number)
        self.stream = lsl.Stream(board.title, "EEG", board.n_channels, board.rate_hz, serial_number, None)
        self.channels = [StreamChannel(unit=board.unit, kind="EEG")] * board.n_channels
        modulus = board.counter_modulus
        self._filler = GapFiller(board.rate_hz, modulus, board.counter_step) if modulus else None
        self.least_hidden_loss_s = self._filler.least_hidden_s if self._filler else 0.0
        self._messages: queue.SimpleQueue[tuple[Array, Array, Array] | str | None] = queue.SimpleQueue()
        self._count = 0
        with ExitStack() as opened:
            opened.callback(_lock(board, port).release)
            self.process, self._pipes = child_process.start("app.eeg.boards.driver_process")
            self._reader = threading.Thread(target=self._read, daemon=True)
            self._reader.start()
            opened.callback(self._stop)
            self._pipes.send((board, port))
            if cause := self._failure_to_start(cancelled or threading.Event()):
                raise _cannot_start(board, cause)
            self._opened = opened.pop_all()
        self._first_s = lsl.now()

    def _read(self) -> None:
        with suppress(EOFError):
            while True:
                self._messages.put(self._pipes.receive())
        self._messages.put(None)

    def _failure_to_start(self, cancelled: threading.Event) -> str | None:
        deadline_s = time.monotonic() + _STARTING_S
        while time.monotonic() < deadline_s and not cancelled.is_set():
            with suppress(queue.Empty):
                first = self._messages.get(timeout=0.05)
                if first is None:
                    return _("no EEG came: switch the board off and on, and check that it is this very model")
                return first if isinstance(first, str) else None
        return "its driver does not answer: switch the board off and on, and plug its dongle in again"

    @property
    def lost_s(self) -> float:
        return self._filler.lost / self.stream.rate_hz if self._filler else 0.0

    def pull(self, wait_s: float) -> tuple[Array, Array]:
        try:
            message = self._messages.get(timeout=wait_s)
        except queue.Empty:
            return np.empty((0, self.stream.n_channels)), np.empty(0)
        if not isinstance(message, tuple):
            raise StreamLostError
        eeg, counters, battery_percent = message
        self.battery = charge_after(battery_percent, self.battery)
        samples = self._filler.fill(eeg, counters) if self._filler else eeg
        first, self._count = self._count, self._count + len(samples)
        return samples, self._first_s + np.arange(first, self._count) / self.stream.rate_hz

    def close(self) -> None:
        self._opened.close()

    def _stop(self) -> None:
        self._pipes.stop_sending()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_STOPPING_S)
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self._pipes.close()


def _lock(board: Board, port: str) -> FileLock:
    """Two drivers on one port would each get some of its bytes, and neither would notice."""
    name = str(Path(port).resolve()) if board.link == "serial" else board.title + port
    folder = user_cache_path("p300clinic", appauthor=False, ensure_exists=True)
    lock = FileLock(folder / f"board-{hashlib.sha256(name.encode()).hexdigest()[:16]}.lock", thread_local=False)
    try:
        lock.acquire(_RELEASED_S)
    except Timeout as error:
        raise UserError(f"The {board.title} is in use by another run or signal check: close that first.") from error
    return lock


class _BoardReceiver(Receiver):
    def __init__(self, board: Board, port: str, serial_number: str) -> None:
        self._where, self._tried_s = (board, port, serial_number), 0.0
        super().__init__(BoardInlet(*self._where))

    def _reconnect(self) -> None:
        if time.monotonic() - self._tried_s > _RETRY_S:
            self._lose()
            self.inlet.close()
            with suppress(UserError):  # It is not back yet, and there will be another try.
                self._carry_on_with(BoardInlet(*self._where, cancelled=self._closing))
            self._tried_s = time.monotonic()


class BoardAmplifier(Amplifier):
    """`serial_number` is the dongle's, by which it is found again on another port."""

    comes_back_by_itself = True

    def __init__(self, board: Board, port: str, serial_number: str = "", mapping: ChannelMap | None = None) -> None:
        lsl.now()  # This loads the clock's library before any arrival has to be timed.
        receiver = _BoardReceiver(board, port, serial_number)
        super().__init__(receiver.inlet.stream, mapping or usual_map(board), receiver=receiver)
        self.stamp_lag_s = 0.0  # The stamps are our own.

    def pull(self, now_s: float) -> tuple[Array, Array]:
        pulled = super().pull(now_s)
        if self.fault in (GONE, SILENT):
            self.fault = _BOARD_GONE
        return pulled


def usual_map(board: Board) -> ChannelMap:
    """A driver's own names for the channels are only defaults, so they are numbered unless the headset fixes them."""
    names = board.electrodes or tuple(str(number) for number in range(1, board.n_channels + 1))
    return ChannelMap(tuple(range(board.n_channels)), names, board.unit, ("",) * board.n_channels)
