"""The calls and alarms at home: how they are kept, how they travel, and what the clinic is shown."""

import itertools
import shutil
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta

import pytest
from pypdf import PdfReader
from sqlalchemy import func, select, update

from app.home import home_use_wording
from app.home.home_finding import finding_at_home
from app.home.home_use import days_of_use
from app.record.backup.erasure import erase_patient
from app.record.clinic import Clinic
from app.record.home_alarms import Episode, episodes_of, keep_episode
from db.base import new_id, utc_now
from db.tables import HomeAlarm, Run, Visit
from db.terms import AlarmKind
from tests.app.home.sticks import opened
from tests.app.record.laptops import send
from tests.app.tui.driving import therapist_at
from tests.helpers import enter_day_at_home, enter_episode, pdf_text


@pytest.fixture
def sent_home(calibrated):
    """P1's last visit was a month ago."""
    with calibrated.store.writing() as session:
        session.execute(update(Visit).values(day=date.today() - timedelta(30)))
    return calibrated


def states(clinic):
    return [(it.sounded, it.answered_after_s, it.cut_off_s) for it in episodes_of(clinic, clinic.patient("P1").id)]


def a_bad_week(clinic):
    """Two HELPs, SUCTION and five alarms, while the checks fall from 5 of 5 to 1."""
    enter_episode(clinic, "P1", 3, "help", answered_after_s=10)
    enter_episode(clinic, "P1", 3, "need", answered_after_s=190)
    enter_episode(clinic, "P1", 2, "help")
    for _ in range(5):
        enter_episode(clinic, "P1", 1, "cut off", answered_after_s=900, cut_off_s=132)
    enter_episode(clinic, "P1", 1, "cut off", sounded=False, cut_off_s=60)
    for days_ago, right in ((5, 5), (4, 4), (3, 3), (2, 1)):
        enter_day_at_home(clinic, "P1", days_ago, right)


def test_each_day_and_the_total_have_the_calls_the_waits_and_the_alarms(sent_home, cli):
    enter_episode(sent_home, "P1", 3, "help", simulated=True)
    enter_episode(sent_home, "P1", 4, "need", answered_after_s=20)
    a_bad_week(sent_home)
    use = cli("take-home", "use", "P1")
    assert use["calls"] == {
        "help": 2,
        "urgent_needs": 2,
        "unanswered": 1,
        "answered_after_s": [20, 10, 190],
        "usual_answer_s": 20,
        "longest_answer_s": 190,
        "alarms": 5,
        "could_not_call_minutes": 12,
    }
    rows = [(day["simulated"], day["hours"], day["calls"]["help"], day["calls"]["alarms"]) for day in use["days"]]
    assert rows == [(0, 3, 0, 0), (0, 3, 0, 0), (0, 3, 1, 0), (1, 0, 1, 0), (0, 3, 1, 0), (0, 0, 0, 5)]
    said = " ".join(cli.text("take-home", "use", "P1").split())
    for words in (
        "Calls: 2 for HELP and 2 for an urgent need. Never answered: 1.",
        "was 20 s, and the longest 3 min.",
        "could not call for 12 min in all, which sounded 5 alarms.",
        "1 1 100 s 3 min 0 0 0 s",
        "SIMULATED 1 0 – – 1 0 0 s",
    ):
        assert words in said


@pytest.mark.parametrize("days_ago", [6210, 60, 5, -400])
def test_a_call_under_a_wrong_clock_counts_in_the_total_and_for_no_day(sent_home, cli, days_ago):
    enter_day_at_home(sent_home, "P1", 1)
    enter_episode(sent_home, "P1", days_ago, "help")
    use = cli("take-home", "use", "P1")
    assert [(day["clock_was_wrong"], day["calls"]["help"]) for day in use["days"]] == [(True, 1), (False, 0)]
    assert use["calls"]["unanswered"] == 1
    said = cli.text("take-home", "use", "P1")
    assert "on 1 of the 1 day" in said and "Nobody answered 1 of their calls at home." in said
    assert "0.0 hours" not in said


def test_the_speed_in_all_is_that_of_the_days_which_have_one(sent_home):
    for days_ago, counts in ((3, {"characters": 49, "writing_s": 300}), (2, {"characters": 0, "messages": 0})):
        run = enter_day_at_home(sent_home, "P1", days_ago)
        with sent_home.store.writing() as session:
            session.execute(update(Run).filter_by(id=run.id).values(home=run.home | counts))
    enter_day_at_home(sent_home, "P1", 1, origin="simulated")
    days = days_of_use(sent_home, "P1")
    assert [day["characters_per_minute"] for day in days] == [9.8, None, 5]
    assert "Messages finished: 1, at 9.8 characters" in " ".join(home_use_wording.summary(days))

    enter_day_at_home(sent_home, "P1", 1)
    assert "Messages finished: 2, at 8.4 characters" in " ".join(home_use_wording.summary(days_of_use(sent_home, "P1")))


def test_a_message_that_took_no_time_has_no_speed(sent_home, cli):
    run = enter_day_at_home(sent_home, "P1", 1)
    with sent_home.store.writing() as session:
        session.execute(update(Run).filter_by(id=run.id).values(home=run.home | {"writing_s": 0}))
    assert "Messages finished: 1, at – characters" in cli.text("take-home", "use", "P1")


