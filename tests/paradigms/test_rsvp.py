import asyncio
import math
import random
import time
from collections import Counter
from contextlib import closing
from itertools import groupby, pairwise

import numpy as np
import pytest
from PIL import ImageGrab

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.eeg.live import lsl
from app.engine.adaptive_flash_groups import GroupChooser
from app.engine.events import Prompted
from app.engine.flash_schedule import TrialPlan
from app.engine.window_presenter import Window
from app.record.display_settings import settings_of
from app.record.patients import add_patient
from app.tui.patient.display_settings_form import DisplayForm
from app.tui.visit.console.patient_screen_mirror import Mirror
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.sequence import flash_sequence
from paradigms.settings import DisplaySettings
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, calibrate, enter_run, hurried, pdf_text, perform

CONFUSED = [set(pair) for pair in ("OQ", "CG", "DO", "EF", "IL", "MN", "MW", "PR", "BR", "UV", "VY", "KX")]
TALKING = build_layout("rsvp", talking=True, words=True)


def assert_apart(groups):
    shown = [symbol for (symbol,) in groups]
    assert not [pair for pair in pairwise(shown) if set(pair) in CONFUSED]
    assert all(len(set(shown[i : i + 4])) == 4 for i in range(len(shown) - 3))


@pytest.mark.parametrize("layout", [build_layout("rsvp"), TALKING])
def test_a_random_order_keeps_look_alikes_and_repeats_apart(layout):
    assert_apart(flash_sequence(layout, 200, random.Random(1)))


@pytest.mark.parametrize("soa_s", [0.125, 0.2, 1.0])
def test_likely_symbols_come_more_often_and_still_apart(soa_s):
    layout = build_layout("rsvp", DisplaySettings(soa_s=soa_s), talking=True, words=True)
    prior = dict.fromkeys(layout.symbols, 0.005) | {"O": 0.4, "Q": 0.4}
    evidence = Evidence(Model("auto", {}, ChainSettings(), spread=1.0), layout.symbols, prior)
    chooser, groups = GroupChooser(layout, evidence, np.random.default_rng(0)), []
    for _ in range(200):
        groups.append(chooser.choose())
        evidence.add_scores(groups[-1:], np.zeros(1))
    assert_apart(groups)
    counts = Counter(symbol for (symbol,) in groups)
    assert set(counts) == set(layout.symbols)
    assert min(counts["O"], counts["Q"]) > 3 * counts["Z"]


def test_settings_are_kept_and_unsafe_ones_refused(cli):
    cli("patient", "add", "P1")
    display = ("display", "P1", "--paradigm", "rsvp")
    cli(*display, "--soa", 0.4, "--size", 1.5, "--palette", "soft")
    assert "10 symbols a second" in cli.refused(*display, "--soa", 0.1)
    assert "too short to read" in cli.refused(*display, "--iti", 1)
    assert "no spacing" in cli.refused(*display, "--spacing", 1.2)
    assert [cli(*display)[name] for name in ("soa_s", "size", "palette", "iti_s")] == [0.4, 1.5, "soft", 2.5]


def test_the_form_sets_the_rate_and_explains_the_limit(clinic):
    patient = add_patient(clinic, "P1")

    async def visit():
        async with therapist_at(clinic) as therapist:
            await therapist.app.push_screen(DisplayForm(clinic, "P1", "rsvp"))
            await therapist.fill(soa_s=0.06)
            await therapist.sees("safety limit", 10)
            assert "Spacing" not in therapist.words
            await therapist.fill(soa_s=0.4, palette="no-red")
            await therapist.sees_go("RSVP display", 10)

    asyncio.run(visit())
    assert settings_of(clinic, patient, "rsvp") == DisplaySettings(soa_s=0.4, palette="no-red")


def test_the_mirror_shows_only_what_is_lit_and_on_offer():
    mirror = Mirror()
    mirror.show(TALKING, ("WORD2",), Prompted("", "HE", None, {"WORD1": "HELP", "WORD2": "HERE", "WORD3": ""}))
    assert " ".join(mirror.render().plain.split()) == "In the centre HERE On offer HELP · HERE"


