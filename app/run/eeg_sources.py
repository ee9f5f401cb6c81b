"""Turns a SOURCE as the user names it into EEG."""

import math
from collections.abc import Sequence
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
from app.record.rigs import Rig, rig_among
from app.run.options import SourceOptions
from app.system.errors import UserError
from app.system.translation import _
from paradigms.grid import Grid
from paradigms.layout import Layout
from paradigms.rc import row_column
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings


def recording_to_replay(options: SourceOptions) -> Recording | None:
    if not options.replays:
        return None
    path = Path(options.source).expanduser()
    if not path.exists():
        why = _("There is no source {source!r}: give simulator, lsl, lsl:NAME or a recording's path.")
        raise UserError(why.format(source=options.source))
    return read_recording(path)


def simulated_patient(options: SourceOptions) -> SimulatedPatient:
    return SimulatedPatient(1.0 if options.strength is None else options.strength, options.seed, options.unable or ())


def open_source(options: SourceOptions, rig: Rig, replay: Replay | None = None) -> Source:
    """The simulator, the replay or the amplifier. An amplifier whose channels are in doubt is closed and refused."""
    if not options.live_amplifier:
        return GeneratorSource(replay or simulated_patient(options))
    amplifier = open_amplifier(rig, rig.mapping, options.stream)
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


def display_of(recording: Recording, paradigm: str, settings: DisplaySettings) -> tuple[Layout, DisplaySettings]:
    """The paradigm's own layout where the recording has its symbols, else the recording's grid."""
    layout = build_layout(paradigm, settings)
    if recording.grid or set(recording.symbols) != set(layout.symbols):
        symbols = tuple(sorted(recording.symbols))
        width = math.ceil(math.sqrt(len(symbols)))
        rows = recording.grid or tuple(symbols[i : i + width] for i in range(0, len(symbols), width))
        layout, settings = row_column(rows), replace(settings, grid=Grid("recorded", rows))
    return replace(layout, soa_s=recorded_soa_s(recording)), settings


def rig_for(saved: Sequence[Rig], options: SourceOptions, practises: bool) -> Rig:
    """Which of the `saved` rigs serves the source. The first of them is the one in use.

    `practises` is whether the clinic has made the simulator its usual source.
    """
    if options.rig:
        return rig_among(saved, options.rig)
    if not options.live_amplifier:
        if practises and saved:  # A clinic that practises does so on the patient's screen.
            return Rig(screen=saved[0].screen, fullscreen=saved[0].fullscreen)
        return Rig(fullscreen=False)
    # Where streams share a name, it is followed by marks such as the amplifier's id: NAME#ID.
    stream = options.stream
    by_stream_name = [rig for rig in saved if stream in ("", rig.stream) or stream.startswith(f"{rig.stream}#")]
    marks = set(stream.split("#")) - {""}
    by_source_id = [rig for rig in by_stream_name if rig.identity and rig.identity.source_id in marks]
    return next(iter(by_source_id or by_stream_name), Rig())
