"""A backup takes no damage in, has no limit on its size, and is protected unless somebody says no."""

import io
import os
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest

from app.cli import safekeeping
from app.record.backup import backup_archive
from app.record.backup.making import back_up
from app.system.errors import UserError
from app.system.files import require_format_for
from db.errors import LockedError
from tests.app.tui.driving import therapist_at


@pytest.fixture
def cli(cli, calibrated_folder):
    shutil.copytree(calibrated_folder, cli.folder)
    return cli


@pytest.fixture
def good(cli, tmp_path):
    cli("backup", "-o", tmp_path / "good.p300")
    return tmp_path / "good.p300"


def cut(path):
    os.truncate(path, path.stat().st_size // 2)


@pytest.mark.parametrize("harm", [cut, os.remove])
@pytest.mark.parametrize("which", ["models/*", "recordings/*/eeg.bin", "recordings/*/events.jsonl"])
def test_damage_replaces_no_backup_and_the_rest_is_saved_under_another_name(cli, good, tmp_path, which, harm):
    before = good.read_bytes()
    harm(file := next(cli.folder.glob(which)))
    name = "/".join(file.relative_to(cli.folder).parts[:2])
    for only in ((), ("--patient", "P1")):
        assert f"{name} (P1)" in cli.refused("backup", "-o", good, "--overwrite", *only)
    assert good.read_bytes() == before
    assert cli("backup", "-o", tmp_path / "rest.p300", "--overwrite")["damaged"] == [f"{name} (P1)"]
    with zipfile.ZipFile(tmp_path / "rest.p300") as rest, zipfile.ZipFile(good) as whole:
        assert set(rest.namelist()) == {each for each in whole.namelist() if not each.startswith(name)}
    cli.folder = tmp_path / "new"
    cli("restore", tmp_path / "rest.p300")
    cli("restore", good, "--merge")
    assert cli("check")["ok"]


def test_a_torn_tail_and_another_patients_damage_are_no_damage(cli, good):
    (recording,) = cli.folder.glob("recordings/*")
    (recording / "checksums.json").unlink()
    for name, tail in (("eeg.bin", b"123"), ("events.jsonl", b'{"trial": 9')):
        with (recording / name).open("ab") as file:
            file.write(tail)
    assert cli("backup", "-o", good, "--overwrite") == {"path": str(good)}
    cut(next(cli.folder.glob("models/*")))
    cli("patient", "add", "P2")
    assert cli("backup", "-o", good, "--overwrite", "--patient", "P2") == {"path": str(good)}


def test_the_patients_who_can_be_read_are_saved_from_a_damaged_database(cli, good, tmp_path):
    before = good.read_bytes()
    cli("patient", "add", "P2", "--name", "Fictional Two")
    with closing(sqlite3.connect(cli.folder / "clinic.db")) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'selections'").fetchone()
    with (cli.folder / "clinic.db").open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"rot!" * 1024)
    for only in ((), ("--patient", "P2")):
        assert "clinic.db" in cli.refused("backup", "-o", good, "--overwrite", *only)
    assert good.read_bytes() == before
    assert cli("backup", "-o", tmp_path / "rest.p300")["damaged"] == ["clinic.db", "the record of P1"]
    cli("restore", good, "--replace")
    cli("restore", tmp_path / "rest.p300", "--merge")
    assert ([patient["code"] for patient in cli("patient", "list")], cli("check")["ok"]) == (["P1", "P2"], True)


def test_a_database_that_was_cut_to_nothing_replaces_no_backup(cli, good):
    before = good.read_bytes()
    os.truncate(cli.folder / "clinic.db", 0)
    assert "clinic.db" in cli.refused("backup", "-o", good, "--overwrite")
    assert good.read_bytes() == before


async def test_the_app_keeps_the_good_backup_and_names_the_damage(calibrated, tmp_path):
    back_up(calibrated, good := tmp_path / "good.p300")
    before = good.read_bytes()
    cut(next(calibrated.folder.glob("models/*")))
    async with therapist_at(calibrated) as me:
        await me.press("b")
        await me.fill(path=good, protect="no")
        await me.sees("Replace it?")
        await me.press("y")
        await me.sees("good.p300 was not replaced")
        await me.press("enter")
        await me.fill(path=tmp_path / "rest.p300")
        await me.sees("Damaged or missing: models/")
    assert good.read_bytes() == before


