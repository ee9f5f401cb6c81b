"""Turns a SOURCE as the user names it into EEG."""

import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from app.eeg.boards.catalogue import board_named
from app.eeg.boards.source import BoardAmplifier
from app.eeg.channel_map import ChannelMap, require_distinct
from app.eeg.live.source import Amplifier, GeneratorSource, Source
from app.eeg.live.stream_discovery import find_amplifier
from app.eeg.readers import read_recording
from app.eeg.recording import Recording
from app.eeg.replay import Replay
from app.eeg.simulator import SimulatedPatient
from app.engine.flash_schedule import recorded_soa_s
from app.record.clinic import Clinic
from app.record.rigs import Rig, rig_in_use, rig_named, saved_rigs
from app.run.options import SourceOptions
from app.system.errors import UserError
from db.terms import Origin
from paradigms.grid import Grid
from paradigms.layout import Layout
from paradigms.rc import row_column
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings


def replay_of(request: SourceOptions) -> Replay | None:
    if request.source == "simulator" or request.live_amplifier:
        return None
    path = Path(request.source).expanduser()
    if not path.exists():
        raise UserError(f"There is no source {request.source!r}: give simulator, lsl, lsl:NAME or a recording's path.")
    return Replay(read_recording(path))


def open_source(request: SourceOptions, rig: Rig, replay: Replay | None = None) -> Source:
    if not request.live_amplifier:
        return GeneratorSource(replay or SimulatedPatient(request.strength, request.seed, request.unable))
    amplifier = open_amplifier(rig, rig.mapping, request.stream)
    with ExitStack() as undo:
        undo.callback(amplifier.close)
        require_distinct(amplifier.mapping)
        if amplifier.question:
            raise UserError(f"{amplifier.question} Set the amplifier up first, or use `rig save NAME --channels 1-8`.")
        undo.pop_all()
    return amplifier


def open_amplifier(rig: Rig, mapping: ChannelMap | None, stream: str = "") -> Amplifier:
    """The rig's own board or stream, unless another `stream` is named."""
    if stream not in ("", rig.stream):
        return Amplifier(find_amplifier(stream), mapping)
    if rig.board:
        return BoardAmplifier(board_named(rig.board), rig.port, rig.identity.source_id if rig.identity else "", mapping)
    return Amplifier(find_amplifier(rig.stream or None, rig.identity, rig.any_id), mapping, rig.any_id)


def origin_of(request: SourceOptions, replay: Replay | None) -> Origin:
    if request.live_amplifier:
        return Origin.AMPLIFIER
    return Origin.REPLAYED if replay and not replay.recording.simulated else Origin.SIMULATED


def display_of(recording: Recording, paradigm: str, settings: DisplaySettings) -> tuple[Layout, DisplaySettings]:
    """The paradigm's own layout where the recording has its symbols, else the recording's grid."""
    layout = build_layout(paradigm, settings)
    if recording.grid or set(recording.symbols) != set(layout.symbols):
        symbols = tuple(sorted(recording.symbols))
        width = math.ceil(math.sqrt(len(symbols)))
        rows = recording.grid or tuple(symbols[i : i + width] for i in range(0, len(symbols), width))
        layout, settings = row_column(rows), replace(settings, grid=Grid("recorded", rows))
    return replace(layout, soa_s=recorded_soa_s(recording)), settings


def rig_for(clinic: Clinic, request: SourceOptions) -> Rig:
    if request.rig:
        return rig_named(clinic, request.rig)
    if not request.live_amplifier:
        if clinic.settings["source"] != "simulator":
            return Rig(fullscreen=False)
        usual = rig_in_use(clinic)  # a clinic that practises does so on the patient's screen
        return Rig(screen=usual.screen, fullscreen=usual.fullscreen)
    rigs = [
        rig
        for rig in saved_rigs(clinic)
        if request.stream in ("", rig.stream) or request.stream.startswith(f"{rig.stream}#")
    ]
    marks = set(request.stream.split("#"))
    return next(iter([rig for rig in rigs if rig.identity and rig.identity.source_id in marks - {""}] or rigs), Rig())
