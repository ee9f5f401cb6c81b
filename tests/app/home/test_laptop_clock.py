"""The home laptop's clock is set back, or far ahead."""

from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import pytest
from sqlalchemy import select, update

from app.home import disk_space, home_use_wording, laptop_clock
from app.home.carer_words import carer_words
from app.home.day.advice import lasting_warnings
from app.home.day.home_day import HomeDay
from app.home.home_use import days_of_use, todays_checks
from db.base import utc_now
from db.tables import Run
from tests.app.home.test_full_disk import kept, with_eeg
from tests.helpers import enter_day_at_home, wait_for


def set_clock(monkeypatch, days):
    for module in (laptop_clock, disk_space):
        monkeypatch.setattr(module, "utc_now", lambda: utc_now() + timedelta(days))


def is_wrong(clinic):
    with clinic.store.reading() as session:
        return laptop_clock.is_wrong(session, clinic.patient("P1").id)


@pytest.mark.parametrize(
    ("days", "wrong"), [(-6210, True), (-40, True), (-2, True), (-0.5, False), (0, False), (300, False), (400, True)]
)
def test_a_clock_behind_the_record_or_far_ahead_is_noticed(calibrated, monkeypatch, days, wrong):
    for days_ago in (0, 6210, -9000):  # A run with a wrong date does not make the right clock seem wrong.
        enter_day_at_home(calibrated, "P1", days_ago)
    set_clock(monkeypatch, days)
    assert is_wrong(calibrated) == wrong


def test_years_of_use_with_no_visit_are_no_fault(calibrated, monkeypatch):
    for days in (300, 600, 900):
        enter_day_at_home(calibrated, "P1", -days)
    set_clock(monkeypatch, 901)
    assert not is_wrong(calibrated) and not any(day["clock_was_wrong"] for day in days_of_use(calibrated, "P1"))
    set_clock(monkeypatch, 700)
    assert is_wrong(calibrated)


@pytest.mark.parametrize("days_ago", [6210, 20000, -9000])
def test_a_run_with_a_wrong_date_counts_for_no_day_and_keeps_its_eeg(calibrated, cli, days_ago):
    runs = [with_eeg(calibrated, each, 1) for each in (50, days_ago, 40, 2, days_ago)]
    said = cli.text("take-home", "use", "P1")
    assert "on for 9.0 hours, 3.0 of them awake, on 3 of the 49 days" in said
    assert "clock was wrong for 6.0 hours" in said and "Messages finished: 5" in said and "Unknown" in said
    hours = home_use_wording.plots(days_of_use(calibrated, "P1"), date.today())[0][1]
    assert hours["On"][0] == [-50, -40, -2]
    assert cli("take-home", "free-space", "P1")["recordings"] == 3
    assert kept(calibrated, runs) == [False, False, False, True, True]
    assert cli("take-home", "free-space", "P1", "--keep-days", 0)["recordings"] == 2


def test_a_clock_far_ahead_makes_no_eeg_old(calibrated, cli, monkeypatch):
    run = with_eeg(calibrated, 1, 1)
    set_clock(monkeypatch, 4000)
    assert "clock seems wrong" in cli.run("take-home", "free-space", "P1")[2]
    assert kept(calibrated, [run]) == [True]


@pytest.mark.lasts(15)
def test_the_speller_runs_and_the_carer_is_told(calibrated, monkeypatch):
    patient = calibrated.patient("P1")
    set_clock(monkeypatch, -60)
    with HomeDay(calibrated, patient, partial(replace, window=False, speed=500, text="Hi", strength=3)) as day:
        wait_for(lambda: day.state.verdicts)
        day.start(unchecked=True)
        wait_for(lambda: day.state.resting)
        assert "date seems wrong" in " ".join(lasting_warnings(carer_words(calibrated, patient), day.state))
        day.stop()
    (used,) = days_of_use(calibrated, "P1")
    assert (used["clock_was_wrong"], used["messages"]) == (True, 1)


def test_a_check_passed_under_a_wrong_clock_does_not_stand_for_the_next_morning(calibrated):
    enter_day_at_home(calibrated, "P1", 0)
    assert todays_checks(calibrated, "P1", "amplifier") == [True]
    with calibrated.store.writing() as session:
        checks = select(Run.id).filter_by(mode="check")
        session.execute(update(Run).where(Run.id.in_(checks)).values(request={"clock_is_wrong": True}))
    assert todays_checks(calibrated, "P1", "amplifier") == []
