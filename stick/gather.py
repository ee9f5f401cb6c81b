"""`run stick FOLDER`: gathers all that a computer with no network needs in order to install the app."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from packaging.markers import Marker

from app.cli.common import answer, say, tell_progress
from app.packs import installation
from app.packs.catalogue import PACKS
from app.record.data_folder import data_folder
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from app.system.files import require_room

ROOT = Path(__file__).resolve().parents[1]
NAME = "P300 Clinic"
CONTENTS = "contents.json"  # It is written last, so a stick that has it is whole.
PYTHONS = ("3.11", "3.12")
PROGRAM = ("app", "db", "paradigms", "reports", "stick", "docs", "run", "pyproject.toml", "requirements.lock")
PROGRAM += ("requirements-dev.lock", "README.md", "CHANGELOG.md")
BUILD_TOOLS = ("hatchling", "editables")  # what `run` needs beside the lock
_WHEELS_BYTES = 400 * 2**20  # for one version of Python


@dataclass(frozen=True)
class System:
    title: str
    markers: dict[str, str]  # as the lock's conditions name the system
    wheel_tags: tuple[str, ...]
    starter: str
    script: str
    needs: str  # what cannot be gathered, beside Python


def _markers(platform: str, system: str, os_name: str, machine: str) -> dict[str, str]:
    return {"sys_platform": platform, "platform_system": system, "os_name": os_name, "platform_machine": machine}


_SHELL_SCRIPT = '#!/bin/sh\nexec python3 "$(dirname "$0")/program/stick/install.py" "$@"\n'
_BATCH_SCRIPT = """\
@echo off
set python=py
py -c "" 2>nul || set python=python
%python% "%~dp0program\\stick\\install.py" %*
set status=%errorlevel%
if not %status%==0 echo The app is not installed. READ ME.txt says what must be there first.
pause
exit /b %status%
""".replace("\n", "\r\n")
SYSTEMS = {
    "windows": System(
        "Windows on x64",
        _markers("win32", "Windows", "nt", "AMD64"),
        ("win_amd64",),
        "Install.cmd",
        _BATCH_SCRIPT,
        "the Microsoft Visual C++ Redistributable (x64), from Microsoft",
    ),
    "macos": System(
        "macOS on Apple silicon",
        _markers("darwin", "Darwin", "posix", "arm64"),
        ("macosx_14_0_arm64",),
        "Install.command",
        _SHELL_SCRIPT,
        "",
    ),
    "linux": System(
        "Linux on x64",
        _markers("linux", "Linux", "posix", "x86_64"),
        ("manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(36, 4, -1))),
        "install.sh",
        _SHELL_SCRIPT,
        "the system's packages for venv, OpenGL and sound, which program/README.md names",
    ),
}


def requirements_for(system: System, python: str) -> list[str]:
    """The lock's lines that apply there, with their hashes. pip would judge their conditions by this computer."""
    there = system.markers | {"python_version": python, "python_full_version": f"{python}.9"}
    there |= {"implementation_name": "cpython", "platform_python_implementation": "CPython"}
    lock = (ROOT / "requirements.lock").read_text("utf-8").replace("\\\n", "")
    lines = re.findall(r"^(\w\S+)(?: ; (.*?))? +(--hash.*)$", lock, re.MULTILINE)
    return [f"{pin} {hashes}" for pin, condition, hashes in lines if not condition or Marker(condition).evaluate(there)]


def _download(system: System, python: str, wheels: Path) -> None:
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--dest", str(wheels)]
    pip += ["--only-binary=:all:", f"--python-version={python}", *(f"--platform={tag}" for tag in system.wheel_tags)]
    with tempfile.TemporaryDirectory() as scratch:
        (listed := Path(scratch, "requirements.txt")).write_text("\n".join(requirements_for(system, python)), "ascii")
        for what in (("--no-deps", "-r", str(listed)), BUILD_TOOLS):
            if subprocess.call([*pip, *what], stdout=sys.stderr):
                raise UserError("The packages could not all be fetched: check the network and the room on the stick.")