@pytest.mark.parametrize("options", [(), ("--encrypt",), ("--encrypt", "--patient", "P1")])
def test_a_backup_beyond_the_limits_of_zip_and_of_one_message(cli, good, tmp_path, monkeypatch, options):
    monkeypatch.setattr(backup_archive, "_MESSAGE_BYTES", good.stat().st_size * 2 // 5)
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 50_000)
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "long enough")
    before = cli("patient", "show", "P1")
    cli("backup", "-o", large := tmp_path / "large.p300", *options)
    assert large.read_bytes().count(b"P300CLINIC-AES1") == (3 if options else 0)
    for folder, way in (("restored", ()), ("merged", ("--merge",))):
        cli.folder = tmp_path / folder
        cli("restore", large, *way)
        assert (cli("patient", "show", "P1")["runs"], cli("check")["ok"]) == (before["runs"], True)


def test_messages_that_are_dropped_or_out_of_place_are_refused(cli, good, tmp_path, monkeypatch):
    monkeypatch.setattr(backup_archive, "_MESSAGE_BYTES", good.stat().st_size * 2 // 7)
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "long enough")
    cli("backup", "-o", good, "--overwrite", "--encrypt")
    start = b"P300CLINIC-AES1"
    messages = good.read_bytes().split(start)[1:]
    assert len(messages) == 4
    for order in ((0, 1, 2), (0, 2, 3), (0, 2, 1, 3)):
        good.write_bytes(b"".join(start + messages[index] for index in order))
        assert "not a whole" in cli.refused("restore", good, "--replace")


@pytest.mark.parametrize("length", [0, 7, 8, 9])
def test_a_text_of_any_length_around_that_of_a_message(monkeypatch, length):
    monkeypatch.setattr(backup_archive, "_MESSAGE_BYTES", 8)
    sealed = backup_archive.sealed_text("x" * length, "key")
    assert backup_archive.unsealed_text(sealed, "key") == "x" * length
    with pytest.raises(LockedError):
        backup_archive.unsealed_text(sealed[:-1], "key")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows would fill the file with zeros")
@pytest.mark.parametrize(
    ("start", "why"), [(b"", "another kind"), (b"P300CLINIC-AES1\n", "passphrase is wrong"), (b"PK\3\4", "room")]
)
def test_a_huge_file_that_is_no_backup_is_refused_unread(cli, tmp_path, monkeypatch, start, why):
    monkeypatch.setenv("P300CLINIC_BACKUP_PASSPHRASE", "long enough")
    (huge := tmp_path / "huge.p300").write_bytes(start)
    os.truncate(huge, 2 * shutil.disk_usage(tmp_path).free)
    assert why in cli.refused("restore", huge, "--merge")
    huge.unlink()


@pytest.mark.parametrize(
    ("kind", "size", "refused"), [("vfat", 2**32, 1), ("FAT32", 2**32, 1), ("vfat", 2**32 - 1, 0), ("exfat", 2**36, 0)]
)
def test_fat32_is_refused_before_anything_is_written(tmp_path, monkeypatch, kind, size, refused):
    drives = [
        SimpleNamespace(mountpoint=str(at), fstype=of) for at, of in ((tmp_path, kind), (tmp_path.anchor, "ext4"))
    ]
    monkeypatch.setattr(psutil, "disk_partitions", lambda: drives)
    try:
        require_format_for(tmp_path, size)
        said = ""
    except UserError as error:
        said = str(error)
    assert ("exFAT or NTFS" in said) == bool(refused)


@pytest.mark.parametrize("whose", [(), ("enter",)], ids=["everybody", "one patient"])
async def test_the_app_saves_no_plain_backup_unless_told_to(calibrated, tmp_path, whose):
    path = tmp_path / "b.p300"
    async with therapist_at(calibrated) as me:
        await me.sees("Fictional One")
        await me.press(*whose)
        await me.sees("P1")
        await me.press("b")
        await me.sees("Save for another laptop" if whose else "Back up everything")
        await me.fill(path=path)
        await me.sees("Type a passphrase for this file")
        await me.press("enter")
        await me.fill(passphrase="long enough", again="long enough", protect="no")
        await me.sees("Protect it says no")
        assert not path.exists()
        await me.press("enter")
        await me.fill(protect="yes")
        await me.sees("Saved")
    assert (backup_archive.is_sealed(path), b"Fictional" in path.read_bytes()) == (True, False)


@pytest.mark.parametrize(
    ("typed", "options", "sealed"),
    [("\n", (), True), ("n\n", (), False), ("", ("--no-encrypt",), False), ("", ("--json",), False)],
)
def test_the_command_asks_only_somebody_at_a_terminal(cli, tmp_path, monkeypatch, typed, options, sealed):
    monkeypatch.setattr(safekeeping, "can_ask", lambda: True)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", "long enough")
    cli.text("backup", "-o", tmp_path / "b.p300", *options)
    assert backup_archive.is_sealed(tmp_path / "b.p300") == sealed
