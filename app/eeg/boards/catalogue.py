"""The boards that can be driven directly. The facts are BrainFlow's, from its table of boards and its drivers."""

import sys
from dataclasses import dataclass
from typing import Literal

from app.eeg.channel_map import MONTAGES
from app.system.errors import UserError

_POOR_FIT = "It has four electrodes, and none where the P300 is strongest: a poor fit."
_UNBOUNDED = 2**24  # the modulus for a counter that does not wrap within a day


@dataclass(frozen=True)
class Board:
    title: str
    brainflow_name: str  # in `brainflow.BoardIds`
    n_channels: int
    rate_hz: float
    link: Literal["serial", "bluetooth", "usb"]
    counter_modulus: int | None = None  # None if the packet counter does not number single samples
    counter_step: int = 1
    electrodes: tuple[str, ...] = ()  # only where the headset fixes them
    unit: str = "uV"
    runs_on_macos: bool = True
    driver_tried: bool = False  # whether its real driver has been run against an emulated board
    caution: str = ""
    most_wear_h: float | None = None  # at a stretch, by its maker's manual
    battery_preset: str | None = None  # in `brainflow.BrainFlowPresets`: the table that has its charge, in per cent

    @property
    def available(self) -> bool:
        return self.runs_on_macos or sys.platform != "darwin"

    @property
    def tried(self) -> str:
        return "driver run against an emulated board" if self.driver_tried else "driver never run"


def _eego(model: int, n_channels: int, rate_hz: float = 2000) -> Board:
    title, name = f"ANT Neuro eego EE-{model}", f"ANT_NEURO_EE_{model}_BOARD"
    return Board(title, name, n_channels, rate_hz, "usb", _UNBOUNDED, unit="V", runs_on_macos=False)


def _explore(title: str, brainflow_name: str, n_channels: int) -> Board:
    return Board(title, brainflow_name, n_channels, 250, "bluetooth", battery_preset="ANCILLARY_PRESET")


_MUSE = ("TP9", "AF7", "AF8", "TP10")
BOARDS = {
    "unicorn": Board(
        "g.tec Unicorn",
        "UNICORN_BOARD",
        8,
        250,
        "bluetooth",
        _UNBOUNDED,
        1,
        MONTAGES["unicorn"],
        runs_on_macos=False,
        most_wear_h=3,
        battery_preset="DEFAULT_PRESET",
    ),
    "cyton": Board("OpenBCI Cyton", "CYTON_BOARD", 8, 250, "serial", 256, driver_tried=True),
    "cyton-daisy": Board("OpenBCI Cyton with Daisy", "CYTON_DAISY_BOARD", 16, 125, "serial", 256, 2, driver_tried=True),
    "freeeeg32": Board("FreeEEG32", "FREEEEG32_BOARD", 32, 512, "serial", 256),
    "explore-8": _explore("Mentalab Explore", "EXPLORE_8_CHAN_BOARD", 8),
    "explore-plus-8": _explore("Mentalab Explore+ 8", "EXPLORE_PLUS_8_CHAN_BOARD", 8),
    "explore-plus-32": _explore("Mentalab Explore+ 32", "EXPLORE_PLUS_32_CHAN_BOARD", 32),
    "eego-411": _eego(411, 8),
    "eego-430": _eego(430, 8, 512),
    "eego-213": _eego(213, 16),
    "eego-212": _eego(212, 32),
    "eego-214": _eego(214, 32),
    "eego-211": _eego(211, 64),
    "eego-215": _eego(215, 64),
    "muse-2": Board("Muse 2", "MUSE_2_BOARD", 4, 256, "bluetooth", electrodes=_MUSE, caution=_POOR_FIT),
    "muse-s": Board("Muse S", "MUSE_S_BOARD", 4, 256, "bluetooth", electrodes=_MUSE, caution=_POOR_FIT),
    "brainbit": Board(
        "BrainBit",
        "BRAINBIT_BOARD",
        4,
        250,
        "bluetooth",
        electrodes=("T3", "T4", "O1", "O2"),
        caution=_POOR_FIT,
        battery_preset="DEFAULT_PRESET",
    ),
    "ganglion": Board(
        "OpenBCI Ganglion", "GANGLION_BOARD", 4, 200, "serial", caution="It has only four electrodes: a poor fit."
    ),
}


def board_named(name: str) -> Board:
    if name not in BOARDS:
        raise UserError(f"There is no board {name!r}: choose from {', '.join(BOARDS)}.")
    if not BOARDS[name].available:
        raise UserError(f"The {BOARDS[name].title} has no driver for macOS: use Windows or Linux.")
    return BOARDS[name]
