"""The carer's screen, and the therapist's view of what comes back."""

import asyncio
import re
from dataclasses import replace
from functools import partial

import pytest
from sqlalchemy import update

from app.home import stick_files, typing_setup
from app.home.carer_words import carer_words
from app.home.day.advice import electrode_advice
from app.home.day.state import Order, Stage
from app.record.clinic import Clinic
from app.record.patients import edit_patient
from app.run.call_for_help import Call
from db.tables import StoredModel
from tests.app.tui.driving import therapist_at
from tests.carers import HURRY, carer_at
from tests.chats import chat
from tests.helpers import enter_day_at_home, make_plan, wait_for


@pytest.mark.lasts(30)
@pytest.mark.long
async def test_from_the_cap_to_a_sent_message_with_nothing_clinical_in_reach(typical, tmp_path, loudspeaker):
    make_plan(typical, "T1", paradigm="rc", phone="01234 [567890]", send=str(tmp_path / "m.txt"))
    async with carer_at(typical, "T1") as me:
        await me.sees("Enter: start")
        for words in ("Fictional Typical's speller · SIMULATED", "Clinic: 01234 [567890]", "no nurse call", "●PO7"):
            await me.sees(words)
        await me.press("ctrl+p", "e", "ctrl+x", "escape", "x", "f1")
        await me.sees("Plug the headset's dongle in again")
        await me.press("escape", "T")
        await asyncio.to_thread(wait_for, lambda: len(loudspeaker.heard()))
        await me.sees("That beeping is the alarm")
        await me.press("escape")
        assert len(me.app.screen_stack) == 2 and "ALS" not in me.words
        await me.press("enter")
        await me.sees("Morning check")
        await me.sees("The speller is resting")
        assert (tmp_path / "m.txt").read_text() == "Hi\n"
        await me.press("s")
        await me.sees("cannot call with it")
        me.day.call.begin(Call("HELP", is_help=True))
        await me.sees("Fictional Typical CALLS FOR HELP")
        await me.pilot.click("#alarm")
        await me.sees_go("CALLS FOR HELP")
        me.day.call.begin(Call("SUCTION", is_help=False))
        await me.sees("Fictional Typical CALLS: SUCTION")
        await me.press("enter")
        await me.sees_go("SUCTION")
        await me.press("s", "enter")
        await me.sees("The cap can come off")
        await me.sees("Enter: start")


@pytest.mark.parametrize("language", ["fr", "de", "it", "es", "pt"])
async def test_every_key_fits_in_each_language(calibrated, language):
    words = carer_words(calibrated, edit_patient(calibrated, "P1", {"language": language}))
    async with carer_at(calibrated, "P1", partial(HURRY, send="keys")) as me:
        await me.sees(words("key_start"))
        assert words("key_window") in me.words and words("key_trouble") in me.words
        me.day.state.stage = Stage.CHECK_FAILED
        await me.sees(words("key_write_anyway"))
        for name in ("start", "stop", "trouble", "try_alarm", "calibrate", "stick", "close"):
            assert words(f"key_{name}") in me.words
        assert words("not_a_nurse_call") in me.words


async def test_a_question_keeps_the_speller_aside_and_goes_once_it_is_answered_elsewhere(calibrated):
    async with carer_at(calibrated, "P1") as me:
        await me.sees("Enter: start")
        me.day.start(unchecked=True)
        me.day.obey(Order.STEP_ASIDE)
        await me.sees("comes back in half a minute")
        back_at_s = me.day._back_at_s
        await me.press("s")
        await me.sees("Stop the speller?")
        await asyncio.to_thread(wait_for, lambda: me.day._back_at_s > back_at_s)
        me.day.obey(Order.STOP)
        await me.sees_go("Stop the speller?")


@pytest.mark.lasts(20)
async def test_the_carer_picks_the_window_for_messages(calibrated, display, window_manager, tmp_path, monkeypatch):
    async with carer_at(calibrated, "P1", partial(HURRY, send="keys")) as me:
        await me.sees("No message can be typed until you pick a window")
        await me.press("m")
        await me.sees("No other window is open")
        await me.press("enter")
        with chat(tmp_path, "Ana") as ana, chat(tmp_path, "(3) [b]Rui[/b]") as rui:
            await me.press("m")
            await me.sees("Enter: this one")
            await me.press("down", "enter")
            await me.sees("Messages are now typed into “[b]Rui[/b]”")
            await me.press("enter")
            await me.sees("Messages are typed into “[b]Rui[/b]”.")
            assert "until you pick" not in me.words and not (ana.text or rui.text)
        assert typing_setup.picked(calibrated, calibrated.patient("P1")) == rui.name
        monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
        await me.press("m")
        await me.sees("This laptop cannot type into other windows")


def test_it_points_to_the_electrode_in_words(calibrated):
    words = carer_words(calibrated, calibrated.patient("P1"))
    good = dict.fromkeys(("Fz", "C4", "PO7", "7"), "good")
    assert electrode_advice(words, good) == ""
    assert electrode_advice(words, good | {"PO7": "noisy"}) == "Add gel at the back, on their left (PO7)."
    assert "no signal on top, on their right (C4)" in electrode_advice(words, good | {"Fz": "mains", "C4": "flat"})
    assert electrode_advice(words, good | {"7": "railing"}) == "Add gel at the electrode 7."
    assert "ground and reference" in electrode_advice(words, dict.fromkeys(good, "huge"))


@pytest.mark.lasts(20)
@pytest.mark.long
async def test_the_stick_goes_there_and_back_by_keys(typical, tmp_path, monkeypatch):
    (drive := tmp_path / "E").mkdir()
    monkeypatch.setenv("P300CLINIC_NO_ICON", "1")
    with typical.store.writing() as session:
        session.execute(update(StoredModel).values(origin="amplifier"))
    async with therapist_at(typical) as me:
        await me.press("enter", "f4")
        await me.sees("Nothing has come back from home yet")
        await me.press("s")
        await me.fill(stick=drive, phone="0123")
        await me.sees("Their consent is not on record")
        await me.press("enter")
        await me.fill(anyway="yes")
        await me.sees("The stick is ready")
        code = re.search(r"stick: +(\S+)", me.words)[1]
    monkeypatch.setattr(stick_files, "find_stick", lambda: drive)
    with Clinic(tmp_path / "home") as home:
        async with therapist_at(home) as me:
            await me.press("h")
            await me.fill(code=code[::-1])
            await me.sees("Type the code that was shown")
            await me.press("enter")
            await me.fill(code=code)
            await me.sees("This laptop is set up for T1")
        enter_day_at_home(home, "T1", 1)
        async with carer_at(home, "T1", partial(replace, source="lsl")) as me:
            await me.sees("Yesterday: 3 h 0 min. Messages: 1.")
            await me.sees("plug its dongle into the laptop")
            await me.press("enter", "u")
            await me.sees("The stick is ready")
    async with therapist_at(typical) as me:
        await me.press("enter", "f4", "r")
        await me.fill()
        await me.sees("Added or brought up to date")
        await me.press("enter")
        await me.sees("on for 3.0 hours")
        assert "3.0 1.0 1 5.0 5/5 2 PO7 25%" in me.words and "m Messages" not in me.words
        await me.press("t")
        await me.sees("Hours a day")
