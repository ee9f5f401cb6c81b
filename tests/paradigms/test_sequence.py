from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paradigms.errors import ParadigmError
from paradigms.grid import Grid, parse_grid, shipped_grid
from paradigms.registry import PARADIGMS, build_layout, default_text
from paradigms.sequence import flash_sequence
from paradigms.settings import DisplaySettings
from paradigms.symbol_text import parse_text


@st.composite
def layouts(draw):
    rows, columns = draw(st.integers(2, 10)), draw(st.integers(2, 10))
    grid = Grid("drawn", tuple(tuple(f"{r}.{c}" for c in range(columns)) for r in range(rows)))
    return build_layout(draw(st.sampled_from(list(PARADIGMS))), DisplaySettings(grid=grid))


RANDOM = st.randoms(use_true_random=True)


@given(layouts(), st.integers(1, 15), RANDOM)
def test_each_group_flashes_once_a_round_and_never_twice_running(layout, repetitions, rng):
    flashes, size = flash_sequence(layout, repetitions, rng), layout.flashes_per_round
    assert len(flashes) == repetitions * size
    for start in range(0, len(flashes), size):
        one_round = flashes[start : start + size]
        if layout.scattered:  # Its groups are drawn anew for each round.
            assert Counter(symbol for group in one_round for symbol in group) == dict.fromkeys(layout.symbols, 2)
            assert all(one_round)
        else:
            assert Counter(one_round) == Counter(group for lane in layout.lanes for group in lane)
    for distance in range(1, len(layout.lanes) + 1):
        assert all(a != b for a, b in zip(flashes, flashes[distance:], strict=False) if a)  # standards may repeat


@given(st.integers(1, 15), RANDOM)
def test_lsc_sides_strictly_alternate(repetitions, rng):
    layout = build_layout("lsc")
    left = {cell.symbol for cell in layout.cells if cell.x < 0}
    sides = [symbol in left for (symbol,) in flash_sequence(layout, repetitions, rng)]
    assert sides == [True, False] * 14 * repetitions


def test_a_grid_brings_or_gets_a_text_that_it_can_spell():
    for grid, expected in ((shipped_grid("cyrillic"), "ИНТЕРФЕЙС"), (parse_grid("α β\nγ del", "x"), "αααβββγγγ")):
        settings = DisplaySettings(grid=grid)
        assert "".join(default_text(build_layout("rc", settings), settings, calibration=True)) == expected


@pytest.mark.parametrize(
    ("text", "message"), [("A B", "2 to 10 lines"), ("A B\nC A", "'A' twice"), ("A B\nC D E", "Row 2")]
)
def test_a_bad_grid_is_explained(text, message):
    with pytest.raises(ParadigmError, match=message):
        parse_grid(text, "mine")


def test_symbols_may_not_overlap():
    with pytest.raises(ParadigmError, match="overlap"):
        build_layout("lsc", DisplaySettings(size=1.5, spacing=0.8))


@pytest.mark.parametrize(
    ("paradigm", "text", "symbols"),
    [("lsc", "Ação", ("A", "C", "A", "O")), ("arrow", "up, Down-left ↗ stop", ("N", "SW", "NE", "STOP"))],
)
def test_a_text_is_taken_as_people_type_it(paradigm, text, symbols):
    assert parse_text(text, build_layout(paradigm).symbols, paradigm) == symbols


def test_the_arrow_layout_has_five_rows():
    assert len({cell.y for cell in build_layout("arrow").cells}) == 5
