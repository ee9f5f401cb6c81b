"""The home laptop's disk fills, for real."""

import shutil
import subprocess
import sys
from datetime import datetime

import pytest
from sqlalchemy import update

from app.engine import events
from app.home import disk_space
from app.home.carer_words import carer_words
from app.home.day import unfinished
from app.home.day.advice import lasting_warnings
from app.home.day.state import Stage
from app.home.home_use import days_of_use
from app.record.backup.integrity_check import check
from app.record.clinic import Clinic
from app.run.call_mark import was_calling
from app.run.plan import plan_from_record
from app.run.prepared_run import PreparedRun
from app.run.process.messages import Saving
from db.tables import Run, TrainingRun
from tests.carers import home_on_a_terminal
from tests.day_at_home import Timetable, hurried_day
from tests.disks import fill, small_disk
from tests.helpers import enter_day_at_home, hurried, make_plan, perform, wait_for


@pytest.fixture
def disk(tmp_path):
    with small_disk(tmp_path / "disk", 64) as disk:
        yield disk


@pytest.fixture
def laptop(calibrated_folder, disk):
    with Clinic(shutil.copytree(calibrated_folder, disk / "data")) as clinic:
        yield clinic


def with_eeg(clinic, days_ago, megabytes=5, code="P1", **facts):
    run = enter_day_at_home(clinic, code, days_ago, **facts)
    clinic.recording_path(run.id).mkdir()
    (clinic.recording_path(run.id) / "eeg.bin").write_bytes(bytes(megabytes * 10**6))
    with clinic.store.writing() as session:
        session.execute(update(Run).filter_by(id=run.id).values(recorded=True))
    return run.id


def kept(clinic, run_ids):
    on_disk = [clinic.recording_path(run_id).exists() for run_id in run_ids]
    assert on_disk == [clinic.run(run_id).recorded for run_id in run_ids]
    return on_disk


def test_the_oldest_eeg_of_writing_goes_first_and_nothing_else_ever(laptop, disk):
    precious = {path for part in ("recordings/*/*", "models/*") for path in laptop.folder.glob(part)}
    learned_from, *runs, live = (with_eeg(laptop, days_ago) for days_ago in range(7, 0, -1))
    with laptop.store.writing() as session:
        (model,) = laptop.folder.glob("models/*")
        session.add(TrainingRun(model_id=model.stem, run_id=learned_from))
        session.execute(update(Run).filter_by(id=runs[-1]).values(started_at=datetime(2010, 1, 1)))
    disk_space.make_room(laptop)
    assert all(kept(laptop, runs))
    fill(disk)
    disk_space.make_room(laptop)
    assert kept(laptop, runs) == [False, False, False, True, True] and not disk_space.is_full(laptop)
    with laptop.run_lock(live):
        fill(disk)
        disk_space.make_room(laptop)
    assert kept(laptop, [learned_from, *runs, live]) == [True, *[False] * 5, True]
    assert disk_space.is_full(laptop) and all(path.exists() for path in precious)
    assert len(laptop.run(runs[0]).selections) == 6


@pytest.mark.parametrize("full_from", [0, 1], ids=["at the start", "in the middle"])
def test_a_run_speaks_on_a_disk_that_stays_full_and_enters_the_record_once_there_is_room(laptop, disk, full_from):
    reports, spoken = [], []

    def follow(event):
        if isinstance(event, events.Said):
            (disk / "ballast").unlink()
            run.commands.put(events.Ended("completed"))
        elif isinstance(event, events.Selected) and event.trial >= full_from:
            fill(disk)

    if not full_from:
        fill(disk)
    plan = plan_from_record(laptop, hurried("P1", "communication", home=True, text="hello", strength=4, send=""))
    with PreparedRun(laptop, plan, reports.append) as run:
        run.speech.voice.say = lambda text, *_: spoken.append(text)
        assert run.execute(follow).outcome == "completed"
    assert spoken == ["Hello"]
    assert [report.works for report in reports if isinstance(report, Saving)] == [False, True]
    stored = laptop.run(run.id)
    assert "".join(each.choice for each in stored.selections).startswith("HELLO")
    assert (stored.recorded, laptop.recording_path(run.id).exists()) == (False, False)
    assert any("EEG of this run is not kept" in note.text for note in stored.notes)
    assert check(laptop)[1] == []


