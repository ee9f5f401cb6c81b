"""Evidence that knows how lately each symbol was lit."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from app.decoding import recovery
from app.decoding.epochs import TrialEpochs
from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence

MODEL = Model("auto", {}, ChainSettings(), spread=1.5, dip=0.8, rested=1.2)
GROUPS, ONSETS_S, SCORES = [("A", "B"), ("A",), ("B",)], np.array([0.0, 0.2, 3.0]), np.array([1.0, -0.4, 0.7])


def test_a_term_is_the_likelihood_ratio_for_the_response_that_the_symbol_would_draw():
    evidence = Evidence(MODEL, "AB")
    evidence.add_scores(GROUPS, SCORES, ONSETS_S)
    variance, size = 1.5**2, 1.2 * (1 - 0.8 * np.exp(-0.2 / 0.35))
    attended, not_attended = stats.norm.logpdf(-0.4, [size * variance - variance / 2, -variance / 2], 1.5)
    assert evidence.terms[1] == pytest.approx([attended - not_attended, 0])
    assert evidence.sizes[2] == pytest.approx([0, 1.2], abs=0.001)


def test_flashes_give_the_same_one_by_one_and_one_whose_eeg_is_lost_was_still_seen():
    whole, one_by_one = Evidence(MODEL, "AB"), Evidence(MODEL, "AB")
    whole.add_scores(GROUPS, SCORES, ONSETS_S)
    for at in range(3):
        one_by_one.add_scores(GROUPS[at : at + 1], SCORES[[at]], ONSETS_S[[at]], valid=np.array([at > 0]))
    assert one_by_one.terms == pytest.approx(whole.terms * [[0], [1], [1]])


def test_a_model_with_no_dip_adds_the_scores_up():
    evidence = Evidence(replace(MODEL, dip=0, rested=1), "AB")
    evidence.add_scores(GROUPS, SCORES, ONSETS_S)
    assert evidence.log_likelihoods() == pytest.approx([0.6, 1.7])


@pytest.mark.parametrize("dip", [0.0, 1.0])
def test_a_long_calibration_gives_the_dip_that_it_was_made_with(dip):
    rng, scored = np.random.default_rng(0), []
    for seed in range(40):
        groups = tuple(flash_sequence(build_layout("rc"), 15, random.Random(seed)))
        trial = TrialEpochs(np.zeros(180), np.ones(180, bool), groups, 0.15 * np.arange(180), "A")
        sizes = np.zeros(180)
        sizes[trial.is_target] = recovery.response_size(recovery.since_last_target_s(trial), dip)
        scored.append((4 * sizes / sizes[trial.is_target].mean() + rng.normal(-2, 2, 180), trial))
    assert recovery.fit(scored, 2.0)[0] == pytest.approx(dip, abs=0.15)
