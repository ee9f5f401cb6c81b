import hashlib
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest

from app.record.clinic import Clinic
from app.record.patients import list_patients
from db import store
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED

NAME = b"Typical"


@pytest.fixture
def cli(cli, typical_folder):
    shutil.copytree(typical_folder, cli.folder)
    return cli


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def mentions(folder, needle):
    return [name for name, raw in contents(folder).items() if needle.lower() in raw.lower() + bytes(name)]


def exports(cli, folder):
    folder.mkdir()
    for kind in ("csv", "bids", "fhir"):
        cli("export", kind, "-o", folder / kind)
    return contents(folder)


@pytest.fixture
def upgraded(cli, tmp_path, monkeypatch):
    """The data after a later release has migrated it, which leaves an automatic backup."""
    later = shutil.copytree(store.MIGRATIONS, tmp_path / "migrations")
    (later / "versions/9000_later.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9000', {store.revisions()[-1]!r}\n"
        "def upgrade():\n    with op.batch_alter_table('patients', recreate='always'):\n        pass\n"
    )
    before = cli("patient", "show", "T1")
    monkeypatch.setattr(store, "MIGRATIONS", later)
    assert cli("patient", "show", "T1") == before
    assert mentions(cli.folder / "backups", NAME)


def test_backup_wipe_and_restore_gives_identical_exports(cli, tmp_path):
    before = exports(cli, tmp_path / "before")
    cli("backup", "-o", tmp_path / "b.p300")
    assert "--replace" in cli.refused("restore", tmp_path / "b.p300")
    shutil.rmtree(cli.folder)
    cli("restore", tmp_path / "b.p300")
    assert exports(cli, tmp_path / "after") == before
    assert cli("check") == {"ok": True, "patients": 1, "recordings": 4, "models": 2, "problems": []}


@pytest.mark.parametrize("encrypted", [False, True])
def test_a_restore_brings_back_the_clinics_wording_and_keeps_what_is_newer(cli, tmp_path, monkeypatch, encrypted):
    lost, reworded = cli.folder / "carer/Português.TXT", cli.folder / "instructions/nl.txt"
    for file in (lost, reworded):
        file.parent.mkdir()
        file.write_text("as in the backup")
    if encrypted:
        monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", "a long passphrase")
        cli("encrypt")
        monkeypatch.setenv("P300CLINIC_PASSPHRASE", "a long passphrase")
    cli("backup", "-o", tmp_path / "b.p300")
    shutil.rmtree(lost.parent)
    reworded.write_text("newer")
    cli("restore", tmp_path / "b.p300", "--replace")
    assert (lost.read_text(), reworded.read_text()) == ("as in the backup", "newer")


def test_a_damaged_database_is_set_aside_by_a_restore(cli, tmp_path):
    cli("backup", "-o", tmp_path / "b.p300")
    (cli.folder / "clinic.db").write_bytes(b"scribble" * 999)
    assert "restore a backup" in cli.refused("patient", "list")
    aside = cli("restore", tmp_path / "b.p300", "--replace")["set_aside"]
    assert ((cli.folder / aside / "clinic.db").read_bytes()[:8], cli("check")["ok"]) == (b"scribble", True)


def test_check_finds_a_changed_recording_and_a_missing_model(cli):
    with next(cli.folder.glob("recordings/*/eeg.bin")).open("r+b") as file:
        file.seek(9_008)
        file.write(b"rot")
    next(cli.folder.glob("models/*")).unlink()
    code, out, _ = cli.run("check")
    assert (code, "has changed" in out, "missing or damaged" in out) == (1, True, True)