def test_with_room_a_run_at_home_is_recorded(laptop):
    run = perform(laptop, hurried("P1", "check", home=True))
    assert kept(laptop, [run["id"]]) == [True] and check(laptop)[1] == []


@pytest.mark.lasts(40)
def test_a_day_that_begins_on_a_full_disk_checks_writes_keeps_its_draft_and_calls(laptop, disk, tmp_path, loudspeaker):
    laptop.store.close()  # So there is no room even for the index of the database's log.
    fill(disk)
    timetable = Timetable(tmp_path, [(0, "Good morning"), (0.03, "HELP")])
    with hurried_day(laptop, "P1", timetable) as day:
        wait_for(lambda: day.state.verdicts)
        day.start()
        wait_for(lambda: day.state.stage == Stage.WRITING and len(timetable.half_written) > 3)
        day.runs.current.process.child.kill()
        wait_for(lambda: day.call.pending)
        wait_for(lambda: len(loudspeaker.heard()))
        assert "disk is full" in " ".join(lasting_warnings(carer_words(laptop, laptop.patient("P1")), day.state))
        assert unfinished.is_on(laptop.folder) and was_calling(laptop.folder)
        day.answer()
    assert timetable.sent == ["Good morning"] and days_of_use(laptop, "P1") == []
    assert timetable.drafts_at_start[-1][1].startswith("GOO")


@pytest.mark.lasts(30)
def test_the_command_opens_the_window_on_a_full_disk_and_tells_the_carer(laptop, disk, tmp_path, display, monkeypatch):
    make_plan(laptop, "P1", phone="0123", send=str(tmp_path / "m.txt"))
    unfinished.note(laptop.folder, unfinished.name_for(laptop.patient("P1").id, practising=False))
    laptop.store.close()
    for name in ("HOME", "TMPDIR"):
        monkeypatch.setenv(name, str(disk))
    subprocess.run([sys.executable, "-c", "import psychopy.visual"], check=True)  # as on any earlier day
    fill(disk)
    with home_on_a_terminal(laptop.folder, "--speed", 8) as screen:
        wait_for(lambda: "The speller is on" in screen.shown or "cannot start" in screen.shown, 90)
        assert "The laptop's disk is full" in screen.shown and "cannot start" not in screen.shown


@pytest.mark.parametrize("has_eeg", [True, False])
def test_free_space_and_the_stick_work_on_a_full_disk(calibrated, cli, at_home, stick, disk, has_eeg):
    write = ("take-home", "write", "P1", stick, "--anyway", "--share-messages", "--phone")
    at_home.folder = disk / "data"
    at_home("take-home", "set-up", stick, "--code", cli(*write, 1)["code"])
    with Clinic(at_home.folder) as home:
        runs = [with_eeg(home, days_ago, 1, shared=True) for days_ago in (40, 1)] if has_eeg else []
        enter_day_at_home(home, "P1", 0, shared=True, free_bytes=0)
    fill(disk)
    assert at_home("take-home", "free-space", "P1") == {"recordings": int(has_eeg), "bytes": has_eeg * 10**6}
    for phone in ("2", "3"):
        cli(*write, phone)
        fill(disk)
        at_home("take-home", "return", "P1", stick)
        cli("take-home", "merge", stick)
    use = cli("take-home", "use", "P1", "--with-messages")
    assert len(use["messages"]) == len(runs) + 1 and "was full" in use["warning"]
    assert at_home("check")["problems"] == []
