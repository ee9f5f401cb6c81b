from datetime import date

import pytest

from app.clinical import alsfrs
from app.system.errors import UserError


def scores(**changed):
    healthy = {item: 4 for item in alsfrs.ITEMS if item != ("q5a" if "q5b" in changed else "q5b")}
    return {**healthy, **changed}


@pytest.mark.parametrize(
    ("changed", "stage"),
    [
        ({}, 0),
        ({"q8": 2}, 0), ({"q8": 1}, 1), ({"q6": 2}, 0), ({"q6": 1}, 1), ({"q6": 0, "q8": 0}, 1),
        ({"q3": 2}, 0), ({"q3": 1}, 1),
        ({"q1": 1, "q4": 2}, 0), ({"q1": 2, "q4": 1}, 0), ({"q1": 1, "q4": 1}, 1),
        ({"q10": 2}, 0), ({"q10": 1}, 1), ({"q12": 3}, 0), ({"q12": 2}, 1),
        ({"q8": 1, "q3": 1, "q1": 0, "q4": 0, "q12": 0}, 4),
    ],
)  # fmt: skip
def test_mitos_at_each_threshold(changed, stage):
    assert alsfrs.mitos_stage(scores(**changed)) == stage


@pytest.mark.parametrize(
    ("changed", "stage"),
    [
        ({}, 1), ({"q8": 3}, 1), ({"q1": 0, "q2": 0, "q3": 0}, 1), ({"q8": 3, "q6": 0, "q7": 0, "q9": 0}, 1),
        ({"q8": 3, "q1": 3}, 2), ({"q8": 3, "q2": 3}, 2), ({"q8": 3, "q3": 3}, 2),
        ({"q8": 3, "q4": 3}, 2), ({"q8": 3, "q5a": 3}, 2), ({"q8": 3, "q4": 3, "q1": 3}, 3),
        ({"q5b": 4}, 4), ({"q10": 1}, 1), ({"q10": 0}, 4), ({"q11": 0}, 1), ({"q12": 3}, 4),
    ],
)  # fmt: skip
def test_kings_at_each_threshold(changed, stage):
    assert alsfrs.kings_stage(scores(**changed)) == stage


def test_totals_subscales_and_progression():
    items = scores(q1=3, q5b=2, q9=1, q12=0)
    assert alsfrs.checked_total(items, None) == 38
    assert alsfrs.subscales(items) == {"bulbar": 11, "fine_motor": 10, "gross_motor": 9, "respiratory": 8}
    assert alsfrs.progression_rate(24, date(2020, 1, 1), date(2024, 1, 1)) == 0.5
    assert alsfrs.progression_rate(24, date(2024, 1, 1), date(2024, 1, 1)) is None


def test_a_total_alone_has_no_subscale_or_stage():
    assert alsfrs.checked_total({}, 0) == 0
    assert {*alsfrs.subscales({}).values(), alsfrs.kings_stage({}), alsfrs.mitos_stage({})} == {None}


@pytest.mark.parametrize(
    ("items", "total", "message"),
    [
        ({**scores(), "q5b": 4}, None, "Both 5a and 5b"),
        (scores(), 47, "add up to 48"),
        ({"q1": 4}, None, "11 of the 12"),
        ({item: 4 for item in scores() if item not in ("q11", "q12")}, 40, "40-point"),
    ],
)
def test_scores_that_cannot_be_true(items, total, message):
    with pytest.raises(UserError, match=message):
        alsfrs.checked_total(items, total)
