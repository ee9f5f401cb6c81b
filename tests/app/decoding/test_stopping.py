import random
from dataclasses import replace

import numpy as np
import pytest

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.decoding.stopping import StoppingRule
from app.system.errors import UserError
from app.writing.language_models.lexicon import Lexicon
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence

LAYOUT = build_layout("rc")
SEPARATION = 1.3  # an AUC of 0.82
MODEL = Model("auto", {}, ChainSettings(), spread=SEPARATION)


def trial(seed, target, model=MODEL, prior=None):
    """Scores that are exact log-likelihood ratios."""
    groups, evidence = flash_sequence(LAYOUT, 15, random.Random(seed)), Evidence(model, LAYOUT.symbols, prior)
    lit = np.array([target in group for group in groups])
    evidence.add_scores(groups, SEPARATION * (np.random.default_rng(seed).normal(size=180) + SEPARATION * (lit - 0.5)))
    return evidence


def test_a_threshold_is_right_as_often_as_it_claims_and_saves_flashes():
    made = [
        StoppingRule(adaptive=True).decide(trial(seed, "K", replace(MODEL, threshold=0.9)), 12, 180)
        for seed in range(400)
    ]
    assert 0.9 <= np.mean([decision.symbol == "K" for decision in made]) < 0.98
    assert 12 <= min(d.epochs for d in made) < np.mean([d.epochs for d in made]) < 80


def test_a_decision_rests_on_no_later_epoch():
    whole, rule = trial(1, "K"), StoppingRule(adaptive=True, idle_detection=True)
    decision, partial = rule.decide(whole, 12, 180), Evidence(MODEL, LAYOUT.symbols)
    for group, score in zip(
        flash_sequence(LAYOUT, 15, random.Random(1))[: decision.epochs], whole.scores, strict=False
    ):
        assert rule.decide(partial, 12, 180) is None
        partial.add_scores([group], np.array([score]))
    assert rule.decide(partial, 12, 180) == decision


@pytest.mark.parametrize("adaptive", [False, True])
def test_looking_away_types_nothing(adaptive):
    idle, attended = (
        np.mean(
            [
                StoppingRule(adaptive, True).decide(trial(seed, target), 12, 180).symbol is not None
                for seed in range(300)
            ]
        )
        for target in (None, "K")
    )
    assert idle < 0.05
    assert attended > 0.95


def test_evidence_overrules_a_wrong_prior():
    prior = {**dict.fromkeys(LAYOUT.symbols, 0.003), "U": 0.9}
    made = {t: [StoppingRule(True).decide(trial(seed, t, prior=prior), 12, 180) for seed in range(50)] for t in "U7"}
    assert np.mean([d.symbol == "7" for d in made["7"]]) > 0.5
    assert np.mean([d.epochs for d in made["U"]]) < np.mean([d.epochs for d in made["7"]]) / 2


@pytest.mark.parametrize(("language", "message"), [("klingon", "no word list"), ("en", "cannot spell")])
def test_a_language_that_cannot_be_used(language, message):
    with pytest.raises(UserError, match=message):
        Lexicon(language, "АБВГД")
