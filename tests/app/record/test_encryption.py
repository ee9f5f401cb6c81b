"""An encrypted folder gives nothing away, and works as a plain one does."""

import json
import os
import shutil
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

from app import api
from app.assessment.runs.redecoding import decode_again
from app.eeg.recorder import Recorder, read_run_recording, verify
from app.engine import events
from app.engine.early_stop import BackgroundEarlyStop, EarlyStopCheck
from app.home import stick
from app.home.requests import plan_change
from app.record import file_key
from app.record.backup import backup_archive, integrity_check
from app.record.backup.encryption import set_passphrase
from app.record.backup.making import back_up, staged
from app.record.clinic import Clinic
from app.record.folder_transaction import scratch_in
from app.record.patients import add_patient
from app.run.resuming import options_to_resume
from app.system import sealed_files
from app.system.errors import UserError
from db import cipher
from db.errors import BusyError
from tests.app.home.sticks import opened
from tests.disks import small_disk
from tests.helpers import HURRIED, conducted, hurried, last_run, perform, wait_for
from tests.killing import OTHER_QUICK_KEY, QUICK_KEY

RELEASES = sorted((Path(__file__).parents[2] / "releases").glob("0.*"))
# Each holds a date, a list of moves between random names, or nothing of any patient's.
TELL_NOTHING = ("last-backup", "first-start", "unfinished.json", "faults.log", "recovery.bin", "cache/spare-room")


def readable_files(folder):
    """Every file that is neither empty, sealed, an encrypted database, nor known to tell nothing."""

    def is_safe(path):
        if path.name == "clinic.db-shm":  # the index of the log's pages
            return True
        if path.name == "clinic.db-wal":  # Its pages are encrypted if the database is.
            return cipher.looks_enciphered(path.with_name("clinic.db"))
        name = path.relative_to(folder).as_posix()
        if name in TELL_NOTHING or name.startswith(("locks/", "packs/")) or not path.stat().st_size:
            return True
        return cipher.looks_enciphered(path) if path.name == "clinic.db" else sealed_files.is_sealed(path)

    return [path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and not is_safe(path)]


def stored_files(folder):
    return sorted(
        path for part in ("recordings", "models") for path in folder.glob(f"**/{part}/**/*") if path.is_file()
    )


def content_of(folder, passphrase=QUICK_KEY):
    """Of every recording and model, in the folder and its automatic copies."""
    for place in (folder, *folder.glob("backups/before-restore-*")):
        with Clinic(place, passphrase):
            pass
    return {path.relative_to(folder): sealed_files.read_bytes(path) for path in stored_files(folder)}


def as_earlier_releases_encrypted(folder):
    for database in folder.glob("**/clinic.db"):
        cipher.export(database, fresh := database.with_name("fresh"), None, QUICK_KEY)
        fresh.replace(database)
    return folder


@pytest.fixture
def encrypted(calibrated, monkeypatch):
    set_passphrase(calibrated, QUICK_KEY)
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", QUICK_KEY)
    return calibrated


def test_every_file_is_sealed_or_tells_nothing(cli, calibrated_folder, tmp_path, monkeypatch):
    shutil.copytree(calibrated_folder, cli.folder)
    cli("backup", "-o", tmp_path / "first.p300")
    cli("restore", tmp_path / "first.p300", "--replace")
    assert len(readable_files(cli.folder)) > 10
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", QUICK_KEY)
    with Clinic(cli.folder) as clinic:
        set_passphrase(clinic, QUICK_KEY)
    cli("restore", tmp_path / "first.p300", "--replace")
    cli("calibrate", "P1", *HURRIED, "--seed", 1)
    with Clinic(cli.folder, QUICK_KEY) as clinic:
        conducted(clinic, hurried("P1", "communication", text="hello there Zbigniew", aids=("completion", "learning")))
        assert decode_again(clinic, last_run(clinic)["id"])["agrees"]
    cli("report", "P1", "-o", tmp_path / "report.pdf")
    cli("backup", "-o", tmp_path / "second.p300")
    found = {path.name.partition("-")[0] for path in stored_files(cli.folder)}
    assert {"eeg.bin", "events.jsonl", "model"} <= found
    assert (len(list(cli.folder.glob("models/*"))), len(list(cli.folder.glob("backups/before-restore-*")))) == (3, 2)
    assert list(cli.folder.glob("cache/*.json"))
    assert readable_files(cli.folder) == []
    assert cli("check")["ok"]