@pytest.mark.parametrize(
    ("mornings", "fall"),
    [
        ([5, 4, 3, 2, 1], (5, 1)),
        ([5, 1, 1], (5, 1)),
        ([4, 2, 4, 3], (4, 3)),
        ([1, 1], (None, 1)),
        ([5, 5, 1, 5, 5], None),
        ([5, 5, 5, 1], None),
        ([5, 1, 5, 5, 1], None),
        ([5, 1, 1, 5], None),
        ([1], None),
    ],
)
def test_a_fall_takes_two_bad_mornings_and_ends_with_a_good_one(sent_home, mornings, fall):
    for days_ago, right in enumerate(reversed(mornings), 2):
        enter_day_at_home(sent_home, "P1", days_ago, right)
    for days_ago, origin in ((1, "simulated"), (0, "simulated"), (6210, "amplifier")):  # None of these counts.
        enter_day_at_home(sent_home, "P1", days_ago, 0, origin=origin)
    found = finding_at_home(days_of_use(sent_home, "P1")).fall
    assert (found and (found.best and found.best.right, found.latest.right)) == fall


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
async def test_the_page_warns_and_f4_has_the_calls(sent_home, size):
    a_bad_week(sent_home)
    async with therapist_at(sent_home, size=size) as me:
        await me.press("enter")
        await me.sees("fell from 5 of 5", 30)
        assert "Can they write?" in me.words and "Nobody answered 1 of their calls" in me.words
        await me.press("f4")
        await me.sees("sounded 5 alarms")
        assert "1/5" in me.words and ("Cut off" in me.words) == (size == (120, 40))
        await me.press("c")
        await me.sees("1 1 100 s 3 min 0 0 0 s", 10)


def test_page_one_of_the_report_warns_and_the_answer_stays(sent_home, cli, tmp_path):
    before = cli("patient", "show", "P1")
    a_bad_week(sent_home)
    after = cli("patient", "show", "P1")
    assert (after["answer"], after["finding"]) == (before["answer"], before["finding"])
    assert (before["at_home"]["fall"], after["at_home"]["fall"]["latest"]["right"]) == (None, 1)

    cli("report", "P1", "-o", tmp_path / "r.pdf")
    first = " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    assert all(words in first for words in ("fell from 5 of 5", "Nobody answered 1 of their calls", "Signed"))
    assert "1 1 100 s 3 min 0 0 0 s" in pdf_text(tmp_path / "r.pdf")
    cli("report", "P1", "-o", tmp_path / "d.pdf", "--deidentify")
    assert "fell from 5 of 5 on day 25 to 1 on day 28" in pdf_text(tmp_path / "d.pdf")
    cli("report", "P1", "-o", tmp_path / "early.pdf", "--to", date.today() - timedelta(4))
    assert not any(words in pdf_text(tmp_path / "early.pdf") for words in ("fell from", "Nobody answered"))


def test_the_stick_brings_only_what_is_new_or_has_moved_on(calibrated, cli, at_home, stick):
    code = cli("take-home", "write", "P1", stick, "--phone", 1, "--anyway")["code"]
    at_home("take-home", "set-up", stick, "--code", code)

    def on_the_stick(direction):
        (file,) = stick.glob(f"*/{direction}-*.p300")
        with opened(file, code, stick.parent) as (database, _):
            return database.execute("SELECT count(*) FROM home_alarms").fetchone()[0]

    def round_trip():
        at_home("take-home", "return", "P1", stick)
        n_sent = on_the_stick("for-the-clinic")
        assert cli("take-home", "merge", stick)["conflicts"] == []
        return n_sent

    with Clinic(at_home.folder) as home:
        enter_episode(home, "P1", 0, "need", answered_after_s=7.3)
        call = enter_episode(home, "P1", 0, "help")
        stretch = enter_episode(home, "P1", 0, "cut off", sounded=False, cut_off_s=40.1)
        assert (round_trip(), round_trip()) == (3, 0)
        for moved_on in (replace(call, answered_after_s=95), replace(stretch, sounded=True, cut_off_s=300)):
            keep_episode(home, home.patient("P1").id, moved_on)
        assert (round_trip(), round_trip()) == (2, 0)
        assert states(calibrated) == states(home) == [(True, 7.3, 0), (True, 95, 0), (True, None, 300)]
    cli("take-home", "write", "P1", stick, "--anyway")
    assert (on_the_stick("for-home"), round_trip()) == (0, 0)

    erase_patient(calibrated, "P1")
    with calibrated.store.reading() as session:
        assert session.scalar(select(func.count(HomeAlarm.id))) == 0


@pytest.mark.lasts(15)
def test_backups_of_one_alarm_give_its_latest_state_in_any_order(calibrated_folder, tmp_path):
    first = Episode(new_id(), AlarmKind.CUT_OFF, utc_now(), simulated=False, sounded=False, cut_off_s=40)
    stages = (first, replace(first, sounded=True, cut_off_s=60), replace(first, answered_after_s=0.0, cut_off_s=90))
    with ExitStack() as laptops:

        def laptop(*episodes):
            clinic = laptops.enter_context(Clinic(shutil.copytree(calibrated_folder, tmp_path / new_id())))
            for episode in episodes:
                keep_episode(clinic, clinic.patient("P1").id, episode)
            return clinic

        assert states(laptop(*reversed(stages))) == [(True, 0, 90)]
        for order in itertools.permutations([laptop(*stages[:count]) for count in (1, 2, 3)]):
            clinic = laptop()
            assert [send(source, clinic).conflicts for source in order] == [[]] * 3
            assert states(clinic) == [(True, 0, 90)]
