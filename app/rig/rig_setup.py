"""Makes a first draft of a rig by listening to its amplifier, and tells whether a saved one is there."""

import sys
from contextlib import closing
from dataclasses import dataclass, replace

from app.eeg.boards.catalogue import board_named
from app.eeg.boards.source import BoardAmplifier, port_of
from app.eeg.channel_map import ChannelMap
from app.eeg.live import lsl
from app.eeg.live.source import Amplifier
from app.eeg.live.stream_discovery import find_amplifier, identity_of
from app.record.rigs import Rig
from app.system.errors import UserError
from app.system.translation import N_, _

WHERE_ARE_THE_ELECTRODES = "The board does not know where its electrodes are on the head."
_SLOW_DONGLE = N_(
    "The dongle holds the EEG back for up to half a second, which slows every selection: set its latency timer to 1 ms."
)
_LOWERING = {  # as OpenBCI advises
    "win32": N_("An administrator does that in Device Manager, under Ports, USB Serial Port, Port Settings, Advanced."),
    "darwin": N_("OpenBCI's page “FTDI Buffer Fix on OS X” says how."),
    "linux": N_("Write 1 to the file latency_timer under /sys/bus/usb-serial/devices."),
}


@dataclass(frozen=True)
class RigDraft:
    """`question` is what must be answered about the channels before the rig is saved, if anything."""

    rig: Rig
    stream: lsl.Stream
    mapping: ChannelMap
    question: str = ""
    warning: str = ""  # of something that is better mended first


def _draft(amplifier: Amplifier, question: str) -> RigDraft:
    stream = amplifier.inlet.stream
    rig = Rig(stream.name, stream.name, amplifier.mapping, identity=identity_of(stream))
    return RigDraft(rig, stream, amplifier.mapping, question)


def draft_for_stream(name: str | None) -> RigDraft:
    with closing(Amplifier(find_amplifier(name))) as amplifier:
        return _draft(amplifier, amplifier.question)


def draft_for_board(name: str, port: str) -> RigDraft:
    """Starts the board, so that a wrong port or a flat battery shows now and not with the patient waiting."""
    board = board_named(name)
    with closing(BoardAmplifier(board, port)) as amplifier:
        draft = _draft(amplifier, "" if board.electrodes else WHERE_ARE_THE_ELECTRODES)
    is_slow = board.link == "serial" and amplifier.comes_in_bursts
    warning = f"{_(_SLOW_DONGLE)} {_(_LOWERING.get(sys.platform, _LOWERING['linux']))}" if is_slow else ""
    return replace(draft, rig=replace(draft.rig, board=name, port=port), warning=warning)


def is_there(rig: Rig) -> bool | None:
    """None for a board that cannot be looked for without starting it."""
    try:
        if not rig.board:
            find_amplifier(rig.stream or None, rig.identity, rig.any_id)
        elif (board := board_named(rig.board)).link == "serial":
            port_of(board, rig.port, rig.identity.source_id if rig.identity else "")
        else:
            return None
    except UserError:
        return False
    return True
