"""The printed key stands in for a forgotten passphrase."""

import re
import shutil

import pytest

from app.cli import startup
from app.record.backup.recovery_key import change_passphrase, passphrase_of_folder
from app.record.clinic import Clinic
from app.system import sealed_files
from tests.app.tui.driving import therapist_at
from tests.helpers import pdf_text
from tests.killing import OTHER_QUICK_KEY, QUICK_KEY

KEY = re.compile(r"(?:[0-9A-Z]{4}-){6}[0-9A-Z]{4}")


@pytest.fixture
def encrypt(cli, monkeypatch):
    def with_passphrase(passphrase):
        monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", passphrase)
        code, _, said = cli.run("encrypt")
        assert code == 0, said
        monkeypatch.delenv("P300CLINIC_NEW_PASSPHRASE")
        monkeypatch.setenv("P300CLINIC_PASSPHRASE", passphrase)
        return KEY.search(said)[0]

    cli("patient", "add", "P1")
    return with_passphrase


def codes(cli):
    return [patient["code"] for patient in cli("patient", "list")]


def test_the_key_opens_the_folder_until_there_is_a_new_passphrase(cli, encrypt, monkeypatch):
    key = encrypt(QUICK_KEY)
    stored = b"".join(path.read_bytes() for path in cli.folder.rglob("*") if path.is_file())
    assert not any(secret.encode() in stored for secret in (key, QUICK_KEY))
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", key[:-1] + ("A" if key[-1] != "A" else "B"))
    assert "does not open" in cli.refused("patient", "list")
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", key.lower().replace("-", " ").replace("0", "o"))
    newer = encrypt(OTHER_QUICK_KEY)
    assert [passphrase_of_folder(cli.folder, each) for each in (key, newer)] == [key, OTHER_QUICK_KEY]
    assert codes(cli) == ["P1"]
    cli("decrypt")
    assert not (cli.folder / "recovery.bin").exists()


def test_a_damaged_envelope_does_not_lock_out_the_passphrase_and_a_refusal_keeps_the_key(cli, encrypt):
    key = encrypt(QUICK_KEY)
    with Clinic(cli.folder, QUICK_KEY):
        assert "Another copy" in cli.refused("encrypt")
    assert passphrase_of_folder(cli.folder, key) == QUICK_KEY
    (cli.folder / "recovery.bin").write_bytes(b"rot")
    assert (passphrase_of_folder(cli.folder, key), codes(cli)) == (key, ["P1"])


def test_the_key_opens_the_backups_of_its_time_on_another_laptop(cli, encrypt, tmp_path, monkeypatch):
    key = encrypt(QUICK_KEY)
    cli("backup", "-o", backup := tmp_path / "b.p300")
    newer = encrypt(OTHER_QUICK_KEY)
    monkeypatch.setenv("P300CLINIC_BACKUP_PASSPHRASE", key)
    cli("restore", backup, "--replace")
    assert passphrase_of_folder(cli.folder, newer) == OTHER_QUICK_KEY
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", key)
    for folder, way in (("merged", ["--merge"]), ("merged", ["--replace"]), ("empty", [])):
        cli.folder = tmp_path / folder
        cli("restore", backup, *way)
        assert codes(cli) == ["P1"]
    assert passphrase_of_folder(cli.folder, key) == QUICK_KEY
    monkeypatch.setenv("P300CLINIC_BACKUP_PASSPHRASE", newer)
    assert "passphrase is wrong" in cli.refused("restore", backup, "--merge")


def test_the_command_saves_the_sheet_outside_the_folder(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", QUICK_KEY)
    assert "inside the data folder" in cli.refused("encrypt", "--sheet", cli.folder / "key.pdf")
    assert codes(cli) == []
    code, out, err = cli.run("encrypt", "--sheet", tmp_path / "key.pdf")
    assert (code, KEY.search(out + err)) == (0, None)
    assert passphrase_of_folder(cli.folder, KEY.search(pdf_text(tmp_path / "key.pdf"))[0]) == QUICK_KEY


async def test_who_forgot_the_passphrase_types_the_key_and_chooses_another(tmp_path, monkeypatch, capsys):
    with Clinic(tmp_path / "data") as clinic:
        key, _ = change_passphrase(clinic, QUICK_KEY)
        clinic.change_settings({"therapist": "Fictional Elm"})
    typed = iter(["a wrong guess", key])
    monkeypatch.setattr(startup, "can_ask", lambda: True)
    monkeypatch.setattr(startup, "getpass", lambda prompt: next(typed))
    clinic, recovered = startup._unlocked(tmp_path / "data")
    assert "recovery key" in capsys.readouterr().err
    with clinic:
        async with therapist_at(clinic, recovered=recovered) as me:
            await me.sees("Choose a new passphrase")
            await me.fill(passphrase="long enough", again="long enough")
            await me.sees("shown only now")
            newer = KEY.search(me.words)[0]
        assert clinic.store.passphrase == passphrase_of_folder(clinic.folder, newer) == "long enough"


def test_the_key_lets_a_recording_be_decoded_where_it_lies(calibrated_folder, cli, monkeypatch):
    with Clinic(shutil.copytree(calibrated_folder, cli.folder)) as clinic:
        key, _ = change_passphrase(clinic, QUICK_KEY)
    sealed_files.use_key(cli.folder, None)  # as in a new process
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", key)
    (recording,) = cli.folder.glob("recordings/*")
    assert cli("decode", "--train", recording, "--test", recording, "--decoder", "lda")["runs"][0]["trials"]
