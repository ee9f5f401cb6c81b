from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.decoding.stopping import StoppingRule
from app.engine.adaptive_flash_groups import GroupChooser, neighbours_in
from app.engine.task import OpenEnded, Task
from app.writing.forecast.closed_loop import SpellerSetup, select
from app.writing.forecast.score_sampler import ScoreSampler
from paradigms.registry import build_layout

SPREAD = 1.7
MODEL = Model("auto", {}, ChainSettings(), spread=SPREAD, temperature=0.9)
GRID = build_layout("rc", talking=True, words=True)


def sitting(rng, drift=0.0, soon=0.3):
    """Scores that are log-likelihood ratios, but weak for a target that follows another at once."""
    trials = []
    for _ in range(20):
        hits = rng.random(180) < 1 / 6
        size = np.where(np.roll(hits, 1), soon, 1.0)
        trials.append((rng.normal(drift - SPREAD**2 / 2, SPREAD, 180) + hits * size * SPREAD**2, hits))
    return ScoreSampler(trials, 0.2)


def flashed(layout, prior, count, seed):
    rng, evidence = np.random.default_rng(seed), Evidence(MODEL, layout.symbols, prior)
    chooser, groups = GroupChooser(layout, evidence, rng), []
    for number in range(count):
        groups.append(chooser.choose())
        if number >= 5:
            evidence.add_scores([groups[number - 5]], rng.normal(0, 0.3, 1))
    return groups


@pytest.mark.parametrize("seed", range(4))
def test_groups_rest_keep_apart_stay_small_and_starve_nobody(seed):
    weights = np.random.default_rng(seed).dirichlet(np.full(len(GRID.symbols), 0.1)) + 0.002
    groups = flashed(GRID, dict(zip(GRID.symbols, weights, strict=True)), 150, seed)
    widths = {cell.symbol: cell.width for cell in GRID.cells}
    largest = max(sum(widths[symbol] for symbol in group) for group in GRID.lanes[0])
    assert all(0 < sum(widths[symbol] for symbol in group) <= largest for group in groups)
    for symbol in GRID.symbols:
        lit = [number for number, group in enumerate(groups) if symbol in group]
        assert np.diff(lit).min() >= 3
        assert np.diff([0, *lit, 150]).max() <= 3 * GRID.flashes_per_round
    pairs = [b in neighbours_in(GRID)[a] for group in groups for a, b in combinations(group, 2)]
    anyhow = np.mean([b in neighbours_in(GRID)[a] for a, b in combinations(GRID.symbols, 2)])
    assert np.mean(pairs) < anyhow / 2


def test_single_cells_keep_their_sides_turns_and_likely_ones_come_more_often():
    layout = build_layout("lsc", talking=True)
    groups = flashed(layout, dict.fromkeys(layout.symbols, 0.01) | {"E": 0.3}, 200, 0)
    assert all(group in layout.lanes[number % 2] for number, group in enumerate(groups))
    counts = [groups.count(group) for group in layout.lanes[0]]
    assert groups.count(("E",)) > 2 * np.mean(counts) > 2 * min(counts) > 0


def test_a_score_is_drawn_by_the_gap_since_the_last_target():
    rng = np.random.default_rng(0)
    responder = sitting(rng)
    drawn = np.array([responder.trial(rng).scores([True, True, False, False, True]) for _ in range(2000)])
    half = SPREAD**2 / 2
    np.testing.assert_allclose(drawn.mean(axis=0), [half, 0.3 * SPREAD**2 - half, -half, -half, half], atol=0.4)


def test_groups_are_quicker_than_rows_and_columns_and_the_flashes_in_flight_are_paid_for():
    rng, seconds = np.random.default_rng(0), {}
    for groups in (False, True):
        way = SpellerSetup(GRID, StoppingRule(True, False, groups), 15)
        made = [select(way, MODEL, sitting(rng), Task([symbol]), rng) for symbol in GRID.symbols * 2]
        assert np.mean([d.symbol == s for (d, _), s in zip(made, GRID.symbols * 2, strict=True)]) > 0.9
        assert all(took_s == pytest.approx(3.5 + 0.2 * (d.epochs + 4)) for d, took_s in made)
        seconds[groups] = np.mean([took_s for _, took_s in made])
    assert seconds[True] < seconds[False]


@pytest.mark.parametrize("drift", [0.0, 1.0])
def test_looking_away_types_nothing_even_when_the_scores_have_drifted(drift):
    way, typed = SpellerSetup(replace(GRID, rows=0), StoppingRule(True, True), 15), []
    for rng in map(np.random.default_rng, range(5, -1, -1)):  # One sitting's share varies by more than a point.
        responder = sitting(rng, drift)
        typed += [select(way, MODEL, responder, OpenEnded(()), rng)[0].symbol for _ in range(300)]
    assert np.mean([symbol is not None for symbol in typed]) < 0.05
    for groups in (False, True):  # Chosen lines or groups. With a drift, about 4 and 7 in 100 of these type.
        steered = SpellerSetup(GRID, StoppingRule(True, True, groups), 4)
        assert (
            sum(select(steered, MODEL, responder, OpenEnded(()), rng)[0].symbol is not None for _ in range(100)) <= 12
        )


def test_a_short_menu_keeps_the_gap():
    groups = flashed(GRID, dict.fromkeys(GRID.symbols, 1e-9) | {"A": 0.5, "Q": 0.5}, 40, 0)
    assert all(np.diff([n for n, group in enumerate(groups) if symbol in group]).min() >= 3 for symbol in "AQ")


def test_scores_that_scatter_more_than_at_the_calibration_are_allowed_for():
    """The first flashes of a trial cannot show it yet, so about one idle trial in ten still types."""
    rng, way = np.random.default_rng(0), SpellerSetup(GRID, StoppingRule(True, True), 15)
    noisy = ScoreSampler([(1.3 * scores + 0.4, hits) for scores, hits in sitting(rng).trials], 0.2)
    assert sum(select(way, MODEL, noisy, OpenEnded(()), rng)[0].symbol is not None for _ in range(200)) < 26
