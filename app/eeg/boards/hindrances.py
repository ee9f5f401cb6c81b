"""What keeps a board from starting, as far as that is known without starting it.

BrainFlow gives one code for many causes. Given no name for a headset, or a kind of name that its driver ignores, it
opens the first that it finds, which may be on somebody else's head.
"""

import ctypes
import re
import sys
from pathlib import Path

from app.eeg.boards.catalogue import BOARDS, Board, NamedBy
from app.system.translation import N_, _

NO_ADAPTER = N_("this computer has no Bluetooth, or it is switched off: switch it on, or plug in an adapter")
_ADDRESS = re.compile(r"[0-9a-f]{2}([:-][0-9a-f]{2}){5}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_SERIAL_PORT = re.compile(r"COM\d+|/dev/.*", re.IGNORECASE)
_ADAPTERS = Path("/sys/class/bluetooth")
_HOW_TO_NAME = {
    NamedBy.SERIAL_NUMBER: N_("give its serial number as the port, as it is printed on the headset"),
    NamedBy.ADDRESS: N_("give its Bluetooth address as the port, such as 00:13:43:A1:84:EE"),
    NamedBy.EITHER: N_("give its name in the list of Bluetooth devices, or its address, as the port"),
}


def address_in(port: str) -> str:
    """The Bluetooth address as this system's driver spells it, or blank if it is none. A Mac has a UUID for one."""
    if not _ADDRESS.fullmatch(port):
        return ""
    address = port.replace("-", ":") if port.count("-") == 5 else port
    return address.lower() if sys.platform == "win32" else address.upper()


def _can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def of_this_computer(board: Board) -> list[str]:
    """Each cause with its remedy. Only Linux tells these beforehand."""
    causes = []
    if sys.platform == "linux":
        if board.needs and not _can_load(board.needs.file):
            why = _("its driver needs {file}, which is not installed: run `sudo apt install {package}`")
            causes.append(why.format(file=board.needs.file, package=board.needs.package))
        if board.link == "bluetooth" and not any(_ADAPTERS.glob("hci*")):
            causes.append(_(NO_ADAPTER))
    return causes


def of_its_name(board: Board, port: str) -> list[str]:
    if not board.named_by:
        return []
    is_address = bool(address_in(port))
    fits = {NamedBy.SERIAL_NUMBER: not is_address, NamedBy.ADDRESS: is_address, NamedBy.EITHER: True}[board.named_by]
    if fits and port.strip("0") and not _SERIAL_PORT.fullmatch(port):  # A BrainBit numbered 0 is any BrainBit.
        return []
    why = _("the first one found might be somebody else's: {remedy}")
    return [why.format(remedy=_(_HOW_TO_NAME[board.named_by]))]


def by_cause() -> dict[str, list[str]]:
    """What this computer lacks, with the boards that each thing holds back."""
    found: dict[str, list[str]] = {}
    for name, board in BOARDS.items():
        for cause in of_this_computer(board) if board.available else ():
            found.setdefault(cause, []).append(name)
    return found
