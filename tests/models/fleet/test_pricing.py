"""Given chargers get their best fleet, against pricing every fleet."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.fleet.evaluate import evaluate
from lagrangian_hpc.models.fleet.problem import Plan
from tests.models.fleet.cases import build, random_tables, three_stations


def test_the_fleet_is_the_best_that_meets_the_targets_or_else_the_best():
    seen = Counter()
    for seed in range(10):
        rng = np.random.default_rng(seed)
        keys = {"optimize": "both", "fleet.max_vehicles": 30, "fleet.vehicle_cost_per_hour": 15}
        job = build(*random_tables(rng, 3), keys | {"fleet.min_availability": seed / 12})
        problem, chargers = loaded(job).problem, rng.integers(1, 4, 3)
        result = lh.evaluate(job, pd.DataFrame({"site": problem.stations.ids, "count": chargers}))
        fleets = [evaluate(problem, Plan(vehicles, chargers)) for vehicles in range(1, 31)]
        allowed = [fleet for fleet in fleets if not fleet.violations]
        best = max(fleet.objective for fleet in allowed or fleets)
        assert (result.objective, result.bound) == pytest.approx((best, best))
        assert bool(result.violations) == (not allowed)
        seen[not allowed] += 1
    assert len(seen) == 2


def test_limits_are_named_with_why_a_target_is_out_of_reach():
    job = three_stations({"fleet.min_availability": 0.6}, max_chargers=2)
    result = lh.evaluate(job, pd.DataFrame({"id": ["suburb-1"], "chargers": [3]}))
    assert result.stations["chargers"].tolist() == [1, 3, 1]
    assert result.violations[0] == "'suburb-1' has 3 chargers, and may have 2"
    assert "below its target of 60%" in result.violations[1]
    assert result.warnings[0].endswith("the chargers at 'downtown', 1 in all, are never idle")


def test_a_station_that_is_left_without_chargers_is_named():
    stations = pd.DataFrame({"site": ["downtown", "suburb-1"], "count": 2})
    result = lh.evaluate(three_stations({"optimize": "chargers"}), stations)
    assert result.status == "infeasible"
    assert result.reason.startswith("vehicles must charge at 'suburb-2', which has no chargers")
