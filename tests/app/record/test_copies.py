"""What restoring, encrypting and erasing do to the other copies in the data folder."""

import shutil
import tempfile
from pathlib import Path

import pytest

from app.record.clinic import Clinic
from app.record.patients import list_patients
from db import cipher
from tests.app.record.test_backup import contents, mentions
from tests.app.tui.driving import therapist_at
from tests.disks import small_disk
from tests.killing import OTHER_QUICK_KEY, QUICK_KEY


@pytest.fixture
def backup(cli, tmp_path):
    """Holds A. B was added afterwards."""
    cli("patient", "add", "A", "--name", "Fictional Alder")
    cli("backup", "-o", tmp_path / "b.p300")
    cli("patient", "add", "B", "--name", "Fictional Birch")
    return tmp_path / "b.p300"


@pytest.fixture
def encrypt(cli, monkeypatch):
    def encrypt(key=QUICK_KEY):
        monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", key)
        code, _, said = cli.run("encrypt")
        assert code == 0, said
        monkeypatch.delenv("P300CLINIC_NEW_PASSPHRASE")
        monkeypatch.setenv("P300CLINIC_PASSPHRASE", key)
        return said

    return encrypt


def codes(cli):
    return [patient["code"] for patient in cli("patient", "list")]


def codes_in(folder, key):
    with Clinic(Path(folder), key) as clinic:
        return [patient["code"] for patient in list_patients(clinic)]


def erase(cli, code):
    return cli.text("patient", "erase", code, "--confirm", code)


def test_an_encrypted_folder_stays_so_and_what_was_set_aside_outlasts_later_changes(cli, backup, encrypt):
    encrypt()
    done = cli("restore", backup, "--replace")
    assert (codes(cli), mentions(cli.folder, b"Fictional")) == (["A"], [])
    assert "same passphrase" in done["notes"][0]
    encrypt(OTHER_QUICK_KEY)
    erase(cli, "A")
    assert codes_in(done["set_aside"], OTHER_QUICK_KEY) == ["B"]


def test_a_lost_passphrase_needs_a_new_one_and_its_data_is_kept_and_named(cli, backup, encrypt, monkeypatch):
    encrypt()
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "a wrong guess")
    assert "must stay so" in cli.refused("restore", backup, "--replace")
    monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", OTHER_QUICK_KEY)
    aside = cli("restore", backup, "--replace")["set_aside"]
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", OTHER_QUICK_KEY)
    assert mentions(cli.folder, b"Fictional") == []
    assert aside in encrypt("x'" + "3" * 64 + "'")
    assert aside in erase(cli, "A")
    assert codes_in(aside, QUICK_KEY) == ["A", "B"]


def test_a_backup_under_another_passphrase(cli, backup, encrypt, tmp_path, monkeypatch):
    plain = shutil.copytree(cli.folder, tmp_path / "plain")
    encrypt()
    cli("backup", "-o", backup, "--overwrite")
    encrypt(OTHER_QUICK_KEY)
    monkeypatch.setenv("P300CLINIC_BACKUP_PASSPHRASE", QUICK_KEY)
    cli("restore", backup, "--replace")
    assert codes_in(cli.folder, OTHER_QUICK_KEY) == ["A", "B"]
    cli.folder = plain
    aside = cli("restore", backup, "--replace")["set_aside"]
    assert (mentions(plain, b"Fictional"), codes_in(aside, QUICK_KEY)) == ([], ["A", "B"])


