import io
import random
from dataclasses import replace

import numpy as np
import pytest

from app.decoding.evidence import Evidence
from app.decoding.model import read_model, write_model
from app.decoding.preprocessing import SignalChain
from app.decoding.registry import METHODS
from app.decoding.stopping import FIXED
from app.decoding.training import area_under_curve, train
from app.engine.adaptation import Adaptation
from app.engine.flash_schedule import TrialPlan
from app.engine.offline_decoding import decode_recording, epochs_of, training_set
from app.engine.trial import Trial
from app.system.errors import UserError
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence
from tests.helpers import simulated_recording


def recorded(text, seed, strength=1.5):
    rng = random.Random(seed)
    return simulated_recording(text, lambda: flash_sequence(build_layout("rc"), 8, rng), strength=strength, seed=seed)


CALIBRATION, TEST = recorded("AHOV38", 1), recorded("KZ", 2)
LABELS = np.array([trial.target in group for trial in TEST.trials for group in trial.groups])


def trained(name, recording=CALIBRATION):
    return train(name, training_set([recording], recording.channels, METHODS[name].chain))[0]


@pytest.mark.parametrize("name", METHODS)
def test_every_decoder_fits_saves_loads_and_scores_alike_live_and_offline(name, tmp_path):
    fitted = trained(name)
    with (tmp_path / "m.npz").open("wb") as file:
        write_model(fitted, file, {})
    model = read_model(tmp_path / "m.npz")
    offline = decode_recording(model, TEST, None)
    assert offline == decode_recording(fitted, TEST, None)
    assert area_under_curve(np.array(offline["scores"]), LABELS) > 0.65

    first, chain = TEST.trials[0], SignalChain(model.chain, TEST.rate_hz, len(TEST.channels))
    live = Trial(1, TrialPlan(first.groups, 0.0, ()), None, FIXED, Adaptation(model).begin(model, TEST.symbols, None))
    live.onsets_s = list(first.onsets_s)
    for start in range(0, len(TEST.times_s), 37):
        chain.push(TEST.samples_uv[start : start + 37], TEST.times_s[start : start + 37])
        live.weigh(chain)
    np.testing.assert_allclose(live.evidence.scores, offline["scores"][: len(first.groups)], atol=1e-8)
    whole = Evidence.of(model, epochs_of(TEST, model.channels, model.chain)[0])
    np.testing.assert_allclose(live.evidence.terms, whole.terms, atol=1e-6)
    followed = decode_recording(model, TEST, None, adapt=True)["trials"][0]
    assert live.decision.symbol == followed["selected"]
    assert live.decision.confidence == pytest.approx(followed["confidence"], abs=1e-6)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ("mlp", "rbf-svm")])
def test_a_dead_channel_and_a_copied_one_break_no_decoder(name):
    samples = CALIBRATION.samples_uv.copy()
    samples[:, 2], samples[:, 3] = 7, samples[:, 4]
    method = METHODS[name]
    training = training_set([replace(CALIBRATION, samples_uv=samples)], CALIBRATION.channels, method.chain)
    assert area_under_curve(method.score(method.fit(training), training.x), training.y) > 0.65


def spoiled(recording, how):
    x, rng = recording.samples_uv.astype(float), np.random.default_rng(len(recording.trials))
    if how == "uneven gains and offsets":
        x = x * np.logspace(-2, 3, 12) + 40_000
    elif how == "broken channels":
        x[:, [0, 7]] = rng.normal(0, 50_000, (len(x), 2))
    elif how == "start-up transient":
        x += 20_000 * np.exp(-recording.times_s / 0.4)[:, None] * rng.normal(size=12)
    elif how == "movement":
        for start in rng.integers(0, len(x) - 128, len(x) // 4000):
            x[start : start + 128] += np.outer(np.hanning(128), rng.normal(0, 500, 12))
    elif how == "an electrode comes loose after calibration" and recording is TEST:
        x[:, 5] += rng.normal(0, 800, len(x))
    return replace(recording, samples_uv=x.astype(np.float32))


@pytest.mark.parametrize(
    "how",
    [
        "uneven gains and offsets",
        "broken channels",
        "start-up transient",
        "movement",
        "an electrode comes loose after calibration",
    ],
)
def test_auto_withstands(how):
    result = decode_recording(trained("auto", spoiled(CALIBRATION, how)), spoiled(TEST, how), None)
    assert result["text"] == "KZ"
    assert area_under_curve(np.array(result["scores"]), LABELS) > 0.93


def test_a_pickle_is_never_loaded(tmp_path):
    buffer = io.BytesIO()
    np.savez(buffer, header=np.array([{"format": 1}], dtype=object))
    (tmp_path / "m.npz").write_bytes(buffer.getvalue())
    with pytest.raises(UserError, match="damaged"):
        read_model(tmp_path / "m.npz")
