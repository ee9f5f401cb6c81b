import random

import numpy as np
import pytest
from scipy import signal

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.engine.yes_no_decision import YesOrNo
from app.run.question_setup import most_rounds
from benchmarks import asking
from benchmarks.datasets import splits
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence
from paradigms.settings import DisplaySettings

SPREAD = 2.0
NOTHING = {
    "as calibrated": lambda rng, yes: rng.normal(-2, SPREAD, len(yes)),
    "all look like targets": lambda rng, yes: rng.normal(6, 5 * SPREAD, len(yes)),
    "artefacts": lambda rng, yes: 10 * rng.standard_cauchy(len(yes)),
    "drift": lambda rng, yes: 3.0 * np.arange(len(yes)) + rng.normal(size=len(yes)),
    "autocorrelation": lambda rng, yes: signal.lfilter([1], [1, -0.95], rng.normal(0, 4, len(yes))),
    "one word differs": lambda rng, yes: rng.normal(-2, SPREAD, len(yes)) + 0.7 * yes,
    "flat": lambda rng, yes: np.zeros(len(yes)),
}


def answers(paradigm, scores, count, missing=0.0):
    layout, rng, found = build_layout(paradigm, DisplaySettings()), np.random.default_rng(1), []
    for seed in range(count):
        groups = flash_sequence(layout, most_rounds(layout), random.Random(seed))
        groups = [() if lost else g for g, lost in zip(groups, rng.random(len(groups)) < missing, strict=True)]
        evidence = Evidence(Model("", {}, ChainSettings(), spread=SPREAD), layout.symbols)
        evidence.add_scores(groups, scores(rng, np.array(["YES" in group for group in groups])))
        found.append(YesOrNo().decide(evidence, len(layout.lanes[0]), len(groups)).symbol)
    return found


@pytest.mark.parametrize(("paradigm", "missing"), [("auditory", 0.0), ("auditory", 0.2), ("arrow", 0.0)])
@pytest.mark.parametrize("kind", NOTHING)
def test_no_answer_is_invented_whatever_the_scores(paradigm, missing, kind):
    assert answers(paradigm, NOTHING[kind], 100, missing).count(None) >= 95


def test_a_response_is_read_through_missing_epochs():
    found = answers("auditory", lambda rng, yes: rng.normal(-2, SPREAD, len(yes)) + 1.3 * SPREAD**2 * yes, 100, 0.1)
    assert found.count("YES") >= 95
    assert "NO" not in found


def test_a_good_calibration_answers_only_for_somebody_who_attends():
    layout = build_layout("auditory", DisplaySettings())
    models = [asking.calibrated(layout, 0)]
    for patient, expected in zip(asking.PATIENTS.values(), ("right", "unclear", "unclear"), strict=True):
        assert [result for result, _ in asking.simulated(layout, models, 6, **patient)] == [expected] * 6


def test_real_non_target_epochs_give_no_answer(shared):
    split = next(each for each in splits() if each.dataset == "akimpech")
    model, test = asking.train(asking.DEFAULT_DECODER, split.train(asking.CHAIN))[0], split.test(asking.CHAIN)
    assert [asking.from_real_epochs(model, test, seed, False)[0] for seed in range(40)].count("unclear") >= 38
