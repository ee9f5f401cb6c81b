"""Windows's own Python and packages, under Wine. The default run of pytest leaves this file out, as it is slow."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock

from tests.helpers import pdf_text
from tests.missing import missing
from tests.packs import lend

ROOT = Path(__file__).parents[2]
USER = "João Conceição"
PYTHON = r"C:\Python311\python.exe"
UNDER_WINE = (  # These lean on the system: its locks, its open files, and what a kill leaves behind.
    "tests/windows",
    "tests/app/record/test_all_or_nothing.py",
    "tests/app/record/test_backup.py",
    "tests/app/record/test_copies.py",
    "tests/db",
)
# These run one at a time, as another test's window would take the keyboard away.
NEED_THE_KEYBOARD = ("tests/windows/test_typing.py", "tests/windows/test_in_front.py")
# `run test` would also run the linters again, which takes minutes under Wine.
_ADD_THE_TEST_TOOLS = "import runpy; script = runpy.run_path('run'); script['install'](script['DEV_LOCK'])"
_UNSET_FOR_A_USER = ("CI", "PYTHONPATH", "P300CLINIC_DATA", "P300CLINIC_NO_ICON", "PYTHONDONTWRITEBYTECODE")
# The loopback interface is brought up for LSL. Wine's server has to start inside the namespace, and must end with it.
_OFFLINE = ("unshare", "--net", "sh", "-c", 'ip link set lo up; "$@"; status=$?; wineserver -k; exit $status', "-")

pytestmark = pytest.mark.timeout(2400)


class Wine:
    """A Windows computer with Python, and a user who has accents in their name."""

    def __init__(self, folder, shared):
        self.offline = False
        self.home = folder / "prefix/drive_c/users" / USER
        self._settings = {"WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all", "USER": USER, "LC_ALL": "C.UTF-8"}
        self.on_linux("bash", shared / "windows/make-python", folder / "prefix")

    def on_linux(self, *command, cwd=None, **variables):
        """Returns the standard output. All three streams are pipes, as Python under Wine cannot start with a file."""
        inherited = {name: value for name, value in os.environ.items() if name not in _UNSET_FOR_A_USER}
        done = subprocess.run(
            list(map(str, command)),
            cwd=cwd,
            env=inherited | self._settings | variables,
            input="",
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        print(*command, done.stderr, done.stdout, flush=True)
        assert done.returncode == 0, command
        return done.stdout

    def __call__(self, *command, **options):
        return self.on_linux(*(_OFFLINE if self.offline else ()), "wine", *command, **options)

    def shut_down(self):
        self.on_linux("sh", "-c", "wineserver -k; wineserver -w")


@pytest.fixture
def wine(shared, display, loudspeaker, tmp_path):
    if os.geteuid():
        missing("installing Wine and making a network namespace need root")
    with FileLock(Path(tempfile.gettempdir()) / "p300clinic-tests-apt.lock"):  # Only one apt can run at a time.
        if not shutil.which("ip"):
            subprocess.run("apt-get update -qq && apt-get install -y -qq iproute2", shell=True, check=True)
        wine = Wine(tmp_path, shared)
    yield wine
    wine.shut_down()
    shutil.rmtree(tmp_path)


@pytest.fixture
def packs(language_pack, voice_pack, tmp_path):
    """A data folder with both."""
    lend(language_pack, tmp_path / "with packs", "language")
    lend(voice_pack, tmp_path / "with packs", "voice")
    return tmp_path / "with packs"


def on_drive_z(path):
    return "Z:" + str(path).replace("/", "\\")


def do_a_visit(wine, installed, loudspeaker):
    """From a new patient to the PDF through the window, and then a message that is spoken."""

    def app(*arguments):
        return json.loads(wine(PYTHON, "run", *arguments, "--json", cwd=installed))

    simulated = ("--source", "simulator", "--seed", 1)
    assert [path.name for path in wine.home.glob("Desktop/*.lnk")] == ["P300 Clinic.lnk"]
    assert {pack["name"]: pack["state"] for pack in app("packs", "list")} == {
        "language": "installed",
        "voice": "installed",
    }
    app("patient", "add", "P1", "--name", "Fictional Conceição", "--seizures", "no", "--language", "en")
    assert app("calibrate", "P1", *simulated, "--no-window", "--speed", 50)["verdict"] == "good response"
    copied = app("spell", "P1", *simulated, "--text", "WATER")
    assert (copied["text"], copied["timing"]["frames"] > 0) == ("WATER", True)
    app("report", "P1", "-o", "relatório.pdf")
    assert "Fictional Conceição" in pdf_text(installed / "relatório.pdf")

    assert not len(loudspeaker.heard())
    message = app(
        "spell", "P1", *simulated, "--communicate", "--no-window", "--speed", 3, "--text", "I want some water"
    )
    assert (message["text"].strip(), message["notes"]) == ("I WANT SOME WATER", [])
    assert len(loudspeaker.heard()) > loudspeaker.rate_hz / 2


def test_installing_by_the_readme_and_then_the_tests(wine, packs, shared, loudspeaker, tmp_path):
    clone = tmp_path / USER / "P300 Clinic"
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in filter(None, subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")):
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, clone / name)
    (clone.parent / "shared").symlink_to(shared)
    wine(PYTHON, "run", "install", cwd=clone)
    assert sum(path.stat().st_size for path in (clone / ".venv").rglob("*")) < 1.1e9
    for name in ("language", "voice"):
        wine(PYTHON, "run", "packs", "add", name, "--from", on_drive_z(packs / "packs" / name), cwd=clone)
    do_a_visit(wine, clone, loudspeaker)
    wine(PYTHON, "-c", _ADD_THE_TEST_TOOLS, cwd=clone)
    pytest_there = (r".venv\Scripts\python.exe", "-m", "pytest", "-q", "--durations=5")
    left_out = [f"--ignore={path}" for path in NEED_THE_KEYBOARD]
    wine(*pytest_there, "-n", 2, *UNDER_WINE, *left_out, cwd=clone, CI="true")
    wine(*pytest_there, *NEED_THE_KEYBOARD, cwd=clone, CI="true")


def test_installing_from_a_stick_with_no_network(wine, packs, loudspeaker, tmp_path):
    (stick := tmp_path / "pen drive").mkdir()
    gather = [sys.executable, ROOT / "run", "stick", stick, "--python", "3.11", "--packs"]
    subprocess.run(gather, check=True, env=os.environ | {"P300CLINIC_DATA": str(packs)})
    wine.shut_down()
    wine.offline = True
    wine("cmd", "/c", "Install.cmd", cwd=stick / "P300 Clinic")
    shutil.rmtree(stick)
    do_a_visit(wine, wine.home / "P300 Clinic", loudspeaker)
