from math import exp

import pytest

from lagrangian_hpc.queueing.service_level import most_offered_at_level


@pytest.mark.parametrize("wait", [0.0, 0.2, 5.0])
def test_one_server_meets_its_closed_form(wait):
    offered = most_offered_at_level(1, wait, 0.9)
    assert offered * exp((offered - 1) * wait) == pytest.approx(0.1, rel=1e-12)


def test_a_larger_station_can_be_kept_busier():
    shares = [most_offered_at_level(size, 0.1, 0.95) / size for size in (1, 2, 10, 100, 5000)]
    assert shares == sorted(shares)
    assert 0.99 < shares[-1] < 1
