"""What the next vehicle, charger or point of availability earns, against pricing and solving."""

from dataclasses import replace

import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.fleet.model import MODEL
from lagrangian_hpc.models.fleet.problem import Plan
from tests.models.fleet.cases import build, random_tables, three_stations
from tests.support.margins import margins_of, with_key


@pytest.mark.parametrize("seed", range(4))
def test_the_next_unit_earns_what_mean_value_analysis_says(seed):
    stations, trips = random_tables(np.random.default_rng(seed), 4)
    problem = loaded(build(stations, trips, {"fleet.vehicle_cost_per_hour": 2})).problem
    plan = Plan(40, problem.stations.chargers)
    margins, profit = margins_of(MODEL, problem, plan), MODEL.evaluate(problem, plan).objective
    assert len(margins) == 5
    for margin in margins:
        more = plan.chargers + (problem.stations.ids == margin["site"])
        changed = replace(plan, chargers=more) if margin["site"] else replace(plan, vehicles=41)
        gain = MODEL.evaluate(problem, changed).objective - profit
        assert margin["gain"] == pytest.approx(gain, abs=1e-7)
    assert margins_of(MODEL, problem, plan, seconds=0) == [
        margins[0] | {"gain": None, "binds": True}
    ]


@pytest.mark.parametrize(("optimize", "targets"), [("fleet", (0.2, 0.8)), ("chargers", (0.2, 0.5))])
def test_a_target_binds_just_if_it_costs_profit(optimize, targets):
    def solved(target):
        keys = {"optimize": optimize, "fleet.vehicle_cost_per_hour": 12}
        keys["fleet.min_availability"] = target
        job = three_stations(keys, chargers=4, charger_cost_per_hour=200)
        return lh.solve(job, gap=0)

    free, seen = solved(0).objective, []
    for target in targets:
        result = solved(target)
        margin = with_key(result.margins, "fleet.min_availability")
        assert margin["binds"] == (result.objective < free - 1e-6)
        assert margin["gain"] == pytest.approx(solved(target + 0.01).objective - result.objective)
        seen.append(margin["binds"])
    assert seen == [False, True]


def test_caps_bind_where_more_would_pay():
    keys = {"optimize": "both", "fleet.max_vehicles": 20}
    result = lh.solve(three_stations(keys, max_chargers=[1, 50, 50]), gap=0)
    binding = [(margin["what"], margin["limit"]) for margin in result.margins if margin["binds"]]
    assert binding == [("vehicles", 20), ("chargers at downtown", 1)]
