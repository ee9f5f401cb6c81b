"""Checks that this computer can run a visit, and says how to mend what it cannot."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from app.audio import piper_voices
from app.audio.speech import Voice
from app.eeg.boards import hindrances
from app.eeg.boards.catalogue import BOARDS
from app.eeg.live import lsl
from app.eeg.live.stream_discovery import described
from app.engine.window_presenter import Window
from app.packs.installation import list_packs
from app.record.rigs import Rig
from app.record.sync_programs import sync_warning
from app.system import fault_log
from app.system.errors import UserError
from app.system.translation import _
from paradigms.registry import DEFAULT_PARADIGM, build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from paradigms.window.launch import has_display

_COMFORTABLE_BYTES = 2 * 2**30


@dataclass(frozen=True)
class CheckResult:
    check: str
    status: str  # ok, warning or failed
    message: str


def examine(folder: Path, rigs: Sequence[Rig]) -> Iterator[CheckResult]:
    try:
        yield CheckResult("liblsl", "ok", f"Version {lsl.library().library_version() / 100:.2f}.")
    except UserError as error:
        yield CheckResult("liblsl", "failed", str(error))
        yield CheckResult("streams", "warning", "Not checked: mend liblsl first.")
        yield from _screen(can_open=False)
    else:
        yield _streams()
        yield from _screen(can_open=True)
    yield from _boards(rigs)
    yield _disk(folder)
    yield CheckResult(
        "log", "ok", _("Faults in the program are logged in {path}").format(path=fault_log.path_in(folder))
    )
    if synced := sync_warning(folder):
        yield CheckResult("sync", "warning", synced)
    yield _voice(folder)
    for pack in list_packs(folder):
        if pack["state"] != "absent":
            status = "warning" if pack["problem"] else "ok"
            yield CheckResult("packs", status, pack["problem"] or f"The {pack['name']} pack is whole.")


def _voice(folder: Path) -> CheckResult:
    natural = piper_voices.installed(folder)
    voice = Voice(natural[0].language, folder, natural[0].name) if natural else Voice("")
    return CheckResult("voice", "warning" if voice.warning else "ok", voice.warning or "Messages can be spoken.")


def _streams() -> CheckResult:
    if names := [described(s) for s in lsl.visible_streams() if s.is_signal]:
        return CheckResult("streams", "ok", ", ".join(names))
    return CheckResult("streams", "warning", lsl.NONE_FOUND)


def _boards(rigs: Sequence[Rig]) -> Iterator[CheckResult]:
    said = _("{names} cannot be started, as {cause}.")
    for cause, names in hindrances.by_cause().items():
        yield CheckResult("boards", "warning", said.format(names=", ".join(names), cause=cause))
    for rig in (rig for rig in rigs if rig.board in BOARDS):
        for cause in hindrances.of_its_name(BOARDS[rig.board], rig.port):
            yield CheckResult("boards", "failed", said.format(names=rig.name, cause=cause))


def _screen(can_open: bool) -> Iterator[CheckResult]:
    if has_display():
        yield CheckResult("display", "ok", "There is a display.")
    else:
        remedy = _("There is no display (a desktop for the patient's window): start the app on one, not over SSH.")
        yield CheckResult("display", "failed", remedy)
    if not (can_open and has_display()):
        yield from (CheckResult(check, "warning", "Not checked: mend the above first.") for check in ("gl", "refresh"))
        return
    try:
        with closing(Window(describe_scene(build_layout(DEFAULT_PARADIGM), DisplaySettings()), 0.5)) as window:
            frames = window.frames
    except UserError as error:
        yield CheckResult("gl", "failed", str(error))
        yield CheckResult("refresh", "warning", "Not checked: mend OpenGL first.")
        return
    yield CheckResult("gl", "ok", "The patient's window opens.")
    if frames.vsync:
        yield CheckResult("refresh", "ok", f"{frames.refresh_hz:.1f} Hz, measured on the first screen.")
    else:
        yield CheckResult(
            "refresh", "warning", "No vsync, so flashes are timed by the clock: turn it on in the graphics driver."
        )


def _disk(folder: Path) -> CheckResult:
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if not os.access(existing, os.W_OK):
        return CheckResult("disk", "failed", f"{existing} cannot be written: choose another folder with --data.")
    if free < _COMFORTABLE_BYTES:
        return CheckResult("disk", "warning", f"Only {free / 2**30:.1f} GB is free for {folder}: make room.")
    return CheckResult("disk", "ok", f"{free / 2**30:.0f} GB is free for {folder}.")
