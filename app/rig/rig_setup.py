"""Makes a first draft of a rig by listening to its amplifier, and tells whether a saved one is there."""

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

WHERE_ARE_THE_ELECTRODES = "The board does not know where its electrodes are on the head."


@dataclass(frozen=True)
class RigDraft:
    """`question` is what must be answered about the channels before the rig is saved, if anything."""

    rig: Rig
    stream: lsl.Stream
    mapping: ChannelMap
    question: str = ""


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
    return replace(draft, rig=replace(draft.rig, board=name, port=port))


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
