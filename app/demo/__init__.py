"""The demo's fictional patients. Their runs are made by the engine and the simulator, so no result is stored here."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.demo.fictional_patients import PATIENTS, add_records
from app.record.clinic import Clinic
from app.run.options import SIMULATOR, RunOptions
from app.system.errors import UserError
from db.terms import Mode
from paradigms.registry import traits_of


def fill_demo(clinic: Clinic, say: Callable[[str], None]) -> None:
    from app.demo.simulated_visits import simulate_visits

    add_records(clinic)
    simulate_visits(clinic, say)


@contextmanager
def filling(clinic: Clinic) -> Iterator[Iterator[str]]:
    """The records are there at once. A process adds the runs meanwhile, and gives a line before each visit."""
    clinic.change_settings({"source": "simulator"})
    add_records(clinic)
    command = [sys.executable, "-P", "-m", "app.demo.simulated_visits", str(clinic.folder)]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield _lines(process)
        finally:
            process.kill()


def _lines(process: "subprocess.Popen[bytes]") -> Iterator[str]:
    assert process.stdout
    for line in process.stdout:
        yield line.decode().strip()
    if process.wait():
        raise UserError("The fictional visits could not all be simulated: check the disk's room, and open it again.")


def live_options(code: str) -> RunOptions:
    """A short run that suits the patient as they are today."""
    story = next((story for story in PATIENTS if story.code == code), PATIENTS[0])
    latest = story.visits[-1]
    paradigm, text = story.live
    presented = traits_of(paradigm).medium != "sound" or _can_be_heard()
    return RunOptions(
        code,
        Mode.COPY,
        source=SIMULATOR,
        paradigm=paradigm,
        text=text,
        window=presented,
        strength=latest.strength,
        unable=story.unable,
    )


def _can_be_heard() -> bool:
    from app.audio.playback import loudspeaker_rate_hz

    try:
        return bool(loudspeaker_rate_hz())
    except UserError:
        return False
