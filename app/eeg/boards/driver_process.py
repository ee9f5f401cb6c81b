"""The process in which BrainFlow drives a board. It may hang or crash, and is killed if need be.

It is sent a board and its port. It answers with a sentence if it cannot start, and otherwise with three arrays:
(n_samples, n_channels) EEG in the board's unit, the (n_samples,) packet counters, and any readings of the battery.
"""

import os
import sys
import threading
import time
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from app.eeg.boards.catalogue import Board
from app.eeg.boards.hindrances import NO_ADAPTER, address_in
from app.eeg.recording import Array
from app.system import child_process
from app.system.errors import UserError
from app.system.translation import N_, _

_POLL_S = 0.002
_SILENT_S = 5.0  # When its dongle is pulled, a driver reports nothing and keeps a core busy.
_PORT_CHECK_S = 0.25
_STOPPING_S = 1.5
_BUFFERED_S = 30
_CAUSES = {
    "UNABLE_TO_OPEN_PORT_ERROR": N_(
        "its port cannot be opened: close any other program that uses it. On Linux, join the group dialout"
    ),
    "BOARD_NOT_READY_ERROR": N_(
        "it does not answer: switch it on, charge it, and check that it is paired or plugged in"
    ),
    "UNSUPPORTED_BOARD_ERROR": N_("it has no driver for this system: use another computer"),
}
_NOT_FOUND = N_("{port} was not found: switch it on, charge it, pair it, and check that this is how it is named")
_WIRELESS_CAUSES = {
    "UNABLE_TO_OPEN_PORT_ERROR": NO_ADAPTER,
    "BOARD_NOT_READY_ERROR": _NOT_FOUND,
    "GENERAL_ERROR": _NOT_FOUND,  # A Unicorn with another serial number was.
    "INVALID_ARGUMENTS_ERROR": _NOT_FOUND,
}
_OTHER_CAUSE = N_("its driver gave up ({code}): check that this is the right kind of board, and switch it off and on")


def brainflow() -> Any:
    """BrainFlow's `board_shim`, made to find its library on Python 3.11 too, where it would need `pkg_resources`."""
    from brainflow import board_shim

    board_shim.files = lambda _package: resources.files("brainflow")
    return board_shim


def _hurry_dongle(port: str) -> None:
    """Lowers an FTDI chip's latency timer, as BrainFlow does on other systems. The EEG otherwise comes in bursts."""
    if sys.platform == "linux" and Path(port).resolve().name.startswith("ttyUSB"):
        import serial

        with suppress(OSError, ValueError), serial.Serial(port) as opened:
            opened.set_low_latency_mode(True)


def parameters_for(board: Board, port: str) -> Any:
    parameters = brainflow().BrainFlowInputParams()
    parameters.other_info = board.driver_options
    if board.link == "serial":
        parameters.serial_port = port
    elif address := address_in(port):
        parameters.mac_address = address
    else:
        parameters.serial_number = port
    return parameters


def _settle_daisy(driver: Any, has_daisy: bool) -> None:
    """With a Daisy on it, a Cyton sends pins 1–8 and 9–16 in turn. Its driver never asks, and would mix them."""

    def reply_to(command: str) -> str:
        try:
            return str(driver.config_board(command)).lower()
        except UnicodeError:  # The radio has garbled it.
            return ""

    greeting = reply_to("v")
    if "$$$" not in greeting:  # A driver that was killed has left it sending EEG, which drowns its reply.
        reply_to("s")
        greeting = reply_to("v")
    if "$$$" not in greeting:
        raise UserError(_(_CAUSES["BOARD_NOT_READY_ERROR"]))
    if has_daisy and "daisy" not in greeting:
        raise UserError(_("it has no Daisy on it: press the Daisy onto its pins, or set it up as a Cyton alone"))
    if not has_daisy and "daisy" in greeting and "removed" not in reply_to("c"):
        raise UserError(
            _("its Daisy would not be switched off: take the Daisy off, or set it up as a Cyton with Daisy")
        )


def _start(board: Board, port: str) -> Any:
    shim = brainflow()
    shim.BoardShim.disable_board_logger()
    if board.link == "serial":
        _hurry_dongle(port)
    driver = shim.BoardShim(shim.BoardIds[board.brainflow_name], parameters_for(board, port))
    driver.prepare_session()
    if board.has_daisy is not None:
        _settle_daisy(driver, board.has_daisy)
    driver.start_stream(int(_BUFFERED_S * board.rate_hz))
    return driver


def cause_of(code: str, board: Board, port: str) -> str:
    """`code` is the name of one of BrainFlow's exit codes."""
    causes = _CAUSES | _WIRELESS_CAUSES if board.link == "bluetooth" else _CAUSES
    return _(causes.get(code, _OTHER_CAUSE)).format(code=code, port=port)


def really_measured(table: Array, board: Board) -> Array:
    """The table's samples without those that the driver made up. The counter then shows them as lost."""
    if not board.flags_lost_samples:
        return table
    shim = brainflow()
    (validation_row,) = shim.BoardShim.get_other_channels(shim.BoardIds[board.brainflow_name])
    return table[:, table[validation_row] != 0]


def _battery_percent(driver: Any, board: Board, eeg_table: Array) -> Array:
    """The readings that have come since the last call: among the EEG's rows, or in a slower table of their own."""
    if not board.battery_preset:
        return np.empty(0)
    preset = brainflow().BrainFlowPresets[board.battery_preset]
    table = eeg_table if board.battery_preset == "DEFAULT_PRESET" else driver.get_board_data(preset=preset)
    return np.asarray(table[driver.get_battery_channel(driver.get_board_id(), preset)])


def _forward(driver: Any, board: Board, port: str, pipes: child_process.Pipes, stop: threading.Event) -> None:
    board_id = driver.get_board_id()
    eeg_rows, counter_row = driver.get_eeg_channels(board_id), driver.get_package_num_channel(board_id)
    port_is_a_file = board.link == "serial" and sys.platform != "win32"
    heard_s = time.monotonic()
    while not stop.is_set():
        time.sleep(_POLL_S)  # On Windows, a wait for `stop` would last 16 ms.
        if driver.get_board_data_count() and (table := really_measured(driver.get_board_data(), board)).size:
            heard_s = time.monotonic()
            pipes.send((table[eeg_rows].T, table[counter_row], _battery_percent(driver, board, table)))
        elif (silent_s := time.monotonic() - heard_s) > _SILENT_S or (
            silent_s > _PORT_CHECK_S and port_is_a_file and not Path(port).exists()
        ):
            return


def _exit_soon() -> None:
    timer = threading.Timer(_STOPPING_S, os._exit, [0])
    timer.daemon = True
    timer.start()


def main() -> None:
    pipes, stop = child_process.pipes_to_parent(), threading.Event()
    board, port = pipes.receive()

    def wait_for_parent() -> None:
        with suppress(EOFError):
            pipes.receive()
        stop.set()
        _exit_soon()

    threading.Thread(target=wait_for_parent, daemon=True).start()
    try:
        driver = _start(board, port)
    except UserError as error:
        pipes.send(str(error))
    except (ImportError, OSError) as error:
        pipes.send(f"BrainFlow cannot be loaded ({error}): install the app again")
    except brainflow().BrainFlowError as error:
        pipes.send(cause_of(brainflow().BrainFlowExitCodes(error.exit_code).name, board, port))
    else:
        _forward(driver, board, port, pipes, stop)
        pipes.stop_sending()
        _exit_soon()
        driver.release_session()  # This tells the board to stop, which saves its battery.
    os._exit(0)


if __name__ == "__main__":
    main()