def test_a_backlog_is_sealed_and_reaches_the_record(encrypted, monkeypatch):
    monkeypatch.setattr("app.run.journal._LAST_WAIT_S", 0.2)
    with closing(cipher.connect(encrypted.store.path, QUICK_KEY)) as other:

        def hold(_, event):
            if isinstance(event, events.Selected) and event.trial == 1:
                other.execute("BEGIN IMMEDIATE")

        with pytest.raises(BusyError, match="The run is kept"):
            perform(encrypted, hurried("P1", "copy", text="ABC", repetitions=5, strength=3), hold)
        (backlog,) = encrypted.folder.glob("recordings/*/backlog.json")
        assert sealed_files.is_sealed(backlog)
    assert last_run(encrypted)["text"] == "ABC"


def test_a_backup_holds_the_plain_formats_and_no_key_and_is_unpacked_sealed(encrypted, tmp_path):
    back_up(encrypted, path := tmp_path / "b.p300")
    with zipfile.ZipFile(backup_archive.unsealed(path, tmp_path / "plain.zip", QUICK_KEY)) as archive:
        archive.extractall(tmp_path / "unpacked")
    assert file_key.key_in(tmp_path / "unpacked/clinic.db", QUICK_KEY) is None
    (recording,) = (tmp_path / "unpacked/recordings").iterdir()
    assert json.loads((recording / "header.json").read_bytes())["simulated"]
    verify(recording)
    with staged(encrypted.folder, path, QUICK_KEY) as (incoming, _):
        assert len(stored_files(incoming)) == 5
        assert readable_files(incoming.parent) == []


def test_without_the_passphrase_nothing_is_decoded(encrypted, cli, tmp_path, monkeypatch):
    (calibration,) = encrypted.folder.glob("recordings/*")
    (model,) = encrypted.folder.glob("models/*")
    run = perform(encrypted, hurried("P1", "communication", text="no", aids=("completion",), strength=3))
    message = encrypted.recording_path(run["id"])
    assert b"offers" in sealed_files.read_bytes(message / "events.jsonl")
    assert b"offers" not in (message / "events.jsonl").read_bytes()
    decode = ("decode", "--train", calibration, "--test", message, "--decoder", "lda")
    sealed_files.use_key(encrypted.folder, None)  # as in a new process
    assert cli(*decode)["runs"][0]["trials"]
    sealed_files.use_key(encrypted.folder, None)
    assert api.decode(api.load_model(model), api.read_recording(calibration)).accuracy > 0.8
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", OTHER_QUICK_KEY)
    assert "does not open" in cli.refused(*decode)
    monkeypatch.delenv("P300CLINIC_PASSPHRASE")
    assert "give its passphrase" in cli.refused(*decode)
    with pytest.raises(api.UserError, match="give its passphrase"):
        api.load_model(model)
    stolen = shutil.copytree(message, tmp_path / "stolen")
    assert "is encrypted" in cli.refused("decode", "--train", stolen, "--test", stolen)


def test_exports_are_as_from_a_plain_folder_and_hold_no_key(calibrated_folder, cli, tmp_path, monkeypatch):
    def exported(name):
        for kind in ("csv", "bids"):
            cli("export", kind, "-o", tmp_path / f"{name}-{kind}")
        files = (path for path in sorted(tmp_path.glob(f"{name}-*/**/*")) if path.is_file())
        return [(path.name, path.read_bytes()) for path in files]

    shutil.copytree(calibrated_folder, cli.folder)
    before = exported("plain")
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", QUICK_KEY)
    cli("encrypt")
    assert exported("encrypted") == before
    assert "settings.csv" in dict(before)


def test_a_new_passphrase_rewrites_no_recording_and_decrypting_gives_the_same_bytes(calibrated):
    def raw():
        return {path: path.read_bytes() for path in stored_files(calibrated.folder)}

    plain = raw()
    set_passphrase(calibrated, QUICK_KEY)
    sealed, key = raw(), calibrated.file_key
    set_passphrase(calibrated, OTHER_QUICK_KEY)
    assert raw() == sealed != plain
    assert integrity_check.check(calibrated)[1] == []
    set_passphrase(calibrated, None)
    assert raw() == plain
    assert key.hex().encode() not in calibrated.store.path.read_bytes()


