import math
import random

import pytest

from app.assessment.devices import comparison_wording
from app.assessment.findings.finding import finding_for
from app.assessment.guide.race import race_steps
from app.assessment.whole_record import patient_record
from app.clinical.speed_ratio import TimedSentence, ratio_interval
from app.record.clinical_facts import add_fact
from app.record.patients import add_patient
from app.run.options import AIDS
from app.writing.intended_message import message_text
from app.writing.race_sentences import race_sentences
from paradigms.registry import build_layout
from tests.app.assessment.made_up import device, message, record, run
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, enter_run, hurried, perform

SENTENCE = "WHO IS COMING TODAY"


def compared(rows, *devices):
    made_up = record(rows, devices)
    return comparison_wording.comparison_rows(made_up["runs"], made_up["device_trials"])


@pytest.mark.parametrize(
    ("rows", "timing", "why"),
    [
        (message(SENTENCE, SENTENCE), {"text": "THE QUICK BROWN FOX", "prediction": "yes"}, "texts were not the same"),
        (message(SENTENCE, SENTENCE), {}, "not timed on the same text"),
        (message(SENTENCE, SENTENCE), {"text": SENTENCE, "prediction": "no"}, "only the speller"),
        (message(SENTENCE, SENTENCE, aids=()), {"text": SENTENCE, "prediction": "yes"}, "only the device"),
        (run(19, 19), {"text": SENTENCE, "prediction": "no"}, "texts were not the same"),
        (run(19, 19), {"characters": 60}, "not of the same length"),
        (run(19, 19, paradigm="arrow"), {}, "commands are not letters"),
    ],
)
def test_unlike_texts_or_aids_get_no_ratio(rows, timing, why):
    (row,) = compared(rows, device(**timing))
    assert (row["correct_ratio"], row["spm_ratio"], row["ratio_interval"]) == (None, None, None)
    assert why in row["no_ratio"]
    assert "as fast" not in row["sentence"] + row["plain"]


def test_a_race_pools_its_sentences_and_has_an_interval():
    other = "PLEASE OPEN THE WINDOW"
    timings = [device(text=text.title(), prediction="yes", errors=0, seconds=300) for text in (SENTENCE, other)]
    (row,) = compared(
        message(SENTENCE, SENTENCE) + message(other, other) + message("QUICK QUICK", "QUICK QUICK"), *timings
    )
    assert (row["race"], len(row["runs"])) == (True, 2)
    assert row["correct_ratio"] == pytest.approx(600 / (41 * 5.9))
    assert row["ratio_interval"][0] < row["correct_ratio"] < row["ratio_interval"][1]


@pytest.mark.parametrize("rows", [message("XQZJ KWVB PLMN"), message("XQZJ KWVB PLMN", reason="errors")])
def test_a_message_that_nobody_has_confirmed_has_no_speed(rows):
    assert rows[0]["correct_per_minute"] is None
    assert compared(rows, device()) == []
    assert all(speed.usual for speed in finding_for(record(rows, [device()])).speeds)


def test_noise_gets_no_ratio_even_when_the_meaning_is_confirmed():
    (row,) = compared(message("WXO QZ KJVPBG YMRAC", SENTENCE), device(text=SENTENCE, prediction="yes"))
    assert row["correct_ratio"] is None


@pytest.mark.parametrize("sentences", [1, 2, 5])
def test_the_interval_covers_the_true_ratio_when_sentences_vary_by_a_quarter(sentences):
    chance = random.Random(sentences)

    def side(per_minute):
        return [TimedSentence(20, 20, 20 / per_minute * math.exp(chance.gauss(0, 0.25))) for _ in range(sentences)]

    intervals = [ratio_interval(side(10), side(5), prediction=True) for _ in range(400)]
    assert sum(low < 2 < high for low, high in intervals) > 0.93 * 400
    assert max(high / low for low, high in intervals) < 10


@pytest.mark.parametrize("language", ["en", "pt-BR", "es", "fr", "de", "it"])
def test_every_sentence_can_be_written_with_every_speller(language):
    written = [
        message_text(sentence, build_layout(name, talking=True), language)
        for sentence in race_sentences(language)
        for name in ("rc", "lsc", "rsvp")
    ]
    assert (len(written), min(map(len, written)) >= 15) == (18, True)


def test_the_order_alternates_between_patients(clinic):
    for code in ("P9", "P10", "X"):
        add_patient(clinic, code)
    firsts = [next(race_steps(patient_record(clinic, code), [], "rc")).action for code in ("P9", "P10", "X")]
    assert firsts == ["race", "race device", "race"]
    add_fact(clinic, "X", "device", {"kind": "eye tracker", "spm": "0"})
    assert list(race_steps(patient_record(clinic, "X"), [], "rc")) == []


@pytest.mark.lasts(20)
async def test_the_visit_leads_through_the_race_to_a_ratio(calibrated, cli):
    enter_run(calibrated, "P1", "rc", 1, 1.0, origin="simulated")
    cli.text("visit", "skip", "P1", "--paradigm", "lsc", "--reason", "other")
    for _ in range(2):
        step = cli("visit", "next", "P1")
        assert (step["action"], step["paradigm"]) == ("race", "rc")
        perform(calibrated, hurried("P1", "communication", text=step["text"], aids=tuple(AIDS)[:3], strength=2))
    async with therapist_at(calibrated) as me:
        await me.press("enter", "v")
        for sentence in race_sentences("en")[:2]:
            await me.sees(f"as you normally would: {sentence}", 60)
            await me.press("enter")
            await me.sees("with its word prediction. Press Enter")
            await me.press("enter", "enter")
            await me.fill(seconds="4:00")
        await me.sees("▶ Write a message", 60)
    shown = cli("patient", "show", "P1")
    (race,) = (row for row in shown["comparison"] if row["race"])
    assert race["device_per_minute"] == 43 / 8
    assert shown["finding"]["how_fast"] == [race["plain"], race["certainty"]]
    assert "On the same 2 sentences" in race["plain"]


def test_a_stray_letter_is_one_error_once_the_meaning_is_given(calibrated, cli):
    made = cli("spell", "P1", "--free", "--text", "HXELLO WORLD TODAY", "--strength", 3, "--seed", 1, *HURRIED)
    cli.text("run", "intended", made["id"], "HELLO WORLD TODAY")
    shown = cli("run", "show", made["id"])
    assert (shown["text"], shown["errors"], shown["scored"]) == ("HXELLO WORLD TODAY", 1, 18)
    assert cli("patient", "show", "P1")["answer"]["level"] == "yes"
