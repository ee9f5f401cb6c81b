"""A day at home, with nobody at the keyboard. The EEG is simulated, and each run has its real process."""

import os
import signal
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from types import SimpleNamespace

import pytest

from app.assessment.runs.redecoding import decode_again
from app.assessment.whole_record import patient_record
from app.engine import events
from app.home.carer_words import carer_words
from app.home.day import advice, carer_alarm, home_day
from app.home.day.home_day import Carried, HomeDay
from app.home.day.state import Order, Stage
from app.home.home_use import days_of_use
from app.record.backup.integrity_check import check
from app.record.home_alarms import episodes_of
from app.record.models import active_model
from app.record.patients import add_patient, edit_patient
from db import queries
from paradigms.layout import CALL, WAKE
from tests.day_at_home import Timetable, hurried_day, live_through
from tests.helpers import make_plan, wait_for


def start(day, **options):
    wait_for(lambda: day.state.verdicts)
    day.start(**options)


def runs_at_home(clinic):
    with clinic.store.reading() as session:
        runs = session.scalars(queries.home_runs(clinic.patient("P1").id))
        return sorted(runs, key=lambda run: run.started_at)


@pytest.mark.real_time
@pytest.mark.lasts(60)
@pytest.mark.long
def test_a_day_needs_no_key_after_start_and_loses_no_message(calibrated, tmp_path):
    messages = [(0, "Good morning"), (0.2, "Call Ana at 10:30"), (0.5, "Thank you")]
    timetable = Timetable(tmp_path, messages, [(0.05, 1.0), (0.25, 8.0), (0.45, 1.0)])
    make_plan(calibrated, "P1", phone="0123", shares_messages=True)  # Only then is a run decoded again.
    before = patient_record(calibrated, "P1")
    with hurried_day(calibrated, "P1", timetable) as day:
        start(day)
        wait_for(lambda: day.state.stage == Stage.WRITING)
        seen = live_through(day, timetable, 0.8, kill_at_h=0.2)
        wait_for(lambda: days_of_use(calibrated, "P1")[0]["drop_outs"] == 3)
        wait_for(lambda: day.state.resting and not day.state.trouble)
        assert not (day.call.pending or day.alarm.sounding)
        day.stop()
    assert timetable.sent == [text for _, text in messages]
    after_the_kill = [text for _, text in dict(timetable.drafts_at_start).items() if text]
    assert any(text.startswith(seen.killed_with) for text in after_the_kill)
    assert {"lost", "restarting"} <= set(seen.troubles)

    (used,) = days_of_use(calibrated, "P1")
    assert (used["messages"], used["sent"], used["drop_outs"], used["simulated"]) == (3, 3, 3, True)
    assert (used["characters"], used["checks"][0]["of"]) == (sum(len(text) for _, text in messages), 5)
    assert used["hours"] + used["cut_off_minutes"] / 60 == pytest.approx(timetable.hours, abs=0.08)
    assert 0 < used["awake_hours"] < used["hours"] - 0.1
    assert patient_record(calibrated, "P1") == before
    assert check(calibrated)[1] == []
    runs = [run for run in runs_at_home(calibrated) if run.mode == "communication"]
    assert all(decode_again(calibrated, run.id)["agrees"] for run in runs if calibrated.run(run.id).selections)
    recorded_s = sum((calibrated.recording_path(run.id) / "eeg.bin").stat().st_size for run in runs) / 56 / 256
    assert recorded_s < 3600 * (used["awake_hours"] + 0.1)


@pytest.mark.real_time
@pytest.mark.lasts(40)
@pytest.mark.long
def test_help_from_rest_outlasts_a_hung_run_and_the_day_outlasts_its_screen(calibrated, tmp_path, loudspeaker):
    timetable = Timetable(tmp_path, [(0, "Hi"), (0.03, "HELP")])
    with hurried_day(calibrated, "P1", timetable) as day:
        start(day, unchecked=True)
        wait_for(lambda: day.call.pending)
        assert day.state.resting
        os.kill((hung := day.runs.current).process.child.pid, signal.SIGSTOP)
        wait_for(
            lambda: setattr(day.runs, "_hung_at_s", day.runs._hung_at_s - 1) or hung.process.child.poll()
        )  # The wait is hurried.
        wait_for(lambda: day.runs.current not in (hung, None) and not day.state.trouble)
        heard = len(loudspeaker.heard())
        wait_for(lambda: len(loudspeaker.heard()) > heard + loudspeaker.rate_hz)
        assert day.call.pending and day.state.resting
    with hurried_day(calibrated, "P1", timetable) as day:  # Nobody stopped it, as after a flat battery.
        assert day.call.pending and day.call.sounds_here
        day.answer()
        assert not day.call.sounds_here
        wait_for(
            lambda: any(run.mode == "communication" and run.outcome == "running" for run in runs_at_home(calibrated))
        )
        day.stop()
    with hurried_day(calibrated, "P1", timetable) as day:
        assert (day.state.stage, day.call.pending) == (Stage.ELECTRODES, False)


