"""No single bad file in the data folder locks the clinic out."""

import json
import shutil

import pytest
from sqlalchemy import update

from app.home.day import unfinished
from app.record.clinic import Clinic
from app.record.folder_transaction import remove_leftovers
from app.record.run_entries import note_entry
from app.run.call_mark import note_call
from db.tables import Run

HARMS = {
    "cut short": lambda whole: whole[: len(whole) // 2],
    "empty": lambda whole: b"",
    "a number": lambda whole: b"7",
    "an object": lambda whole: b"{}",
    "a list": lambda whole: b'[{"a": 1}, null]',
}
BACKLOG = json.dumps([note_entry("Kept")]).encode()
WRONG_ENTRIES = [[{"selection": {"trial": 99}}], [{"selection": {"trial": 99, "colour": 1}}], [{"run": {"colour": 1}}]]


def leave_running(clinic, backlog):
    (recording,) = clinic.folder.glob("recordings/*")
    with clinic.store.writing() as session:
        session.execute(update(Run).values(outcome="running"))
    (recording / "backlog.json").write_bytes(backlog)
    return recording


@pytest.mark.parametrize(
    "backlog",
    [*(harm(BACKLOG) for harm in HARMS.values()), *(json.dumps(each).encode() for each in WRONG_ENTRIES)],
    ids=[*HARMS, "too few columns", "an unknown column", "an unknown column of the run"],
)
def test_a_damaged_backlog_is_set_aside_and_named(calibrated, cli, backlog):
    recording = leave_running(calibrated, backlog)
    status, _, said = cli.run("patient", "list")
    assert status == 0 and str(recording / "backlog.json.damaged") in said
    assert (recording / "backlog.json.damaged").read_bytes() == backlog
    run = calibrated.run(recording.name)
    assert (run.outcome, len(run.selections)) == ("interrupted", len(run.intended))
    assert "backlog.json was damaged" in run.notes[-1].text and "backlog.json.damaged" in cli("check")["warnings"][0]


def test_a_whole_backlog_is_not_set_aside(calibrated):
    recording = leave_running(calibrated, BACKLOG)
    with Clinic(calibrated.folder) as again:
        assert (again.set_aside, again.run(recording.name).notes[-1].text) == ([], "Kept")


@pytest.mark.parametrize("harm", HARMS)
def test_a_damaged_list_of_moves_is_set_aside_with_what_had_been_moved(calibrated, cli, harm):
    (scratch := calibrated.folder / "backups/scratch-1").mkdir()
    (scratch / "moved").write_text("the only copy")
    (calibrated.folder / "unfinished.json").write_bytes(HARMS[harm](b'[["models/a", "backups/scratch-1/moved"]]'))
    for _ in range(2):
        status, _, said = cli.run("patient", "list")
        assert status == 0 and "unfinished.json.damaged" in said and "scratch-1.damaged" in said
    assert (calibrated.folder / "scratch-1.damaged/moved").read_text() == "the only copy"
    assert "scratch-1.damaged could not be removed" in remove_leftovers(calibrated.folder)[0]


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.lasts(15)
def test_whichever_file_is_damaged_the_record_opens_and_a_backup_restores_it(calibrated_folder, cli, tmp_path, harm):
    folder = shutil.copytree(calibrated_folder, cli.folder)
    cli("backup", "-o", tmp_path / "good.p300")
    with Clinic(folder) as clinic:
        unfinished.note(folder, unfinished.name_for(clinic.patient("P1").id, practising=False))
        note_call(folder, unanswered=True)
    (recording,) = folder.glob("recordings/*")
    for name in ("locks/doorway", "locks/home", f"locks/{recording.name}", "locks/open-1", "first-start", "faults.log"):
        (folder / name).write_text("2027-01-01")
    files = [path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("clinic.db")]
    assert {path.relative_to(folder).parts[0] for path in files} >= {"cache", "locks", "models", "recordings"}
    for path in files:
        whole = path.read_bytes() if path.exists() else b""
        path.write_bytes(HARMS[harm](whole))
        assert (
            cli("patient", "show", "P1")["runs"] and cli("model", "list", "P1") and cli("run", "show", recording.name)
        )
        is_precious = path.parent.name in ("models", recording.name)
        assert cli.run("check")[0] == is_precious, path
        if path.suffix in (".json", ".npz") and path.name != "checksums.json":
            cli("report", "P1", "-o", tmp_path / "r.pdf", "--overwrite")
        path.write_bytes(whole)

    for path in files:
        path.write_bytes(HARMS[harm](path.read_bytes()))
    with Clinic(folder) as clinic:
        leave_running(clinic, HARMS[harm](BACKLOG))
    (folder / "unfinished.json").write_bytes(HARMS[harm](b'[["a", "b"]]'))
    cli("restore", tmp_path / "good.p300", "--replace")
    assert cli("check")["problems"] == []

    (folder / "clinic.db").write_bytes(HARMS[harm]((folder / "clinic.db").read_bytes()))
    assert "restore" in cli.refused("patient", "list")
    cli("restore", tmp_path / "good.p300", "--replace")
    assert cli("check")["problems"] == [] and cli("patient", "list")
