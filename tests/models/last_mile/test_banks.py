import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lagrangian_hpc.models.last_mile.banks import Banks, load_at_price, time_cost

RUSH_HOUR = np.array([0.5, 2.0]), np.array([2 / 3, 1 / 3])


@given(st.integers(1, 60), st.floats(0.05, 0.98))
def test_the_slope_is_the_derivative_and_can_be_inverted(count, at_peak):
    one = np.ones(1)
    banks = Banks(one, 10 * one, np.int32([60]), np.zeros((1, 61)), 7.0, 0.65 * one, *RUSH_HOUR)
    load, step = 5 * count * at_peak, 1e-6
    above, below = (time_cost(banks, 0, count, load + side)[0] for side in (step, -step))
    slope = time_cost(banks, 0, count, load)[1]
    assert slope == pytest.approx((above - below) / (2 * step), rel=1e-5)
    found = load_at_price(banks, 0, count, slope, 0.0, 5 * count * 0.99)
    assert time_cost(banks, 0, count, found)[1] == pytest.approx(slope, rel=1e-4)
