"""`p300clinic rig …`, `signal`, `doctor` and `settings`."""

from contextlib import closing, suppress
from dataclasses import asdict, replace
from typing import Annotated

import typer

from app.cli.common import AsJson, answer, group, open_clinic, pairs_in, say, table
from app.cli.run_flags import RigName, Source
from app.run.options import RunOptions, names_in
from app.system.errors import UserError
from db.terms import Mode
from paradigms.registry import build_layout

commands = group("Set up the amplifier and the patient's screen.")
Name = Annotated[str, typer.Argument(help="The rig's name.")]


@commands.command()
def streams(context: typer.Context, as_json: AsJson = False) -> None:
    """List the LSL streams."""
    from app.eeg.live import lsl
    from app.eeg.live.stream_discovery import address

    open_clinic(context)  # its settings say where to look
    visible = lsl.visible_streams(1.5)
    found = [
        {"name": s.name, "type": s.kind, "channels": s.n_channels, "rate_hz": s.rate_hz,
         "source_id": s.source_id, "computer": s.host, "address": address(s, visible)}
        for s in visible
    ]  # fmt: skip
    header = ["Name", "Type", "Channels", "Hz", "Source id", "Computer", "Choose it as"]
    lines = table(header, (list(stream.values()) for stream in found))
    answer(as_json, found, lines if found else [lsl.NONE_FOUND])


@commands.command()
def boards(as_json: AsJson = False) -> None:
    """List the boards that need no other program, and the serial ports found."""
    from app.eeg.boards.catalogue import BOARDS
    from app.eeg.boards.serial_ports import serial_ports

    ports, rows, found = serial_ports(), [], []
    for name, board in BOARDS.items():
        note = board.caution if board.available else board.why_not_available
        rows.append([name, board.title, f"{board.n_channels} × {board.rate_hz:g} Hz", board.link, board.tried, note])
        found.append(
            {"board": name, "title": board.title, "channels": board.n_channels, "rate_hz": board.rate_hz,
             "link": board.link, "electrodes": board.electrodes, "available": board.available,
             "driver_tried": board.driver_tried, "note": note}
        )  # fmt: skip
    lines = [
        *table(["Board", "Name", "EEG", "Link", "Tried", "Note"], rows),
        "No physical board has been tried.",
        f"Serial ports: {', '.join(map(str, ports)) or 'none found. Is the dongle plugged in?'}",
    ]
    answer(as_json, {"boards": found, "ports": [asdict(port) for port in ports]}, lines)


@commands.command()
def save(
    context: typer.Context,
    name: Name,
    stream: Annotated[str | None, typer.Option(help="Which stream, if there are several; see `rig streams`.")] = None,
    channels: Annotated[str, typer.Option(help="The EEG channels' numbers, such as 1-8.")] = "",
    names: Annotated[str, typer.Option(help="Fz,Cz,… or pires-12, krusienski-8, manyakov-8, unicorn.")] = "",
    unit: Annotated[str, typer.Option(help="uV, mV, V or nV.")] = "",
    mains: Annotated[int, typer.Option(help="50 or 60 Hz, for when the signal shows no hum.")] = 50,
    screen: Annotated[int, typer.Option(help="The patient's screen, from 1.")] = 1,
    fullscreen: bool = True,
    photodiode: Annotated[bool, typer.Option(help="Show a patch that lights with the flashes.")] = False,
    markers: Annotated[bool, typer.Option(help="Publish the flashes over LSL, for LabRecorder.")] = False,
    latency_ms: Annotated[float, typer.Option(help="How late the screen shows a picture.")] = 0.0,
    as_json: AsJson = False,
    board: Annotated[str | None, typer.Option(help="Drive this board directly; see `rig boards`.")] = None,
    port: Annotated[
        str, typer.Option(help="The board's serial port. For a Bluetooth board, its serial number, name or address.")
    ] = "",
) -> None:
    """Save a profile for a running stream or a board. What is not given is read from it."""
    from app.eeg.boards.catalogue import BOARDS
    from app.record.rigs import revised_map, save_rig
    from app.rig.rig_setup import draft_for_board, draft_for_stream

    if (board and stream) or (port and not board):
        raise UserError("A rig has either a stream or a board: give --stream, or --board with its --port.")
    clinic = open_clinic(context)
    draft = draft_for_board(board, port) if board else draft_for_stream(stream and stream.removeprefix("lsl:"))
    if draft.warning:
        say(draft.warning)
    if draft.question and not (names or (channels and not board)):
        remedy = "--names Fz,Cz,… in the order of its pins, or a montage" if board else "--channels, such as 1-8"
        raise UserError(f"{draft.question} Give {remedy}.")
    mapping = revised_map(draft.mapping, draft.stream.n_channels, channels, names, unit)
    rig = replace(
        draft.rig,
        name=name,
        mapping=mapping,
        mains_hz=mains,
        screen=screen - 1,
        fullscreen=fullscreen,
        photodiode=photodiode,
        latency_s=latency_ms / 1000,
        markers=markers,
    )
    save_rig(clinic, rig)
    lines = [f"Saved {name}: {', '.join(mapping.names)} in {mapping.unit}.", BOARDS[board].caution if board else ""]
    answer(as_json, rig.to_json(), list(filter(None, lines)))


