"""Where messages go at home, and what is left of a sending that was cut off."""

import signal
from pathlib import Path

import psutil
import pytest
from sqlalchemy import update

from app.engine import events
from app.home import typing_setup
from app.home.carer_words import carer_words
from app.home.day import advice
from app.home.day.carried_draft import with_last_draft
from app.home.day.state import DayState, Stage
from app.home.home_use import days_of_use
from app.record.backup.erasure import erase_patient
from app.writing.sending.chosen_window import WindowName, remember
from db.tables import StoredModel
from paradigms.notices import Tone
from tests.helpers import conducted, hurried, make_plan, prepared, usual


def at_home(**options):
    return hurried("P1", "communication", **{"home": True, "text": "Hi", "strength": 4, **options})


def prompt_after_sending(clinic, options):
    heard = []

    def watch(event):
        if isinstance(event, events.Prompted) and event.tone in (Tone.GOOD, Tone.BAD):
            heard.append(event)
            run.commands.put(events.Ended("completed"))

    with prepared(clinic, options) as run:
        run.execute(watch)
    return heard[0]


def test_a_new_plan_has_no_send_and_an_old_one_keeps_its_own(calibrated):
    assert make_plan(calibrated, "P1", phone="1").send == ""
    make_plan(calibrated, "P1", send="keys")
    assert make_plan(calibrated, "P1", phone="2").send == "keys"


@pytest.mark.parametrize(
    ("planned", "demonstrated", "beside_real_eeg"),
    [("keys", "", ""), ("clipboard", "", ""), ("diary.txt", "diary.txt", "diary-simulated.txt")],
)
def test_a_simulated_day_reaches_no_program_and_no_real_file(calibrated, planned, demonstrated, beside_real_eeg):
    def place(source):
        return Path(usual(calibrated, "P1", "communication", home=True, source=source).send).name

    make_plan(calibrated, "P1", phone="1", send=planned)
    assert place("simulator") == demonstrated
    with calibrated.store.writing() as session:
        session.execute(update(StoredModel).values(origin="amplifier"))
    assert (place("simulator"), place("lsl")) == (beside_real_eeg, planned)


@pytest.mark.lasts(15)
def test_no_file_keeps_the_speller_from_starting(calibrated, tmp_path, monkeypatch):
    (documents := tmp_path / "Documents").mkdir()
    monkeypatch.setattr("app.system.files.user_documents_path", lambda: documents)
    make_plan(calibrated, "P1", phone="1", send="Post/2031/mine.txt")
    assert prompt_after_sending(calibrated, at_home()).cue == "Saved in the file."
    assert (documents / "Post/2031/mine.txt").read_text() == "Hi\n"
    for file in (tmp_path / "unplugged" / "m.txt", calibrated.folder / "m.txt"):
        failed = prompt_after_sending(calibrated, at_home(send=str(file)))
        assert (failed.cue, failed.typed, file.exists()) == ("NOT SENT.", "Hi", False)
    assert [(day["sent"], day["not_sent"]) for day in days_of_use(calibrated, "P1")] == [(1, 2)]


@pytest.mark.lasts(20)
def test_a_kill_while_sending_is_shown_in_the_next_run_and_counted(calibrated, tmp_path):
    options = at_home(send=str(tmp_path / "m.txt"), speed=30)

    def kill(run, report):
        if isinstance(report, events.Prompted) and report.cue.startswith("Send it?"):
            for worker in psutil.Process(run.process.child.pid).children():
                if "app.system.worker_process" in worker.cmdline():
                    worker.send_signal(signal.SIGSTOP)
                    stopped.append(worker)
        elif isinstance(report, events.Prompted) and report.cue == "Sending…":
            run.process.child.kill()
            for worker in stopped:
                worker.kill()

    stopped = []
    progress = conducted(calibrated, options, kill).progress
    assert (progress.sent, progress.not_sent) == (0, 1)
    for _ in range(2):  # It outlasts a run in which the patient chose nothing.
        doubt = prompt_after_sending(calibrated, with_last_draft(calibrated, options, awake=True))
        assert (doubt.cue, doubt.typed, doubt.tone) == ("NOT SURE that it went.", "Hi", Tone.BAD)
    assert [(day["sent"], day["not_sent"]) for day in days_of_use(calibrated, "P1")] == [(0, 1)]


@pytest.mark.lasts(10)
def test_a_message_that_went_is_neither_doubted_nor_shown_in_the_next_run(calibrated, tmp_path):
    options, prompts = at_home(send=str(tmp_path / "m.txt")), []
    assert prompt_after_sending(calibrated, options).tone == Tone.GOOD
    with prepared(calibrated, with_last_draft(calibrated, options, awake=True)) as run:
        run.commands.put(events.Ended("completed"))
        run.execute(prompts.append)
    assert {(each.cue, each.typed) for each in prompts if isinstance(each, events.Prompted)} == {("", "")}


def test_the_carer_is_told_a_doubt_from_a_failure(calibrated):
    words, state = carer_words(calibrated, calibrated.patient("P1")), DayState(Stage.WRITING, at_home(send="keys"))
    state.hear(events.Prompted("", "", None, {}))
    told = []
    for sent in (events.Sent(True, "Cause."), events.Sent(True, "Cause.", unsure=True), events.Sent(True)):
        state.hear(sent)
        told.append(advice.strip(words, state, "Ana")["text"])
    assert told == [words("could_not_type"), words("maybe_not_sent"), words("writing")]


def test_the_picked_window_is_erased_with_the_patient(calibrated):
    patient = calibrated.patient("P1")
    remember(file := calibrated.cache_path(patient.id), name := WindowName("Chat", "Fictional Rui"))
    assert typing_setup.picked(calibrated, patient) == name and not file.stat().st_mode & 0o077
    file.write_text("[1")
    assert typing_setup.picked(calibrated, patient) is None
    erase_patient(calibrated, "P1")
    assert not file.exists()
