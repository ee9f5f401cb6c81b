"""The data of every release opens whole in this one."""

import json
import shutil
import time
from datetime import datetime
from pathlib import Path

import pytest

from tests.helpers import HURRIED, pdf_text
from tests.releases.keep import PASSPHRASE, observed

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))
PROSE = ("next_step", "sentence", "sentences", "headline", "seen", "how_fast", "how_sure", "what_next", "caution")
BY_THE_DAY = ("next",)  # The next step is another once the day of the visit is over.
TIMES = ("started", "created", "when")  # given in the computer's time zone
# 0.1.0 gave these from runs of two symbols. No ratio comes from fewer than ten.
CORRECTED = {"0.1.0": {"spm_ratio": None, "correct_ratio": None}}

set_time_zone = getattr(time, "tzset", lambda: None)  # Windows has none.
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_release_for_home = pytest.mark.parametrize(
    "release", [release for release in RELEASES if (release / "home").is_dir()], ids=lambda path: path.name
)


@pytest.fixture(autouse=True)
def _in_utc():
    """A day at home is a day of the computer's time zone, and the releases were kept in UTC."""
    with pytest.MonkeyPatch.context() as patched:
        patched.setenv("TZ", "UTC")
        set_time_zone()
        yield
    set_time_zone()


def assert_holds(found, expected, key=""):
    """Keys may have been added."""
    if isinstance(expected, dict):
        for name in expected.keys() - PROSE - set(BY_THE_DAY):
            assert_holds(found[name], expected[name], name)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair, key)
    elif key in TIMES:
        assert datetime.fromisoformat(found) == datetime.fromisoformat(expected)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-3, abs=1e-4), key
    else:
        assert found == expected, key


def expected_of(release):
    expected = json.loads((release / "expected.json").read_text())
    for pair in expected["record"]["comparison"]:
        pair.update(CORRECTED.get(release.name, {}))
    return expected


def test_the_first_release_is_kept():
    assert "0.1.0" in [release.name for release in RELEASES]


@each_release
def test_its_folder_reads_the_same_and_goes_on_working(release, cli, tmp_path):
    shutil.copytree(release / "data", cli.folder)
    assert_holds(observed(cli.folder), expected_of(release))
    assert (
        cli("spell", "R1", "--text", "GO", "--repetitions", 8, "--strength", 3, "--seed", 2, *HURRIED)["text"] == "GO"
    )
    cli("report", "R1", "-o", tmp_path / "r.pdf")
    assert "João Иванов" in pdf_text(tmp_path / "r.pdf")


@each_release
def test_its_encrypted_backup_restores(release, cli, monkeypatch):
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", PASSPHRASE)
    cli("restore", release / "encrypted.p300")
    assert_holds(observed(cli.folder, PASSPHRASE), expected_of(release))


@each_release_for_home
def test_its_home_laptop_reads_the_same_and_goes_on_working(release, cli):
    shutil.copytree(release / "home", cli.folder)
    assert_holds(cli("take-home", "use", "R1", "--with-messages"), expected_of(release)["home"])
    simulated = ("--strength", 3, "--seed", 2, *HURRIED)
    assert cli("spell", "R1", "--communicate", "--text", "GO", *simulated)["text"].strip() == "GO"


@each_release_for_home
def test_its_stick_sets_a_laptop_up_and_brings_its_day_back(release, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("P300CLINIC_NO_ICON", "1")
    stick = shutil.copytree(release / "stick", tmp_path / "stick")
    assert cli("take-home", "set-up", stick)["code"] == "R1"
    cli("take-home", "merge", stick)
    assert_holds(cli("take-home", "use", "R1", "--with-messages"), expected_of(release)["home"])
