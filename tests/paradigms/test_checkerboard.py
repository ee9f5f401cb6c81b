import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from app.decoding.evidence import Evidence
from app.decoding.model import read_model
from app.decoding.rounds import round_ends
from app.engine.adaptive_flash_groups import GroupChooser
from app.record.models import active_model
from paradigms.grid import parse_grid
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence
from paradigms.settings import DisplaySettings
from tests.helpers import HURRIED


def grid(rows, columns):
    lines = (" ".join(f"r{row}c{column}" for column in range(columns)) for row in range(rows))
    return DisplaySettings(grid=parse_grid("\n".join(lines), "own"))


LAYOUTS = {
    "usual": build_layout("checkerboard"),
    "writing": build_layout("checkerboard", talking=True, words=True),
    "large print": build_layout("checkerboard", DisplaySettings(large_print=True), talking=True, words=True),
    "the paper's": build_layout("checkerboard", grid(8, 9)),
    "odd": build_layout("checkerboard", grid(5, 5)),
    "largest": build_layout("checkerboard", grid(10, 10)),
}


def assert_townsends_rules(layout, flashes):
    xs, ys = (sorted({getattr(cell, axis) for cell in layout.cells}) for axis in "xy")
    place = {cell.symbol: np.array([xs.index(cell.x), ys.index(cell.y)]) for cell in layout.cells}
    for at, group in enumerate(flashes):
        assert 0 < len(group) <= len(xs)
        assert all(abs(place[a] - place[b]).sum() > 1 for a, b in combinations(group, 2))
        assert not any(set(group) & set(later) for later in flashes[at + 1 : at + 7])


@pytest.mark.parametrize("name", LAYOUTS)
def test_no_neighbours_flash_together_and_no_cell_twice_within_six_flashes(name):
    layout = LAYOUTS[name]
    flashes, size = flash_sequence(layout, 10, random.Random(1)), layout.flashes_per_round
    assert_townsends_rules(layout, flashes)
    for start in range(0, len(flashes), size):
        codes = Counter(tuple(symbol in group for group in flashes[start : start + size]) for symbol in layout.symbols)
        assert (set(map(sum, codes)), set(codes.values())) == ({2}, {1})
    assert set(flashes[:size]) != set(flashes[size : 2 * size])


@pytest.mark.parametrize("name", ["usual", "the paper's", "odd"])
def test_its_rounds_are_found_from_the_flashes_alone(name):
    assert round_ends(flash_sequence(LAYOUTS[name], 5, random.Random(2))) == [24, 48, 72, 96, 120]


@pytest.mark.parametrize("name", ["writing", "large print"])
def test_groups_that_are_chosen_keep_the_rules_too(calibrated, name):
    layout, rng = LAYOUTS[name], np.random.default_rng(0)
    stored = active_model(calibrated, calibrated.patient("P1"), "rc", "simulated")
    evidence = Evidence(read_model(calibrated.model_path(stored.id)), layout.symbols, None)
    chooser, flashes = GroupChooser(layout, evidence, rng), []
    for _ in range(200):
        flashes.append(chooser.choose())
        evidence.add_scores(flashes[-1:], rng.normal(-0.2, 0.6, 1))
    assert_townsends_rules(layout, flashes)


@pytest.mark.lasts(15)
def test_it_calibrates_spells_and_decodes_again(cli):
    cli("patient", "add", "P1")
    options = ("--paradigm", "checkerboard", "--strength", 1.5, "--seed", 1, *HURRIED)
    assert cli("calibrate", "P1", *options, "--repetitions", 4)["verdict"] == "good response"
    run = cli("spell", "P1", *options, "--text", "WATER", "--repetitions", 4)
    assert (run["text"], {selection["flashes"] for selection in run["selections"]}) == ("WATER", {96})
    assert cli("run", "decode", run["id"])["agrees"]
