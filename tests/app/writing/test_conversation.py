import os
import shutil
import string
import wave
from dataclasses import replace

import pytest

from app.assessment.runs.run_metrics import describe_run
from app.assessment.whole_record import patient_record
from app.engine import events
from app.record import vocabulary
from app.record.clinical_facts import add_fact
from app.record.patients import edit_patient
from app.run.options import AIDS
from app.writing.conversation import Conversation
from app.writing.language_models.lexicon import Lexicon
from app.writing.message_draft import drafts
from app.writing.prediction import Predictor
from paradigms.registry import build_layout
from tests.app.tui.driving import therapist_at
from tests.helpers import calibrate, hurried, notices_of, perform, prepared

ENGLISH = Lexicon("en", string.ascii_uppercase)


def talk(text, **options):
    return hurried("P1", "communication", text=text, **{"aids": tuple(AIDS), "strength": 1.5, **options})


def test_del_undoes_a_whole_completion_and_a_mistaken_say():
    states = drafts([("W", None), ("WORD1", "WATER"), ("SAY", None), ("DEL", None), ("DEL", None)])
    assert [(s.text, s.said) for s in states[2:]] == [("WATER ", ()), ("", ("WATER",)), ("WATER ", ()), ("W", ())]


def test_pausing_and_waking_each_need_a_confirmation():
    presses = ["PAUSE", "A", "PAUSE", "PAUSE", "B", "PAUSE", "C", "PAUSE", "PAUSE", "D"]
    states = drafts((symbol, None) for symbol in presses)
    assert [state.asleep for state in states[1:]] == [False] * 3 + [True] * 5 + [False] * 2
    assert states[-1].text == "D"


@pytest.mark.lasts(26)
@pytest.mark.long
def test_a_live_run_completes_a_word_pauses_wakes_and_speaks(calibrated, display, tmp_path, monkeypatch):
    speaker = tmp_path / "espeak-ng"  # the real voice, with a file for a loudspeaker
    speaker.write_text(f'#!/bin/sh\ntee {tmp_path}/heard | {shutil.which("espeak-ng")} "$@" -w {tmp_path}/heard.wav\n')
    speaker.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    cues = []

    def watch(_, event):
        if isinstance(event, events.Prompted):
            cues.append(event.cue)

    run = perform(calibrated, talk("water | please", window=True, speed=6, repetitions=8), watch)
    assert (run["outcome"], run["text"], run["timing"]["window"]) == ("completed", "WATER PLEASE", True)
    assert "PLEASE" in [selection["label"] for selection in run["selections"]]
    assert [cue for cue in dict.fromkeys(cues) if cue] == [
        "Pause? Choose again.",
        "Paused.",
        "Wake? Choose again.",
        "Water please",
    ]
    assert (tmp_path / "heard").read_text() == "Water please"
    with wave.open(str(tmp_path / "heard.wav")) as sound:
        assert sound.getnframes() / sound.getframerate() > 0.5


def test_without_a_voice_it_says_how_to_get_one(calibrated, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with prepared(calibrated, talk("hi")) as run:
        assert any("install eSpeak NG" in warning for warning in notices_of(run))


@pytest.mark.parametrize(("paradigm", "text", "typed"), [("lsc", "room 12", "ROOM 12"), ("arrow", "N,STOP", "N STOP")])
@pytest.mark.lasts(14)
def test_the_other_paradigms_converse(calibrated, paradigm, text, typed):
    calibrate(calibrated, "P1", paradigm=paradigm, strength=1.5)
    assert perform(calibrated, talk(text, paradigm=paradigm))["text"] == typed


def test_assisted_runs_stand_beside_assessment_and_have_no_itr(calibrated):
    add_fact(calibrated, "P1", "device", {"spm": "6", "errors": "0"})
    perform(calibrated, hurried("P1", "copy", text="THANK YOU"))
    run = perform(calibrated, talk("thank you"))
    assert (run["aids"], run["itr"], run["pbr"], run["accuracy"]) == (list(AIDS), None, None, None)
    assert run["correct_per_minute"] == pytest.approx(
        9 * 60 / sum(s["active_s"] + s["iti_s"] for s in run["selections"])
    )
    plain, assisted = patient_record(calibrated, "P1")["comparison"]
    assert (plain["assisted"], assisted["assisted"], assisted["run"]) == (False, True, run["id"])


def test_words_are_learned_only_by_agreement(calibrated):
    def lengths_after(agreed, origin="amplifier"):
        patient = edit_patient(calibrated, "P1", {"learn_words": agreed})
        runs = []
        for _ in range(2):
            with prepared(calibrated, talk("zbigniew")) as run:
                run.plan = replace(run.plan, origin=origin)  # The simulator stands in for the patient.
                run.execute()
            runs.append(describe_run(calibrated.run(run.id)))
        return len(runs[1]["selections"]), vocabulary.words_of(calibrated, patient)

    assert lengths_after("yes", "simulated")[1] == {}
    (slow, nothing), (quick, learned) = lengths_after("unknown"), lengths_after("yes")
    assert (nothing, learned) == ({}, {"ZBIGNIEW": 2})
    assert quick <= 3 < slow
    assert vocabulary.words_of(calibrated, edit_patient(calibrated, "P1", {"learn_words": "no"})) == {}


@pytest.mark.parametrize(("strength", "early"), [(3, True), (0, False)])
def test_a_calibration_ends_early_only_with_a_strong_response(calibrated, strength, early):
    run = perform(calibrated, hurried("P1", "calibration", early_stop=True, strength=strength, repetitions=5))
    assert (run["outcome"], len(run["selections"]) < 9) == ("completed", early)


async def test_a_phrase_is_entered_and_chosen(calibrated):
    async with therapist_at(calibrated) as me:
        await me.press("enter", "p")
        await me.fill(phrase1="Suction, please")
        await me.press("ctrl+w")
        await me.fill(text="water", speed="500")
        await me.sees("Ready")
        await me.press("space")
        await me.sees("correct characters a minute")
        await me.press("right")
        await me.sees("Up to 15 repetitions")
    layout = build_layout("rc", talking=True, words=True)
    task = Conversation(Predictor(layout, ENGLISH, vocabulary.phrases_of(calibrated, calibrated.patient("P1"))))
    task.accept("WORD1", 1.0)
    assert task.draft.text == "SUCTION, PLEASE "