@commands.command("same-one")
def same_one(context: typer.Context, name: Name, as_json: AsJson = False) -> None:
    """Say that a stream like the rig's is its amplifier, whatever source id its app gives it. It is then in use."""
    from app.record.rigs import rig_named, save_rig

    clinic = open_clinic(context)
    save_rig(clinic, rig := replace(rig_named(clinic, name), any_id=True))
    answer(as_json, rig.to_json(), [f"{name} now takes any stream called {rig.stream} from the same computer."])


@commands.command("list")
def list_(context: typer.Context, as_json: AsJson = False) -> None:
    """List the saved rigs. The first is the one in use."""
    from app.record.rig_tests import last_test
    from app.record.rigs import RIG_COLUMNS, saved_rigs

    clinic = open_clinic(context)
    rigs = [(rig, last_test(clinic.folder, rig)) for rig in saved_rigs(clinic)]
    lines = table((*RIG_COLUMNS, "Last test"), ([*rig.row(), tested] for rig, tested in rigs))
    answer(as_json, [{**rig.to_json(), "last_test": tested} for rig, tested in rigs], lines)


@commands.command()
def remove(context: typer.Context, name: Name) -> None:
    """Remove a rig. Runs keep their own copy of it."""
    from app.record.rigs import remove_rig

    remove_rig(open_clinic(context), name)


@commands.command()
def latency(
    context: typer.Context,
    name: Name,
    channel: Annotated[int, typer.Option(min=1, help="The light sensor's channel, from 1.")],
    as_json: AsJson = False,
) -> None:
    """Measure the screen's latency into a rig. A patch flashes: do it with no patient watching."""
    from app.record.rigs import rig_named
    from app.rig.rig_checks import measure_latency

    clinic = open_clinic(context)
    rig = measure_latency(clinic, rig_named(clinic, name), channel - 1)
    answer(as_json, rig.to_json(), [f"The screen shows a picture {1000 * rig.latency_s:.1f} ms late."])


def signal(
    context: typer.Context,
    code: Annotated[
        str | None, typer.Argument(help="Compare with this patient's calibration, and record the check in their visit.")
    ] = None,
    source: Source = "lsl",
    rig: RigName = None,
    leave_out: Annotated[str, typer.Option(help="Channels to do without for today, such as Fz,Oz.")] = "",
    as_json: AsJson = False,
    paradigm: Annotated[
        str | None, typer.Option(help="Whose model to compare with; else the one trained last.")
    ] = None,
) -> None:
    """Check the signal on every channel, and that no two leads are changed over."""
    from app.eeg.signal_quality import REMEDIES
    from app.record import visits
    from app.rig.rig_checks import SignalCheck
    from app.run.defaults import with_defaults
    from app.run.facts import read_facts

    if paradigm:
        build_layout(paradigm)  # refuses an unknown name
    clinic = open_clinic(context)
    options = RunOptions(code or "", Mode.CALIBRATION, source=source, rig=rig)
    if code:  # The check is of the rig that their runs will use.
        options = with_defaults(read_facts(clinic, code), options)
    with closing(SignalCheck(clinic, options, code, paradigm, names_in(leave_out))) as check:
        while not (verdicts := check.verdicts()) or check.cap.waiting:
            check.listen(0.3)
    if code:
        patient = clinic.patient(code)
        visits.note_signal_check(clinic, patient, visits.left_out(clinic, patient, names_in(leave_out), list(verdicts)))
    found = [{"channel": name, "verdict": verdict, "remedy": REMEDIES[verdict]} for name, verdict in verdicts.items()]
    lines = table(["Channel", "Verdict", "What to do"], (list(row.values()) for row in found))
    stream = {**asdict(check.source.reception), "mains_hz": check.monitor.mains_hz}
    cap = check.cap
    rows = [
        {**row, **stream, "compared": name in cap.compared, "swapped_with": cap.partner_of(name), "cap": cap.message}
        for name, row in zip(verdicts, found, strict=True)
    ]
    answer(as_json, rows, [*lines, *filter(None, [cap.message, check.summary])])


def doctor(context: typer.Context, as_json: AsJson = False) -> None:
    """Check the display, OpenGL, refresh rate, liblsl, streams, boards and disk, and say where faults are logged."""
    from app.record.data_folder import DATABASE, data_folder
    from app.record.rigs import saved_rigs
    from app.rig.system_check import examine
    from app.system.error_messages import EXPECTED

    folder = data_folder(context.obj)
    rigs = []
    if (folder / DATABASE).exists():
        with suppress(*EXPECTED):  # its settings say where to look for streams; `check` examines the data
            rigs = saved_rigs(open_clinic(context))
    findings = list(examine(folder, rigs))
    answer(as_json, [asdict(f) for f in findings], [f"{f.status:<8} {f.check:<8} {f.message}" for f in findings])
    if any(finding.status == "failed" for finding in findings):
        raise typer.Exit(1)


def settings(
    context: typer.Context,
    changes: Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...")] = None,
    as_json: AsJson = False,
) -> None:
    """Show or change the clinic's settings."""
    from app.record.clinic_settings import OPTIONS

    clinic = open_clinic(context)
    clinic.change_settings(pairs_in(changes))
    rows = ([name, value, OPTIONS[name].hint] for name, value in clinic.settings.items())
    answer(as_json, clinic.settings, table(["Name", "Value", "Meaning"], rows))
