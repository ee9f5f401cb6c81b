"""Windows renames, replaces and deletes nothing that is open, or that holds something open."""

import shutil
from types import SimpleNamespace

import pytest

from app.system import files
from tests.helpers import HURRIED


@pytest.fixture
def cli(cli, calibrated_folder):
    shutil.copytree(calibrated_folder, cli.folder)
    return cli


def test_the_app_holds_nothing_open_that_it_moves_or_deletes(cli, tmp_path, monkeypatch):
    assert cli("spell", "P1", *HURRIED, "--seed", 2, "--text", "OK")["text"] == "OK"
    for _ in range(2):
        cli("report", "P1", "-o", tmp_path / "r.pdf", "--overwrite")
    for kind in ("csv", "bids", "fhir"):
        cli("export", kind, "-o", tmp_path / kind)
    cli("backup", "-o", tmp_path / "all.p300")
    cli("restore", tmp_path / "all.p300", "--replace")
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "a long passphrase")
    cli.text("encrypt")
    cli("backup", "--patient", "P1", "-o", tmp_path / "one.p300")
    cli.text("patient", "erase", "P1", "--confirm", "P1")
    cli("restore", tmp_path / "one.p300", "--merge", "--erased", "restore")
    cli.text("decrypt")
    assert cli("check")["recordings"] == 2
    assert [*cli.folder.glob("backups/scratch*"), *tmp_path.rglob("*.part")] == []


def test_a_file_open_in_a_viewer_is_named_and_left_whole(cli, tmp_path):
    (path := tmp_path / "b.json").write_text("earlier")
    with path.open():
        message = cli.refused("export", "fhir", "-o", path, "--overwrite")
    assert "b.json" in message
    assert "close any program that has it open" in message
    assert (path.read_text(), list(tmp_path.glob(".*.part"))) == ("earlier", [])


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    with files.written_whole(tmp_path / "new") as scratch:
        scratch.write_text("whole")
        scanner = scratch.open()
        monkeypatch.setattr(files, "time", SimpleNamespace(sleep=lambda _: scanner.close()))
    assert ((tmp_path / "new").read_text(), scanner.closed) == ("whole", True)


def test_a_restore_that_cannot_move_the_database_changes_nothing(cli, tmp_path):
    cli("backup", "-o", tmp_path / "b.p300")
    cli("patient", "add", "LATER")
    with (cli.folder / "clinic.db").open("rb"):
        assert "close any program" in cli.refused("restore", tmp_path / "b.p300", "--replace")
    assert "LATER" in cli.text("patient", "list")
    assert cli("check")["ok"]
    assert list((cli.folder / "backups").iterdir()) == []


def test_an_erasure_that_cannot_move_a_file_changes_nothing(cli):
    with next(path for path in cli.folder.glob("models/*") if path.is_file()).open("rb"):
        assert "close any program" in cli.refused("patient", "erase", "P1", "--confirm", "P1")
    assert cli("check") == {"ok": True, "patients": 1, "recordings": 1, "models": 1, "problems": []}
