import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from filelock import FileLock, Timeout
from hypothesis import settings

from app.eeg.live import lsl
from app.record.clinic import Clinic
from app.record.patients import add_patient
from tests import loudspeakers, packs, parallel, shortcuts
from tests.helpers import calibrate, fill_typical, wait_for
from tests.missing import missing

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
_SEAT = pytest.StashKey[int]()


def _take_a_seat(config):
    """A number that no other pytest process on this machine holds."""
    for seat in range(256):
        lock = FileLock(Path(tempfile.gettempdir()) / f"p300clinic-tests-{seat}.lock")
        with suppress(Timeout, PermissionError):
            lock.acquire(blocking=False)
            config.add_cleanup(lock.release)
            return seat
    raise pytest.UsageError("Too many tests are running on this machine: wait for some to end.")


def pytest_addoption(pluginmanager):
    pluginmanager.register(parallel)  # early enough for its option to be known


def pytest_configure(config):
    """Every copy of liblsl, in this process and its children, keeps to this machine and to ports of their own."""
    for plugin in (loudspeakers, packs, shortcuts):
        config.pluginmanager.register(plugin)
    config.stash[_SEAT] = _take_a_seat(config)
    os.environ["P300CLINIC_LSL_PORT"] = str(20000 + 40 * config.stash[_SEAT])  # liblsl uses 33
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LP_NUM_THREADS"):  # for workers and other children
        os.environ[name] = "1"
    folder = Path(tempfile.mkdtemp())
    config.add_cleanup(lambda: shutil.rmtree(folder))
    (folder / "lsl_api.cfg").write_text(lsl.local_config())
    os.environ["LSLAPICFG"] = str(folder / "lsl_api.cfg")
    os.environ["P300CLINIC_DATA"] = str(folder / "data")
    for name in ("DISPLAY", "P300CLINIC_PASSPHRASE"):
        os.environ.pop(name, None)
    lsl.library()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        missing("the recordings and papers in ../shared are absent")
    return SHARED


@pytest.fixture
def display(pytestconfig, monkeypatch):
    """Left to choose, Xvfb takes a number that is in use in another network namespace, and that server's socket."""
    if sys.platform != "linux":
        yield None  # The system's own desktop is used.
        return
    if not shutil.which("Xvfb"):
        missing("Xvfb is not installed")
    name = f":{700 + pytestconfig.stash[_SEAT]}"
    command = ["Xvfb", name, "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout.readline(), f"Xvfb did not start on {name}"
        monkeypatch.setenv("DISPLAY", name)
        yield name
        server.terminate()


@pytest.fixture
def window_manager(display, tmp_path, monkeypatch):
    if not shutil.which("openbox"):
        missing("openbox is not installed")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    ready = tmp_path / "managed"
    with subprocess.Popen(["openbox", "--sm-disable", "--startup", f"touch {ready}"], stderr=subprocess.DEVNULL) as it:
        wait_for(ready.exists)
        yield
        it.terminate()


@pytest.fixture
def clinic(tmp_path):
    with Clinic(tmp_path / "data") as clinic:
        yield clinic


@pytest.fixture(scope="session")
def filled_once(tmp_path_factory, worker_id):
    """Gives the data folder of that name, which the first worker to ask for it makes with `fill(clinic)`."""
    base = tmp_path_factory.getbasetemp()
    common = base if worker_id == "master" else base.parent

    def folder(name, fill):
        with FileLock(common / f"{name}.lock"):
            if not (common / name).exists():
                with Clinic(tmp_path_factory.mktemp(name) / "data") as clinic:
                    fill(clinic)
                clinic.folder.rename(common / name)
        return common / name

    return folder


@pytest.fixture(scope="session")
def calibrated_folder(filled_once):
    def fill(clinic):
        add_patient(clinic, "P1", name="Fictional One", fictional=True)
        calibrate(clinic, "P1", seed=1)

    return filled_once("calibrated", fill)


@pytest.fixture
def calibrated(calibrated_folder, tmp_path):
    """A clinic whose patient P1 has an RC model from the simulator."""
    with Clinic(shutil.copytree(calibrated_folder, tmp_path / "data")) as clinic:
        yield clinic


@pytest.fixture(scope="session")
def typical_folder(filled_once):
    return filled_once("typical", fill_typical)


@pytest.fixture
def typical(typical_folder, tmp_path):
    """A clinic whose patient T1 has a whole record."""
    with Clinic(shutil.copytree(typical_folder, tmp_path / "data")) as clinic:
        yield clinic


class Cli:
    """The real entry point, in this process, on the test's data folder."""

    def __init__(self, folder, capsys, monkeypatch):
        self.folder, self._capsys, self._monkeypatch = folder, capsys, monkeypatch

    def run(self, *arguments):
        from app.cli.main import main

        self._monkeypatch.setattr(sys, "argv", ["p300clinic", "--data", str(self.folder), *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *self._capsys.readouterr()

    def __call__(self, *arguments):
        code, out, err = self.run(*arguments, "--json")
        assert code == 0, err
        return json.loads(out)

    def text(self, *arguments):
        code, out, err = self.run(*arguments)
        assert code == 0, err
        return out

    def refused(self, *arguments):
        code, out, err = self.run(*arguments)
        assert (code, out) == (1, "")
        return err.splitlines()[-1]


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    return Cli(tmp_path / "data", capsys, monkeypatch)