def test_erasure_reaches_leftovers_and_logs(cli, backup, encrypt, tmp_path):
    plain = shutil.copyfile(cli.folder / "clinic.db", tmp_path / "plain.db")
    with Clinic(cli.folder):  # a copy as a crash leaves it, with the name only in its log
        cli("patient", "edit", "B", "--name", "Fictional Beech")
        shutil.copytree(cli.folder, tmp_path / "crashed", ignore=shutil.ignore_patterns("locks", "backups"))
    copy = (tmp_path / "crashed").rename(cli.folder / "backups" / "before-restore-1")
    assert mentions(copy, b"Beech") == [Path("clinic.db-wal")]
    for name in ("clinic.rekey", "clinic.rekey-wal", "backups/scratch-1/plain.zip", copy / "clinic.rekey"):
        (cli.folder / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(plain, cli.folder / name)
    assert str(cli.folder) not in erase(cli, "B")
    assert mentions(cli.folder, b"Birch") == mentions(cli.folder, b"Beech") == []
    assert codes_in(copy, None) == ["A"]


@pytest.mark.parametrize(
    ("code", "name", "gone"),
    [("b", "fictional  birch", True), ("B", "Someone Else", False), ("B2", "Fictional Birch", False)],
)
def test_an_earlier_record_goes_if_it_is_surely_theirs_and_is_named_if_it_may_be(cli, backup, code, name, gone):
    aside = cli("restore", backup, "--replace")["set_aside"]
    cli("patient", "add", code, "--name", name)
    said = erase(cli, code)
    assert (aside in said, bool(mentions(cli.folder, b"Birch"))) == (not gone, not gone)
    assert codes_in(aside, None) == ["A"] + ["B"] * (not gone)


@pytest.mark.parametrize("end", [0, -9000])
def test_a_damaged_copy_and_an_ownerless_recording_are_kept_and_named(cli, backup, encrypt, end):
    copy = Path(cli("restore", backup, "--replace")["set_aside"])
    (copy / "clinic.db").write_bytes(cut := (copy / "clinic.db").read_bytes()[:end])
    (stray := cli.folder / "recordings" / "11111111-1111-1111-1111-111111111111").mkdir()
    assert "It is not encrypted" in encrypt()
    said = erase(cli, "A")
    assert (str(copy) in said, str(stray) in said, (copy / "clinic.db").read_bytes()) == (True, True, cut)


def test_an_erased_patient_comes_back_only_if_asked_for(cli, backup):
    erase(cli, "A")
    for _ in range(2):  # the record of the erasure outlasts a restore
        assert "holds A, whom this clinic has erased" in cli.refused("restore", backup, "--replace")
        assert cli("restore", backup, "--replace", "--erased", "skip")["notes"] == ["Erased earlier, and left out: A."]
        assert (codes(cli), mentions(cli.folder, b"Alder")) == ([], [])
    assert "erased" in cli.refused("restore", backup)
    cli("restore", backup, "--erased", "restore")
    cli("restore", backup, "--replace")
    assert codes(cli) == ["A"]


def test_rigs_and_settings_are_set_aside_even_with_no_patient(cli, backup, tmp_path):
    cli.folder = tmp_path / "other"
    with Clinic(cli.folder) as clinic:
        clinic.change_settings({"therapist": "Fictional Cedar"})
    assert mentions(Path(cli("restore", backup)["set_aside"]), b"Cedar")


def test_a_runs_models_travel_and_packs_stay(cli, calibrated_folder, tmp_path):
    shutil.copytree(calibrated_folder, cli.folder)
    model = next(cli.folder.glob("recordings/*")) / "model-12.npz"
    model.write_bytes(b"adapted")
    (cli.folder / "packs").mkdir()
    (cli.folder / "packs" / "pt").write_text("a language pack")
    cli("backup", "-o", tmp_path / "b.p300")
    cli("restore", tmp_path / "b.p300", "--replace")
    assert (model.read_bytes(), mentions(tmp_path, b"a language pack")) == (b"adapted", [Path("data/packs/pt")])


@pytest.mark.parametrize("key", [None, QUICK_KEY], ids=["plain", "encrypted"])
def test_a_full_disk_can_be_backed_up_and_nothing_else_changes_it(cli, backup, encrypt, key, tmp_path, monkeypatch):
    with small_disk(tmp_path / "disk", 4) as disk:
        if key:
            encrypt()
        cli.folder = shutil.copytree(cli.folder, disk / "data")
        monkeypatch.setattr(tempfile, "tempdir", str(disk))
        monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", OTHER_QUICK_KEY)
        before = contents(cli.folder)
        for free in (0, 100_000):
            (disk / "ballast").unlink(missing_ok=True)
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - free))
            cli("backup", "-o", tmp_path / "full.p300", "--overwrite")
            for command in (["restore", backup, "--replace"], ["encrypt"], ["patient", "erase", "A", "--confirm", "A"]):
                assert "room" in cli.refused(*command)
        cli("backup", "-o", tmp_path / "one.p300", "--patient", "B")
        (disk / "ballast").unlink()
        assert (codes(cli), contents(cli.folder).keys()) == (["A", "B"], before.keys())
    cli.folder = tmp_path / "new"
    cli("restore", tmp_path / "full.p300")
    assert (codes(cli), cipher.is_encrypted(cli.folder / "clinic.db")) == (["A", "B"], bool(key))
    assert list(tmp_path.glob(".*")) == []


async def test_restoring_from_the_tui(cli, backup):
    erase(cli, "A")
    with Clinic(cli.folder) as clinic:
        async with therapist_at(clinic) as me:
            await me.press("w")
            await me.fill(path=backup)
            await me.sees("Type the word replace")
            await me.fill(confirm="replace")
            await me.sees("whom this clinic has erased")
            await me.press("enter")
            await me.fill(erased="restore")
            await me.sees("brought back: A")
            await me.press("enter")
            await me.sees("Fictional Alder")
        assert [patient["code"] for patient in list_patients(clinic)] == ["A"]