@pytest.mark.real_time
@pytest.mark.lasts(30)
def test_it_sounds_while_the_patient_cannot_call(calibrated, tmp_path, monkeypatch, loudspeaker):
    timetable = Timetable(tmp_path, [], [(0.02, 14.0)])
    with hurried_day(calibrated, "P1", timetable) as day:
        start(day, unchecked=True)
        wait_for(lambda: day.state.stage == Stage.WRITING and not day.state.trouble)
        monkeypatch.setattr(carer_alarm, "CUT_OFF_S", 5.0)
        assert not len(loudspeaker.heard())
        wait_for(lambda: day.alarm.sounding)
        assert day.state.trouble == "lost"
        wait_for(lambda: len(loudspeaker.heard()))
        wait_for(lambda: not day.alarm.sounding)
        assert (day.state.trouble, day.state.stage) == ("", Stage.WRITING)


class Reports(list):
    """All that the day's runs report."""

    def __init__(self, day):
        hear = day.runs._listener
        day.runs._listener = lambda report: (self.append(report), hear(report))

    def of(self, kind):
        return [report for report in self if isinstance(report, kind)]


@pytest.mark.lasts(20)
def test_an_answer_wakes_the_speller_and_the_record_reads_the_same(calibrated, tmp_path, loudspeaker):
    make_plan(calibrated, "P1", phone="0123", shares_messages=True)
    timetable = Timetable(tmp_path, [(0, "Hi"), (0.02, "HELP")])
    with hurried_day(calibrated, "P1", timetable) as day:
        reports = Reports(day)
        start(day, unchecked=True)
        wait_for(lambda: day.call.pending)
        run = day.runs.current
        wait_for(lambda: run._strip_shown["tone"] == "call")
        assert run._strip_shown["text"].startswith("HELP") and day.state.resting
        day._press("space")
        day._press("escape")
        assert day.call.pending and day.runs.current is run
        day._press("enter")
        assert (day.call.pending, run._strip_shown["text"]) == (False, "HELP: Somebody has come.")
        wait_for(lambda: [each.choice for each in reports.of(events.Selected)].count(WAKE))
        wait_for(lambda: reports.of(events.Selected)[-1].choice != WAKE)
        day.stop()
    choices = [each.choice for each in reports.of(events.Selected)]
    assert choices[choices.index(CALL) + 1] == WAKE and not day.snapshot().cannot_choose
    assert not any("HELP" in prompt.cue for prompt in reports.of(events.Prompted))
    assert decode_again(calibrated, run.progress.ready.id)["agrees"]
    (call,) = episodes_of(calibrated, calibrated.patient("P1").id)
    assert (call.kind, call.simulated) == ("help", True) and 0 < call.answered_after_s < 60


@pytest.mark.lasts(30)
def test_a_rest_goes_on_through_midnight_and_the_check_waits_for_waking(calibrated, tmp_path, monkeypatch):
    timetable = Timetable(tmp_path, [(0, "Good night"), (1e6, "Good morning")])
    with hurried_day(calibrated, "P1", timetable) as day:
        start(day, unchecked=True)
        wait_for(lambda: timetable.sent and day.state.resting)
        run, tomorrow = day.runs.current, date.today() + timedelta(1)
        monkeypatch.setattr(home_day, "date", SimpleNamespace(today=lambda: tomorrow))
        later_s = run.progress.elapsed_s + 200
        wait_for(lambda: run.progress.elapsed_s > later_s or day.runs.current is not run)
        assert day.runs.current is run and not day.state.trouble
        timetable.move(1, 0)
        wait_for(lambda: len(timetable.sent) == 2)
        day.stop()
    assert [run.mode for run in runs_at_home(calibrated)] == ["communication", "check", "communication"]