@pytest.mark.parametrize("way", ["--replace", "--merge"])
@pytest.mark.parametrize("ours", ["none", "plain", "encrypted", "unconverted"])
@pytest.mark.parametrize("theirs", [None, QUICK_KEY], ids=["plain", "encrypted"])
def test_a_backup_comes_in_whole_in_every_pairing(calibrated_folder, cli, tmp_path, monkeypatch, theirs, ours, way):
    with Clinic(shutil.copytree(calibrated_folder, tmp_path / "theirs")) as other:
        if theirs:
            set_passphrase(other, theirs)
        perform(other, hurried("P1", "copy", text="A", repetitions=2))
        back_up(other, tmp_path / "b.p300")
    if ours != "none":
        shutil.copytree(calibrated_folder, cli.folder)
    if ours in ("encrypted", "unconverted"):
        as_earlier_releases_encrypted(cli.folder)
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", QUICK_KEY)
    with monkeypatch.context() as patched:
        if ours == "unconverted":
            patched.setattr(Clinic, "_seal_files", lambda *_: None)
        cli("restore", tmp_path / "b.p300", way)
    is_encrypted = ours in ("encrypted", "unconverted") or bool(theirs and way == "--replace")
    if (ours, way) != ("unconverted", "--merge"):
        assert {sealed_files.is_sealed(path) for path in stored_files(cli.folder)} == {is_encrypted}
    assert content_of(other.folder).items() <= content_of(cli.folder).items()
    assert bool(readable_files(cli.folder)) != is_encrypted
    for aside in cli.folder.glob("backups/before-restore-*"):  # Other tests copy that folder, so it is never opened.
        assert content_of(aside) == content_of(shutil.copytree(calibrated_folder, tmp_path / aside.name))


@pytest.mark.parametrize("at", [3, 20, 33, 9_000], ids=["its mark", "its id", "a length", "a frame"])
def test_damage_is_found_stops_decrypting_and_is_mended_by_a_merge(encrypted, cli, tmp_path, at):
    back_up(encrypted, tmp_path / "b.p300")
    (path,) = encrypted.folder.glob("recordings/*/eeg.bin")
    raw = bytearray(path.read_bytes())
    raw[at] ^= 1
    path.write_bytes(raw)
    with pytest.raises(UserError, match="not a whole"):
        read_run_recording(path.parent)
    assert len(integrity_check.check(encrypted)[1]) == 1
    with pytest.raises(UserError, match="is damaged"):
        set_passphrase(encrypted, None)
    cli("restore", tmp_path / "b.p300", "--merge")
    assert (integrity_check.check(encrypted)[1], sealed_files.is_sealed(path)) == ([], True)


def test_a_recording_of_another_encrypted_folder_is_imported(encrypted, cli, tmp_path):
    (recording,) = encrypted.folder.glob("recordings/*")
    cli.folder = tmp_path / "other"
    with Clinic(cli.folder, QUICK_KEY) as other:
        add_patient(other, "P2", fictional=True)
    sealed_files.use_key(encrypted.folder, None)  # as in a new process
    assert cli("run", "import", "P2", recording, "--date", "2026-03-02")["mode"] == "calibration"
    assert (readable_files(cli.folder), cli("check")["ok"]) == ([], True)


def test_a_stick_goes_between_encrypted_folders_and_holds_no_key(encrypted, tmp_path):
    (drive := tmp_path / "drive").mkdir()
    written = stick.write_for_home(encrypted, "P1", drive, plan_change(encrypted, "P1", anyway=True, phone="123"))
    with opened(next(written.folder.glob("for-home-*")), written.code, tmp_path) as (_, everything):
        assert file_key.SETTING not in everything
    with Clinic(tmp_path / "home", OTHER_QUICK_KEY) as home:
        patient, receipt = stick._read_at_home(home, drive, written.code, None)
        assert len(receipt.received) == 2
        perform(home, hurried(patient.code, "copy", text="A", repetitions=2))
        stick.write_for_the_clinic(home, patient.code, drive)
    stick.bring_back(encrypted, drive)
    assert content_of(encrypted.folder) == content_of(home.folder, OTHER_QUICK_KEY)
    assert {sealed_files.is_sealed(path) for each in (home, encrypted) for path in stored_files(each.folder)} == {True}