def _copy_program(target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    for name in PROGRAM:
        for path in [ROOT / name, *(ROOT / name).rglob("*")]:
            if path.is_file() and "__pycache__" not in path.parts:
                (copy := target / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)  # A stick's file system may refuse permissions and dates.


def _add_packs(place: Path) -> None:
    """A pack that this computer has is copied, with any voices that were added to it. Another is fetched."""
    here = data_folder(None)
    for pack in PACKS.values():
        say(f"Gathering the {pack.name} pack.")
        source = pack.place(here) if installation.describe(here, pack)["state"] == "installed" else None
        installation.add(place, pack, source, tell_progress("Gathered"))


def _instructions(system: System, pythons: list[str]) -> list[str]:
    needs = filter(None, [f"Python {' or '.join(pythons)}, 64-bit", system.needs])
    return [
        f"This installs {NAME} for {system.title}, with no network.",
        "",
        "These are not on the stick. Bring their installers too, and run them first:",
        *(f"  - {need}" for need in needs),
        "",
        f"Then open {system.starter}. It copies the app to the folder {NAME} in your home folder,",
        "and adds an icon. After that the stick is not needed. Patients' records are left as they are.",
    ]


def gather(stick: Path, system_name: str, pythons: list[str], packs: bool) -> Path:
    """Makes the folder `NAME` on the stick, or brings it up to date. Nothing else there is touched."""
    system, place = SYSTEMS[system_name], stick.absolute() / NAME
    if not stick.is_dir():
        raise UserError(f"There is no folder {stick}: plug the stick in, and give its drive or folder.")
    if place.exists() and any(place.iterdir()) and not (place / "wheels").is_dir():
        raise UserError(f"{place} exists and holds something else: move it away, or choose another place.")
    if ROOT.is_relative_to(place.resolve()):
        raise UserError(f"{place} holds this very program: choose another place.")
    # Wheels of an earlier lock or another system would only take up room.
    for name in (CONTENTS, *(other.starter for other in SYSTEMS.values())):
        (place / name).unlink(missing_ok=True)
    shutil.rmtree(place / "wheels", ignore_errors=True)
    (place / "wheels").mkdir(parents=True)
    require_room(place, _WHEELS_BYTES * len(pythons))
    for python in pythons:
        say(f"Gathering the packages for {system.title} and Python {python}.")
        _download(system, python, place / "wheels")
    _copy_program(place / "program")
    if packs:
        _add_packs(place)
    (place / "READ ME.txt").write_text("\n".join(_instructions(system, pythons)) + "\n", "utf-8")
    (place / system.starter).write_bytes(system.script.encode("ascii"))
    with suppress(OSError):  # A stick's file system may know no permissions.
        (place / system.starter).chmod(0o755)
    contents = {"platform": system.markers["sys_platform"], "title": system.title, "pythons": pythons}
    contents["packs"] = list(PACKS) if packs else []
    (place / CONTENTS).write_text(json.dumps(contents), "ascii")
    return place


def main() -> None:
    parser = argparse.ArgumentParser("run stick", description="Gather an installation that needs no network.")
    parser.add_argument("stick", type=Path, metavar="FOLDER", help="the stick's drive or folder")
    parser.add_argument("--for", dest="system", choices=SYSTEMS, default="windows", help="the other computer's system")
    parser.add_argument("--python", choices=PYTHONS, help="its version of Python; without this, both are served")
    parser.add_argument("--packs", action="store_true", help="add the language and voice packs")
    parser.add_argument("--json", action="store_true", help="print one JSON value")
    given = parser.parse_args()
    pythons = [given.python] if given.python else list(PYTHONS)
    try:
        place = gather(given.stick, given.system, pythons, given.packs)
    except EXPECTED as error:
        sys.exit(f"Error: {explain(error)}")
    except KeyboardInterrupt:
        sys.exit(130)
    answer(given.json, {"path": str(place)}, [f"Saved {place}", "", *_instructions(SYSTEMS[given.system], pythons)])


if __name__ == "__main__":
    main()