@pytest.mark.lasts(25)
def test_a_check_that_fails_with_nobody_there_fetches_somebody_and_leaves_the_speller_on(calibrated, loudspeaker):
    no_response = partial(replace, window=False, speed=500, strength=0, seed=1, repetitions=2)
    with HomeDay(calibrated, calibrated.patient("P1"), no_response, Carried(Stage.CHECK)) as day:
        wait_for(lambda: day.state.resting)
        assert (day.state.stage, day.snapshot().cannot_choose, day.alarm.sounding) == (Stage.WRITING, True, True)
        day.obey(Order.ANSWER)
        assert (day.snapshot().cannot_choose, day.alarm.sounding) == (True, False)
    with HomeDay(calibrated, calibrated.patient("P1"), no_response) as day:  # as after a flat battery
        wait_for(lambda: day.state.options and day.snapshot().cannot_choose)


@pytest.mark.lasts(60)
@pytest.mark.long
def test_after_a_failed_check_the_warning_lasts_until_a_calibration_mends_it(calibrated):
    patient, response = calibrated.patient("P1"), {"strength": 0.2}
    words, first = carer_words(calibrated, patient), active_model(calibrated, patient, "rc", "simulated").id

    def adjust(options):
        return replace(options, window=False, speed=500, seed=1, **response)

    def calibrate():
        wait_for(lambda: day.snapshot().allows(Order.CALIBRATE))
        day.obey(Order.CALIBRATE)
        wait_for(lambda: day.state.calibrated is not None and day.state.stage != Stage.CHECK)
        return active_model(calibrated, patient, "rc", "simulated").id

    with HomeDay(calibrated, patient, adjust) as day:
        start(day)
        wait_for(lambda: day.state.stage == Stage.CHECK_FAILED)
        assert len(day.state.hits) == 5 and sum(day.state.hits) < 4
        start(day, unchecked=True)
        wait_for(lambda: day.state.resting)
        shown = advice.strip(words, day.snapshot(), "One")
        assert shown["tone"] == "bad" and "not picking up" in shown["text"] and "C: calibrate" in shown["keys"]
        assert not day.alarm.sounding  # The carer was there, and chose to go on.

        response["strength"] = 0
        assert (calibrate(), day.state.calibrated, day.state.stage) == (first, False, Stage.CHECK_FAILED)
        response["strength"] = 1.5
        assert (calibrate() != first, day.state.calibrated, day.state.stage) == (True, True, Stage.WRITING)
        assert not day.snapshot().cannot_choose
        day.stop()


@pytest.mark.lasts(15)
def test_a_calibration_that_is_stopped_teaches_nothing(calibrated):
    with HomeDay(calibrated, calibrated.patient("P1"), partial(replace, window=False, speed=40)) as day:
        wait_for(lambda: day.state.verdicts)
        day.obey(Order.CALIBRATE)
        wait_for(lambda: len(day.state.hits) > 1)
        day.obey(Order.STOP)
    assert [run.outcome for run in runs_at_home(calibrated)] == ["aborted"]
    assert len(patient_record(calibrated, "P1")["models"]) == 1


def test_a_practice_on_the_simulator_does_not_go_on_as_the_real_day(calibrated):
    patient = calibrated.patient("P1")
    with HomeDay(calibrated, patient, partial(replace, window=False, source="simulator")) as day:
        start(day, unchecked=True)
    with HomeDay(calibrated, patient, partial(replace, window=False)) as day:
        assert day.state.stage == Stage.ELECTRODES


def test_with_no_calibration_or_no_agreement_to_flashes_it_says_why(calibrated):
    with HomeDay(calibrated, add_patient(calibrated, "P2")) as day:
        wait_for(lambda: day.state.trouble == "cannot_start")
        day.start()
        assert "no calibration" in day.state.cause and day.state.stage == Stage.ELECTRODES
    with HomeDay(calibrated, edit_patient(calibrated, "P1", {"seizures": "yes"})) as day:
        start(day, unchecked=True)
        wait_for(lambda: day.state.trouble == "cannot_start")
        assert "The clinic has to agree" in day.state.cause and not runs_at_home(calibrated)
