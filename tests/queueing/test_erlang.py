from math import factorial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lagrangian_hpc.queueing.erlang import chance_of_waiting, most_offered, queue_length

servers, utilisations = st.integers(1, 60), st.floats(0.05, 0.98)


@given(servers, utilisations)
def test_the_chance_of_waiting_is_erlang_c(count, utilisation):
    offered = count * utilisation
    all_busy = offered**count / factorial(count) / (1 - utilisation)
    expected = all_busy / (all_busy + sum(offered**n / factorial(n) for n in range(count)))
    assert chance_of_waiting(offered, count) == pytest.approx(expected, rel=1e-10)


@given(servers, utilisations)
def test_the_slope_is_the_derivative(count, utilisation):
    offered, step = count * utilisation, 1e-6
    rise = queue_length(offered + step, count)[0] - queue_length(offered - step, count)[0]
    slope = queue_length(offered, count)[1]
    assert slope == pytest.approx(rise / (2 * step), rel=1e-5)


def test_one_server_meets_a_wait_limit_where_theory_says():
    assert most_offered(1, 3.0) == pytest.approx(0.75)
    assert most_offered(5, 0.0) == 0
