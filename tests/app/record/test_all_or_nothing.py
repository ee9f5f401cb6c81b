"""Killed at any file operation, the folder opens as it was before or as it should be after."""

import json
import os
import re
import shutil
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import pytest

from app.record.backup.automatic_copies import key_of
from app.record.backup.encryption import set_passphrase
from app.record.backup.erasure import erase_patient
from app.record.backup.making import back_up
from app.record.backup.restoring import restore, restore_folder
from app.record.clinic import Clinic
from app.record.patients import add_patient, list_patients
from app.system import sealed_files
from db import cipher
from db.errors import LockedError
from db.record import Erasure
from tests.app.record.test_encryption import as_earlier_releases_encrypted, content_of, readable_files, stored_files
from tests.killing import QUICK_KEY, STRIDE, after_each_kill


def state_of(folder):
    """Once it has been opened: every file by name, with its size or, for a database, its passphrase and patients."""
    with suppress(LockedError), Clinic(folder, QUICK_KEY):
        pass
    found = []
    for path in sorted(folder.rglob("*")):  # a database comes before its log, which opening it folds in
        name = re.sub(r"(before-restore)[^/]*", r"\1", path.relative_to(folder).as_posix())
        if path.name == "clinic.db":
            key = key_of(path.parent, [QUICK_KEY])
            with closing(cipher.connect(path, key)) as connection:
                names = sorted(row[0] for row in connection.execute("SELECT name FROM patients"))
            found.append((name, key or "plain", *names))
        elif path.is_file() and not name.startswith("locks"):
            found.append((name, str(path.stat().st_size)))
    return sorted(found)


@pytest.fixture
def tmp_path():
    """In memory if it can be: a killed process loses nothing to the disk's cache, and each flush would take time."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as name:
        yield Path(name)


@pytest.fixture
def folder(calibrated_folder, tmp_path):
    """P1 is here, in an automatic copy and in b.p300. P2 came later."""
    folder = shutil.copytree(calibrated_folder, tmp_path / "data")
    with Clinic(folder) as clinic:
        back_up(clinic, tmp_path / "b.p300")
    restore(folder, tmp_path / "b.p300", replace=True)
    with Clinic(folder) as clinic:
        add_patient(clinic, "P2", name="Fictional Two")
    (folder / "packs").mkdir()
    (folder / "packs" / "pt.pack").write_text("words")
    return folder


def opened(key, change):
    def work(folder):
        with Clinic(folder, key) as clinic:
            change(clinic)

    return work


ONE, BOTH = ("Fictional One",), ("Fictional One", "Fictional Two")


def restoring(folder):
    restore_folder(folder, folder.parent / "b.p300", None, True, QUICK_KEY)


@pytest.mark.lasts(20)
@pytest.mark.parametrize(
    ("key", "work", "databases"),
    [
        (None, restoring, [("plain", *ONE), ("plain", *BOTH), ("plain", *ONE)]),
        (QUICK_KEY, restoring, [(QUICK_KEY, *ONE), (QUICK_KEY, *BOTH), (QUICK_KEY, *ONE)]),
        (None, opened(None, lambda c: set_passphrase(c, QUICK_KEY)), [(QUICK_KEY, *ONE), (QUICK_KEY, *BOTH)]),
        (QUICK_KEY, opened(QUICK_KEY, lambda c: set_passphrase(c, None)), [("plain", *ONE), ("plain", *BOTH)]),
        (QUICK_KEY, opened(QUICK_KEY, lambda c: erase_patient(c, "P1")), [(QUICK_KEY,), (QUICK_KEY, "Fictional Two")]),
    ],
    ids=["restore", "restore-encrypted", "encrypt", "decrypt", "erase"],
)
@pytest.mark.long
def test_killed_at_each_file_operation(folder, key, work, databases):
    if key:
        opened(None, lambda clinic: set_passphrase(clinic, key))(folder)
    before = state_of(folder)
    *killed, after = (state_of(copy) for copy in after_each_kill(folder, work))
    assert [entry[1:] for entry in after if entry[0].endswith("clinic.db")] == databases
    assert ("packs/pt.pack", "5") in after
    undone = killed.count(before)
    assert killed == [before] * undone + [after] * (len(killed) - undone)
    assert STRIDE * min(undone, len(killed) - undone) > 3


@pytest.mark.long
def test_an_erasure_that_was_killed_before_it_took_effect_leaves_no_tombstone(folder):
    copies = after_each_kill(folder, opened(None, lambda clinic: erase_patient(clinic, "P1")))
    found = set()
    for copy in copies:
        with Clinic(copy) as clinic, clinic.store.reading() as session:
            found.add((len(list_patients(clinic, "P1")), session.query(Erasure).count()))
    assert found == {(1, 0), (0, 1)}


@pytest.mark.long
@pytest.mark.lasts(15)
def test_a_conversion_that_is_killed_at_any_point_is_all_or_nothing(folder):
    before = {path.relative_to(folder): path.read_bytes() for path in stored_files(folder)}
    states = set()
    for copy in after_each_kill(as_earlier_releases_encrypted(folder), opened(QUICK_KEY, lambda _: None)):
        if not (copy / "unfinished.json").exists():
            in_place = [path for path in stored_files(copy) if "scratch-" not in str(path)]
            states.add(frozenset(map(sealed_files.is_sealed, in_place)))
        assert (content_of(copy), readable_files(copy)) == (before, [])
    assert states == {frozenset([False]), frozenset([True])}


def test_finishing_can_itself_be_killed(folder):
    copies = after_each_kill(folder, restoring)
    planned = next(copy for copy in copies if (copy / "unfinished.json").exists())
    states = [state_of(copy) for copy in after_each_kill(planned, opened(None, lambda _: None))]
    assert STRIDE * len(states) > 8
    assert states == [state_of(planned)] * len(states)
    assert ("clinic.db", "plain", *ONE) in states[0]


@pytest.mark.parametrize("moved", range(1, 6))
def test_a_restore_that_the_first_release_left_half_done_is_rolled_back(folder, calibrated_folder, moved):
    before = state_of(folder)
    incoming = shutil.copytree(calibrated_folder, folder / "backups" / "scratch-k3_x9a1b" / "data")
    (aside := folder / "backups" / "before-restore-29990101T000000-abcd").mkdir()
    moves = [(folder, aside, name) for name in ("clinic.db", "recordings", "models")]
    for source, target, name in [*moves, (incoming, folder, "models"), (incoming, folder, "recordings")][:moved]:
        (source / name).rename(target / name)
    assert state_of(folder) == before


def test_a_plan_that_points_outside_the_folder_is_not_followed(folder):
    (folder / "unfinished.json").write_text(json.dumps([["../b.p300", "backups/scratch-1"]]))
    with Clinic(folder) as clinic:
        assert clinic.set_aside == [folder / "unfinished.json.damaged"]
    assert (folder.parent / "b.p300").exists()


def test_opening_leaves_the_scratch_folder_of_a_backup_in_progress(folder, tmp_path):
    seen = []

    def open_again(_):
        with Clinic(folder) as other:
            seen.append(len(list_patients(other)))

    with Clinic(folder) as clinic:
        back_up(clinic, tmp_path / "c.p300", progress=open_again)
    assert set(seen) == {2}
    assert restore(tmp_path / "new", tmp_path / "c.p300") is None
