from dataclasses import replace

import numpy as np
import pytest

from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.models.last_mile.prepared import prepare
from lagrangian_hpc.models.last_mile.problem import Limits
from lagrangian_hpc.models.last_mile.published.assigning import Relaxed
from lagrangian_hpc.models.last_mile.published.rounding import round_off
from tests.models.last_mile.published.cases import street


def rounded(problem, serves, counts):
    """The chargers at each site, from stations that chose these shares and counts."""
    prepared = prepare(problem, Record(Clock(0, 1)))
    order = prepared.network.site_of
    serves = np.broadcast_to(serves, (len(prepared.network.charges), 2))[:, order, None].copy()
    relaxed = Relaxed(serves, np.array(counts, np.int32)[order, None])
    feasible = round_off(prepared, relaxed, np.random.default_rng(0), lambda: False)
    return feasible and feasible.counts[np.argsort(order), 0].tolist()


def test_a_whole_solution_is_kept_with_its_load_counted_once():
    assert rounded(street((7.0, 7.0, 7.0)), [0.0, 1.0], [0, 1]) == [0, 1]


def test_households_that_no_station_took_get_a_site():
    assert sorted(rounded(street(), [0.0, 0.0], [0, 0])) == [0, 1]


def test_an_overload_opens_another_site():
    assert rounded(street((20.0,) * 4), [1.0, 0.0], [3, 0]) == [3, 1]


def test_a_site_keeps_to_its_own_limit():
    problem = street((20.0, 20.0))
    problem = replace(problem, sites=replace(problem.sites, max_chargers=np.array([1.0, 3.0])))
    assert rounded(problem, [1.0, 0.0], [1, 0]) == [1, 1]


@pytest.mark.parametrize(
    ("limits", "counts"),
    [
        (Limits(), [2, 2]),
        (Limits(max_sites=1), [2, 0]),
        (Limits(site_budget_per_day=300), [2, 0]),
        (Limits(charger_budget_per_day=100), [1, 0]),
        (Limits(charger_budget_per_day=99), None),
    ],
)
def test_the_limits_hold(limits, counts):
    serves = [[1.0, 0.0], [1.0, 0.0], [0.0, 1.0]]
    assert rounded(street(limits=limits), serves, [2, 2]) == counts
