"""Checks that this computer can run a visit, and says how to mend what it cannot."""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from app.audio import piper_voices
from app.audio.speech import Voice
from app.eeg.live import lsl
from app.eeg.live.stream_discovery import described
from app.engine.window_presenter import Window
from app.packs.installation import list_packs
from app.record.sync_programs import sync_warning
from app.system.errors import UserError
from paradigms.registry import DEFAULT_PARADIGM, build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from paradigms.window.launch import has_display

_COMFORTABLE_BYTES = 2 * 2**30


@dataclass(frozen=True)
class Finding:
    check: str
    status: str  # ok, warning or failed
    message: str


def examine(folder: Path) -> Iterator[Finding]:
    try:
        yield Finding("liblsl", "ok", f"Version {lsl.library().library_version() / 100:.2f}.")
    except UserError as error:
        yield Finding("liblsl", "failed", str(error))
        yield Finding("streams", "warning", "Not checked: mend liblsl first.")
        yield from _screen(can_open=False)
    else:
        yield _streams()
        yield from _screen(can_open=True)
    yield _disk(folder)
    if synced := sync_warning(folder):
        yield Finding("sync", "warning", synced)
    yield _voice(folder)
    for pack in list_packs(folder):
        if pack["state"] != "absent":
            status = "warning" if pack["problem"] else "ok"
            yield Finding("packs", status, pack["problem"] or f"The {pack['name']} pack is whole.")


def _voice(folder: Path) -> Finding:
    natural = piper_voices.installed(folder)
    voice = Voice(natural[0].language, folder, natural[0].name) if natural else Voice("")
    return Finding("voice", "warning" if voice.warning else "ok", voice.warning or "Messages can be spoken.")


def _streams() -> Finding:
    if names := [described(s) for s in lsl.visible_streams() if s.is_signal]:
        return Finding("streams", "ok", ", ".join(names))
    return Finding("streams", "warning", lsl.NONE_FOUND)


def _screen(can_open: bool) -> Iterator[Finding]:
    if has_display():
        yield Finding("display", "ok", "There is a display.")
    else:
        yield Finding(
            "display",
            "failed",
            "There is no display (a desktop for the patient's window): start the app on one, not over SSH.",
        )
    if not (can_open and has_display()):
        yield from (Finding(check, "warning", "Not checked: mend the above first.") for check in ("gl", "refresh"))
        return
    try:
        with closing(Window(describe_scene(build_layout(DEFAULT_PARADIGM), DisplaySettings()), 0.5)) as window:
            frames = window.frames
    except UserError as error:
        yield Finding("gl", "failed", str(error))
        yield Finding("refresh", "warning", "Not checked: mend OpenGL first.")
        return
    yield Finding("gl", "ok", "The patient's window opens.")
    if frames.vsync:
        yield Finding("refresh", "ok", f"{frames.refresh_hz:.1f} Hz, measured on the first screen.")
    else:
        yield Finding(
            "refresh", "warning", "No vsync, so flashes are timed by the clock: turn it on in the graphics driver."
        )


def _disk(folder: Path) -> Finding:
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if not os.access(existing, os.W_OK):
        return Finding("disk", "failed", f"{existing} cannot be written: choose another folder with --data.")
    if free < _COMFORTABLE_BYTES:
        return Finding("disk", "warning", f"Only {free / 2**30:.1f} GB is free for {folder}: make room.")
    return Finding("disk", "ok", f"{free / 2**30:.0f} GB is free for {folder}.")