def repacked(path, change, compression=zipfile.ZIP_STORED):
    """As an attacker would, with checksums to match."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name != "manifest.json"}
    change(files)
    sums = {name: hashlib.sha256(raw).hexdigest() for name, raw in files.items()}
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, raw in {
            **files,
            "manifest.json": json.dumps({"format": 1, "partial": False, "sha256": sums}),
        }.items():
            archive.writestr(name, raw)


def with_sql(sql, scratch):
    def change(files):
        scratch.write_bytes(files["clinic.db"])
        with closing(sqlite3.connect(scratch)) as connection:
            connection.executescript(sql)
        files["clinic.db"] = scratch.read_bytes()

    return change


@pytest.mark.parametrize("harm", ["cut", "flip", "escape", "bomb", "trigger", "id", "newer", "foreign"])
def test_a_damaged_or_hostile_archive_changes_nothing(cli, tmp_path, harm):
    path, scratch = tmp_path / "b.p300", tmp_path / "x.db"
    cli("backup", "-o", path)
    raw = path.read_bytes()
    {
        "cut": lambda: path.write_bytes(raw[:-100]),
        "flip": lambda: path.write_bytes(raw[:900_000] + b"!!" + raw[900_002:]),
        "escape": lambda: repacked(path, lambda files: files.update({"../../../../escaped": b"x"})),
        "bomb": lambda: repacked(path, lambda files: files.update({"clinic.db": bytes(10**8)}), zipfile.ZIP_DEFLATED),
        "trigger": lambda: repacked(
            path, with_sql("CREATE TRIGGER t AFTER INSERT ON runs BEGIN DELETE FROM alsfrs; END", scratch)
        ),
        "id": lambda: repacked(path, with_sql("UPDATE alsfrs SET id = '../' || id", scratch)),
        "newer": lambda: repacked(path, with_sql("UPDATE alembic_version SET version_num = '9999'", scratch)),
        "foreign": lambda: path.write_text("hello"),
    }[harm]()
    before = {name: raw for name, raw in contents(cli.folder).items() if name.parts[0] != "locks"}
    for way in ("--replace", "--merge"):
        assert cli.refused("restore", path, way).startswith("Error: ")
    assert {name: raw for name, raw in contents(cli.folder).items() if name.parts[0] != "locks"} == before
    assert not list(tmp_path.rglob("escaped"))


def test_a_patient_moves_between_laptops_and_back_without_duplicates(cli, tmp_path):
    home, ward = cli.folder, tmp_path / "ward"

    def send(source, target, *options):
        cli.folder = source
        cli("backup", "--patient", "T1", "-o", tmp_path / "t.p300", "--overwrite")
        cli.folder = target
        return cli("restore", tmp_path / "t.p300", "--merge", *options)["merged"]

    cli("patient", "add", "OTHER", "--name", "Stays Home")
    assert send(home, ward)["runs"] == 4
    assert b"Stays Home" not in (tmp_path / "t.p300").read_bytes()
    cli("spell", "T1", *HURRIED, "--text", "OK")
    cli("patient", "edit", "T1", "--name", "Renamed")
    cli.folder = home
    cli("patient", "edit", "T1", "--signs", "Weak voice")
    assert send(ward, home)["runs"] == 1
    assert send(ward, home) == {}
    merged = cli("patient", "show", "T1")
    assert (merged["name"], merged["signs"], len(merged["runs"]), cli("check")["ok"]) == (
        "Renamed",
        "Weak voice",
        5,
        True,
    )

    cli.folder = tmp_path / "third"
    cli("patient", "add", "t1")
    cli("alsfrs", "add", "t1", "--total", merged["alsfrs"][-1]["total"])
    assert "--same-person" in cli.refused("restore", tmp_path / "t.p300", "--merge")
    send(home, cli.folder, "--same-person")
    joined = cli("patient", "show", "T1")
    assert (len(cli("patient", "list")), len(joined["alsfrs"]), joined["born"]) == (1, 3, merged["born"])


def test_erasure_leaves_no_name_anywhere(cli, upgraded, tmp_path):
    cli("patient", "add", "P2", "--name", "Keeps Living")
    cli("backup", "-o", tmp_path / "b.p300")
    cli("restore", tmp_path / "b.p300", "--replace")
    cli("patient", "edit", "T1", "--name", "Second Spelling")
    assert "Nothing was erased" in cli.refused("patient", "erase", "T1")
    cli.text("patient", "erase", "T1", "--confirm", "T1")
    assert mentions(cli.folder, NAME) == mentions(cli.folder, b"Second Spelling") == []
    assert [path for path in contents(cli.folder) if {"recordings", "models", "cache"} & set(path.parts)] == []
    assert [patient["name"] for patient in cli("patient", "list")] == ["Keeps Living"]
    assert mentions(cli.folder / "backups", b"Keeps Living")


def test_encryption_hides_every_name(cli, upgraded, tmp_path, monkeypatch):
    before = cli("patient", "show", "T1")
    monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", "it's a long ключ")
    cli("backup", "-o", tmp_path / "sealed.p300", "--encrypt")
    assert cli("encrypt") == {"ok": True}
    assert "encrypted" in cli.refused("patient", "list")
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "a wrong one")
    assert "does not open" in cli.refused("patient", "list")
    assert "passphrase is wrong" in cli.refused("restore", tmp_path / "sealed.p300", "--replace")
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "it's a long ключ")
    with Clinic(cli.folder, "it's a long ключ"):  # keeps the write-ahead log on disk
        cli("patient", "add", "P2", "--name", "Typical Too")
        cli("backup", "-o", tmp_path / "b.p300")
        assert mentions(cli.folder, NAME) == []
    assert not any(NAME in path.read_bytes() or b"eeg.bin" in path.read_bytes() for path in tmp_path.glob("*.p300"))
    cli.text("patient", "erase", "P2", "--confirm", "P2")
    shutil.rmtree(cli.folder)
    cli("restore", tmp_path / "b.p300")
    assert mentions(cli.folder, NAME) == []
    cli.text("decrypt")
    monkeypatch.delenv("P300CLINIC_PASSPHRASE")
    assert cli("patient", "show", "T1") == before


async def test_upkeep_from_the_tui(typical, tmp_path):
    async with therapist_at(typical) as me:
        await me.press("b")
        await me.fill(path=tmp_path / "b.p300", protect="no")
        await me.sees("Saved")
        await me.press("enter", "e")
        await me.fill(passphrase="long enough", again="long enough")
        await me.sees("is encrypted")
        await me.press("enter", "y", "enter", "ctrl+x")
        await me.fill(code="t")
        await me.sees("Type T1 to erase")
        await me.fill(code="T1")
        await me.sees("No patients yet")
        await me.press("r")
        await me.fill(path=tmp_path / "b.p300")
        await me.sees("Bring them back")
        await me.press("down", "enter")
        await me.sees("runs 4")
        await me.press("enter", "k")
        await me.sees("All is well")
    assert (len(list_patients(typical)), mentions(typical.folder, NAME)) == (1, [])
