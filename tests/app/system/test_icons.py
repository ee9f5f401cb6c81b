"""The icon on Linux, opened as a desktop opens it. `tests/windows/` has the shortcut."""

import re
import shlex
import subprocess
import sys
from configparser import ConfigParser
from pathlib import Path

import pytest

from app.system import icons

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are Linux's")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_DESKTOP_DIR"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


def command_of(path):
    """Reads the Exec key by the Desktop Entry Specification."""
    entry = ConfigParser(interpolation=None)
    entry.read(path, "utf-8")
    assert entry["Desktop Entry"]["Terminal"] == "true"
    line = entry["Desktop Entry"]["Exec"].replace("\\\\", "\\").replace("%%", "%")
    return [re.sub(r"\\([$`])", r"\1", word) for word in shlex.split(line)]


def test_the_icon_opens_the_data_folder_that_was_chosen(cli, home):
    (home / "Desktop").mkdir()
    cli.folder = home / 'João "100%" $HOME'
    cli("patient", "add", "P1")
    paths = [Path(path) for path in cli("icon")["paths"]]
    assert [path.parent.name for path in paths] == ["applications", "Desktop"]
    assert "P1" in subprocess.check_output([*command_of(paths[1]), "patient", "list"], text=True)
    cli("icon", "--remove")
    assert not any(path.exists() for path in paths)


def test_an_error_stays_on_the_screen_until_a_key_is_pressed(home):
    [path] = icons.add(icons.Icon(arguments=("patient", "show", "NOBODY")))
    done = subprocess.run(command_of(path), input="\n", capture_output=True, text=True)
    assert (done.returncode, "NOBODY" in done.stderr) == (1, True)
    assert "Press Enter to close" in done.stdout
