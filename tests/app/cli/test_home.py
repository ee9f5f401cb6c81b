"""`home` itself, on a real terminal."""

import signal
import subprocess

import pytest

from app.home.day import keeper, unfinished
from app.home.home_use import days_of_use
from app.record.patients import add_patient
from tests.carers import COMMAND, Screen, environment_of, home_on_a_terminal, processes_of
from tests.helpers import make_plan, wait_for

HURRIED = ("--no-window", "--speed", 15)
DAY = "app.home.day.process"


def stop_and_close(screen, folder):
    screen.press("s")
    wait_for(lambda: "Stop the speller?" in screen.shown)
    screen.press("\r")
    wait_for(lambda: "The speller is off" in screen.shown)
    screen.press("q")
    assert screen.process.wait(120) == 0 and not keeper.is_looked_after(folder)
    screen.close()


@pytest.mark.lasts(45)
@pytest.mark.long
def test_the_day_outlives_its_terminal_and_only_stop_ends_it(calibrated, cli, tmp_path):
    make_plan(calibrated, "P1", phone="0123", send=str(sent := tmp_path / "m.txt"))
    add_patient(calibrated, "P2")
    with home_on_a_terminal(calibrated.folder, *HURRIED) as first:
        wait_for(lambda: "Enter: start" in first.shown)
        assert "with other options" in cli.refused("home", "P1", "--speed", 2)
        assert "Another patient's speller" in cli.refused("home", "P2")
        first.press("\r")
        wait_for(lambda: "Morning check" in first.shown)
        first.close()
        assert first.process.returncode == -signal.SIGHUP
        wait_for(lambda: sent.exists() and sent.read_text() == "The quick brown fox\n")

        second = Screen(calibrated.folder)
        wait_for(lambda: "The speller is resting" in second.shown)
        second.press("q")
        assert second.process.wait(120) == 0 and keeper.is_looked_after(calibrated.folder)
        wait_for(lambda: "The speller and its alarm are still on" in second.shown)
        second.close()

        third = Screen(calibrated.folder)
        wait_for(lambda: "The speller is resting" in third.shown)
        stop_and_close(third, calibrated.folder)
        wait_for(lambda: not processes_of(calibrated.folder))
    assert len(days_of_use(calibrated, "P1")[0]["checks"]) == 1


@pytest.mark.lasts(25)
def test_a_login_with_no_terminal_goes_on_with_the_day_and_the_icon_shows_it(calibrated):
    folder = calibrated.folder
    make_plan(calibrated, "P1", phone="0123", send="")
    unfinished.note(folder, unfinished.name_for(calibrated.patient("P1").id, practising=False))
    command = [COMMAND, "--data", folder, "home", *map(str, HURRIED)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment_of(folder)) as login:
        wait_for(lambda: DAY in processes_of(folder))
        with home_on_a_terminal(folder) as screen:
            wait_for(lambda: "The speller is on" in screen.shown or "The speller is resting" in screen.shown)
            stop_and_close(screen, folder)
            assert login.wait(60) == 0


def test_it_says_who_is_missing(calibrated, cli):
    assert "plug in the clinic's stick" in cli.refused("home")
    assert "There is no patient" in cli.refused("home", "P9")
    assert "A recording cannot hold a conversation" in cli.refused("home", "P1", "--source", "a.dat")
