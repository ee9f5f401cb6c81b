import math

import pytest
from scipy import stats

from app.clinical import rates


def test_itr_at_its_ends():
    assert rates.information_transfer_rate(4, 1, 36) == 4 * math.log2(36)
    assert rates.information_transfer_rate(4, 1 / 36, 36) == rates.information_transfer_rate(4, 0, 36) == 0


def test_pbr_is_nothing_up_to_half_right():
    assert [rates.practical_bit_rate(4, p, 32) for p in (0.2, 0.5, 0.75)] == [0, 0, 10]


@pytest.mark.parametrize(("right", "total"), [(0, 16), (14, 16), (16, 16), (1, 1)])
def test_wilson_interval_agrees_with_scipy(right, total):
    expected = stats.binomtest(right, total).proportion_ci(method="wilson")
    assert rates.wilson_interval(right, total) == pytest.approx(tuple(expected), abs=1e-6)
