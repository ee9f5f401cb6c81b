"""In a message, the rows and columns that are still in the running flash more often."""

import random

import numpy as np
import pytest

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.eeg.recorder import read_run_recording
from app.engine.adaptive_lines import LineChooser
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence
from paradigms.settings import DisplaySettings
from tests.helpers import hurried, perform


@pytest.mark.parametrize("settings", [{}, {"soa_s": 0.1}, {"large_print": True}])
def test_only_its_own_lines_flash_none_too_soon_and_none_is_forgotten(settings):
    layout, rng = build_layout("rc", DisplaySettings(**settings), talking=True, words=True), np.random.default_rng(0)
    evidence = Evidence(Model("auto", {}, ChainSettings(), spread=0.8), layout.symbols)
    shown, lines = flash_sequence(layout, 1, random.Random(0)), layout.lanes[0]
    chooser = LineChooser(layout, evidence, rng, shown)
    for scored in range(200):
        shown += [chooser.choose()] if scored + 6 > len(shown) else []
        evidence.add_scores([shown[scored]], rng.normal(0.64 * ("SAY" in shown[scored]) - 0.32, 0.8, 1))
    gaps = [np.diff([at for at, group in enumerate(shown) if group == line]) for line in lines]
    assert set(shown) == set(lines)
    assert min(map(min, gaps)) >= min(0.7 / layout.soa_s, len(lines) // 2)
    assert max(map(max, gaps)) <= 3 * len(lines)
    assert layout.grouped or np.mean(["SAY" in group for group in shown]) > 1.1 * 2 / len(lines)


def test_a_round_of_a_writing_grid_has_its_rows_and_then_its_columns():
    layout = build_layout("rc", talking=True, words=True)
    shown = flash_sequence(layout, 2, random.Random(0))
    assert set(shown[:6]) == set(shown[13:19]) == set(layout.lanes[0][:6]) and shown[:13] != shown[13:]


@pytest.mark.parametrize(("aids", "are_chosen"), [(("adaptive", "idle", "prior"), True), (("prior",), False)])
def test_a_run_chooses_lines_only_if_it_stops_when_sure_and_decodes_the_same_again(calibrated, cli, aids, are_chosen):
    run = perform(calibrated, hurried("P1", "communication", text="No", aids=aids, repetitions=8, strength=0.7))
    trials = read_run_recording(calibrated.recording_path(run["id"])).trials
    assert {"lines" in trial.basis for trial in trials} == {are_chosen}
    cli.folder = calibrated.folder
    assert run["text"] == "NO" and cli("run", "decode", run["id"])["agrees"]
