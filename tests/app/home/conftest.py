import pytest

from tests.conftest import Cli


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "pen drive").mkdir()
    return tmp_path / "pen drive"


@pytest.fixture
def at_home(tmp_path, capsys, monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "user"))
    monkeypatch.delenv("P300CLINIC_NO_ICON", raising=False)
    return Cli(tmp_path / "home laptop", capsys, monkeypatch)
