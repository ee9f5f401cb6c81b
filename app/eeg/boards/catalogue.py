"""The boards that can be driven directly. The facts are BrainFlow's, from its table of boards and its drivers."""

import sys
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple

from app.eeg.channel_map import MONTAGES
from app.system.errors import UserError
from app.system.translation import _

_POOR_FIT = "It has four electrodes, and none where the P300 is strongest: a poor fit."
_UNBOUNDED = 2**24  # the modulus for a counter that does not wrap within a day
_SYSTEMS = {"win32": "Windows", "darwin": "macOS", "linux": "Linux"}


class NamedBy(Enum):
    """By what a driver can tell one wireless headset from another. It ignores anything else."""

    SERIAL_NUMBER = auto()
    ADDRESS = auto()
    EITHER = auto()


class Library(NamedTuple):
    """One that a driver needs on Linux, with Debian's package of it."""

    file: str
    package: str


_BLUEZ = Library("libbluetooth.so.3", "libbluetooth3")
_DBUS = Library("libdbus-1.so.3", "libdbus-1-3")
_USB = Library("libusb-1.0.so.0", "libusb-1.0-0")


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
    not_on: str = ""  # the system for which it has no driver, as `sys.platform` calls it
    named_by: NamedBy | None = None  # None for a board that has a cable or a dongle of its own
    needs: Library | None = None
    driver_options: str = ""
    flags_lost_samples: bool = False  # whether its one other channel is 0 for a sample that the driver made up
    has_daisy: bool | None = None  # for a Cyton, which is asked
    driver_tried: bool = False  # whether its real driver has been run against an emulated board
    caution: str = ""
    most_wear_h: float | None = None  # at a stretch, by its maker's manual
    battery_preset: str | None = None  # in `brainflow.BrainFlowPresets`: the table that has its charge, in per cent

    @property
    def available(self) -> bool:
        return sys.platform != self.not_on

    @property
    def why_not_available(self) -> str:
        return _("It has no driver for {system}.").format(system=_SYSTEMS.get(self.not_on))

    @property
    def tried(self) -> str:
        return "driver run against an emulated board" if self.driver_tried else "driver never run"


def _eego(model: int, n_channels: int, rate_hz: float = 2000) -> Board:
    title, name = f"ANT Neuro eego EE-{model}", f"ANT_NEURO_EE_{model}_BOARD"
    return Board(title, name, n_channels, rate_hz, "usb", _UNBOUNDED, unit="V", not_on="darwin", needs=_USB)


def _explore(title: str, brainflow_name: str, n_channels: int) -> Board:
    return Board(
        title,
        brainflow_name,
        n_channels,
        250,
        "bluetooth",
        named_by=NamedBy.ADDRESS,
        needs=_BLUEZ,
        battery_preset="ANCILLARY_PRESET",
    )


def _muse(title: str, brainflow_name: str) -> Board:
    return Board(
        title,
        brainflow_name,
        4,
        256,
        "bluetooth",
        electrodes=("TP9", "AF7", "AF8", "TP10"),
        named_by=NamedBy.EITHER,
        needs=_DBUS,
        caution=_POOR_FIT,
    )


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
        not_on="darwin",
        named_by=NamedBy.SERIAL_NUMBER,
        needs=_BLUEZ,
        flags_lost_samples=True,
        most_wear_h=3,
        battery_preset="DEFAULT_PRESET",
    ),
    "cyton": Board("OpenBCI Cyton", "CYTON_BOARD", 8, 250, "serial", 256, has_daisy=False, driver_tried=True),
    "cyton-daisy": Board(
        "OpenBCI Cyton with Daisy", "CYTON_DAISY_BOARD", 16, 125, "serial", 256, 2, has_daisy=True, driver_tried=True
    ),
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
    "muse-2": _muse("Muse 2", "MUSE_2_BOARD"),
    "muse-s": _muse("Muse S", "MUSE_S_BOARD"),
    "brainbit": Board(
        "BrainBit",
        "BRAINBIT_BOARD",
        4,
        250,
        "bluetooth",
        electrodes=("T3", "T4", "O1", "O2"),
        not_on="linux",
        named_by=NamedBy.SERIAL_NUMBER,
        caution=_POOR_FIT,
        battery_preset="DEFAULT_PRESET",
    ),
    "ganglion": Board(
        "OpenBCI Ganglion",
        "GANGLION_NATIVE_BOARD",
        4,
        200,
        "bluetooth",
        named_by=NamedBy.EITHER,
        needs=_DBUS,
        driver_options="fw:auto",
        caution="It has only four electrodes: a poor fit.",
    ),
}


def board_named(name: str) -> Board:
    if name not in BOARDS:
        raise UserError(f"There is no board {name!r}: choose from {', '.join(BOARDS)}.")
    if not BOARDS[name].available:
        raise UserError(f"{BOARDS[name].title}: {BOARDS[name].why_not_available}")
    return BOARDS[name]