@pytest.mark.lasts(30)
@pytest.mark.long
def test_without_gaze_the_grid_fails_and_rsvp_writes(cli, tmp_path):
    cli("patient", "add", "P1")
    patient = ("P1", "--unable", "gaze", "--strength", 2, "--seed", 1, *HURRIED)
    assert cli("calibrate", *patient, "--repetitions", 4)["verdict"] != "good response"
    rsvp = (*patient, "--paradigm", "rsvp")
    calibration = cli("calibrate", *rsvp)
    assert calibration["verdict"] == "good response"
    assert sum(made["active_s"] + made["iti_s"] for made in calibration["selections"]) < 300
    run = cli("spell", *rsvp, "--text", "GO", "--repetitions", 4)
    assert (run["text"], run["n_symbols"], run["itr"]) == ("GO", 28, pytest.approx(math.log2(28) * run["spm"]))
    message = cli("spell", *rsvp, "--communicate", "--text", "thank [pain]you")
    assert message["text"] == "THANK YOU"
    assert {"PAIN", "YOU"} <= {(made["label"] or "").strip() for made in message["selections"]}
    cli("report", "P1", "-o", tmp_path / "report.pdf")
    assert "RSVP shows every symbol in one place" in pdf_text(tmp_path / "report.pdf")


@pytest.mark.lasts(25)
@pytest.mark.long
def test_a_sentence_is_written_in_the_window(clinic, display):
    add_patient(clinic, "P1")
    options = {"paradigm": "rsvp", "strength": 3, "unable": ("gaze",)}
    calibrate(clinic, "P1", **options)
    run = perform(clinic, hurried("P1", "copy", text="I AM OK", repetitions=2, window=True, speed=6, **options))
    assert (run["text"], run["timing"]["window"]) == ("I AM OK", True)


@pytest.mark.real_time
@pytest.mark.lasts(12)
def test_the_text_the_offers_and_the_target_all_come_in_the_centre(display):
    def inks_in_turn(window, target, labels):
        window.show("", "HE", target, labels)
        window.play(1, TrialPlan((("A",),), lsl.now() + 3.2, (0.8,)))
        seen, until_s = [], time.monotonic() + 4.1
        while time.monotonic() < until_s:
            pixels = np.asarray(ImageGrab.grab(xdisplay=display))[120:]  # below the line of text
            centre = pixels[120:360, 400:880].reshape(-1, 3)
            assert np.count_nonzero(centre) == np.count_nonzero(pixels)
            seen.append(frozenset(name for name, ink in inks.items() if (centre == ink).all(axis=1).sum() > 100))
        steady = [each for each, same in groupby(seen) if each and len(list(same)) > 1]
        return [sorted(each) for each, _ in groupby(steady)][:3]  # a slow last look may see the next pause

    inks = {"typed": (176, 176, 192), "offer": (127, 215, 255), "frame": (255, 215, 95), "symbol": (255, 255, 255)}
    with closing(Window(describe_scene(TALKING, DisplaySettings()), 0.75)) as window:
        assert inks_in_turn(window, "L", {}) == [["typed"], ["frame", "symbol"], ["symbol"]]
        assert inks_in_turn(window, None, {"WORD1": "HELLO", "WORD2": ""}) == [["typed"], ["offer"], ["symbol"]]


def test_the_cohort_and_metrics_count_28_choices(cli, clinic, tmp_path):
    cli("patient", "add", "P1")
    enter_run(clinic, "P1", "rsvp", 3, 1.0)
    itr = pytest.approx(math.log2(28) * 60 / (3 * 28 * 0.2 + 3.5))
    (group,) = cli("cohort", "-o", tmp_path / "cohort.pdf")["groups"]
    assert group["paradigms"]["rsvp"]["itr"] == itr
    assert cli("metrics", "--paradigm", "rsvp", "--accuracy", 100, "--repetitions", 3)["itr"] == itr