def test_child_processes_get_the_key(encrypted):
    """The worker that ends a calibration early, and a run in a scratch folder, as a rig test's is."""
    with scratch_in(encrypted.folder) as scratch, Clinic(scratch, QUICK_KEY) as trial:
        add_patient(trial, "P1", fictional=True)
        conducted(trial, hurried("P1", "calibration", strength=3))
        assert [sealed_files.is_sealed(path) for path in stored_files(scratch)] == [True] * 5
        (folder,) = scratch.glob("recordings/*")
        answers = []
        check = EarlyStopCheck(folder, read_run_recording(folder).channels, "lda")
        with closing(BackgroundEarlyStop(check, lambda: answers.append("enough"), answers.append)) as early_stop:
            early_stop.ask()
            assert wait_for(lambda: answers) == ["enough"]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_an_encrypted_folder_of_an_earlier_release_is_converted(release, tmp_path):
    folder = as_earlier_releases_encrypted(shutil.copytree(release / "data", tmp_path / "data"))
    before = {path.relative_to(folder): path.read_bytes() for path in stored_files(folder)}
    with Clinic(folder, QUICK_KEY) as clinic:
        assert (clinic.encryption_warnings, integrity_check.check(clinic)[1]) == ([], [])
    assert (readable_files(folder), content_of(folder)) == ([], before)


def test_with_no_room_an_earlier_folder_opens_as_it_is_and_says_so(calibrated_folder, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", QUICK_KEY)
    with small_disk(tmp_path / "disk", 16) as disk:
        cli.folder = shutil.copytree(calibrated_folder, disk / "data")
        with Clinic(cli.folder):
            pass
        as_earlier_releases_encrypted(cli.folder)
        (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - 2**20))
        checked = cli("check")
        assert (checked["ok"], "NOT ENCRYPTED" in checked["warnings"][0]) == (True, True)
        assert "MB is needed" in cli.run("patient", "list")[2]
        assert not any(map(sealed_files.is_sealed, stored_files(cli.folder)))
        (disk / "ballast").unlink()
        assert ("warnings" in cli("check"), readable_files(cli.folder)) == (False, [])


def test_a_run_that_is_killed_keeps_its_selections_and_resumes(encrypted):
    def kill(run, report):
        if isinstance(report, events.Selected) and report.trial == 2:
            (child,) = (each for each in psutil.Process().children() if "run.process.main" in " ".join(each.cmdline()))
            child.kill()

    conducted(encrypted, hurried("P1", "copy", text="HELLO THERE", repetitions=4, strength=3, speed=20), kill)
    cut = last_run(encrypted)
    assert (cut["outcome"], cut["text"][:2], integrity_check.check(encrypted)[1]) == ("interrupted", "HE", [])
    resumed = perform(encrypted, replace(options_to_resume(encrypted, cut["id"]), window=False, speed=500))
    assert (resumed["text"], integrity_check.check(encrypted)[1]) == ("HELLO THERE", [])
    assert all(map(sealed_files.is_sealed, stored_files(encrypted.folder)))


def test_a_recording_that_was_torn_before_it_was_converted_goes_on(calibrated):
    folder = calibrated.folder / "recordings" / "torn"
    with closing(Recorder(folder, ["Cz"], 100.0, True)) as recorder:
        recorder.samples(np.arange(10.0)[:, None], np.arange(10) / 100)
        recorder.flash(1, 0.0, ["A"])
        recorder.completed(1, "A")
        recorder.flash(2, 0.05, ["B"])
    for name in ("eeg.bin", "events.jsonl"):
        os.truncate(folder / name, (folder / name).stat().st_size - 5)
    set_passphrase(calibrated, QUICK_KEY)
    with closing(Recorder(folder, ["Cz"], 100.0, True)) as recorder:
        recorder.samples(np.array([[20.0]]), np.zeros(1))
        recorder.flash(2, 0.0, ["C"])
        recorder.completed(2, "C")
    recording = read_run_recording(folder)
    assert (recording.samples_uv[:, 0].tolist(), [t.target for t in recording.trials]) == ([*range(9), 20], ["A", "C"])
