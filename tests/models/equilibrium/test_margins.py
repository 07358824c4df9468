"""What the next charger or station saves, against solving the changed design."""

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.equilibrium.margins.changes import Changes
from tests.models.equilibrium.cases import NINE_NODE, nine_node, nine_node_table
from tests.support.margins import with_key


@pytest.fixture(scope="module")
def solved():
    return lh.solve(NINE_NODE)


def cost_with(stations, changes=None):
    """By a job that allows only this design."""
    fixed = stations[["from", "to"]].assign(min_chargers=stations["count"])
    fixed["max_chargers"] = stations["count"]
    return lh.solve(nine_node(changes, candidates=fixed)).objective


def sites_of(stations):
    return stations["from"] + "-" + stations["to"]


def test_the_next_charger_saves_what_its_equilibrium_does(solved):
    chargers = [margin for margin in solved.margins if margin["unit"] == "charger"]
    assert len(chargers) == len(solved.stations)
    for margin in chargers:
        stations = solved.stations.copy()
        stations["count"] += sites_of(stations) == margin["site"]
        assert margin["basis"] == "trial"
        assert margin["gain"] == pytest.approx(solved.objective - cost_with(stations), abs=2e-3)
    assert [(margin["binds"], margin["used"]) for margin in chargers] == [(True, 20), (False, 12)]


def test_a_new_station_costs_no_less_than_the_best_plan_that_has_it(solved):
    (margin,) = (margin for margin in solved.margins if margin["unit"] == "station")
    candidates = nine_node_table("candidates")
    candidates["min_chargers"] = 1 * (sites_of(candidates.astype(str)) == margin["site"])
    kept = candidates["min_chargers"] | sites_of(candidates.astype(str)).isin(
        sites_of(solved.stations)
    )
    candidates["min_chargers"] = 1 * kept
    best = lh.solve(nine_node(candidates=candidates[kept])).objective
    assert best - 2e-3 <= solved.objective - margin["gain"] <= 1.01 * best


def test_a_tight_service_level_binds_and_its_step_buys_its_gain(solved):
    assert not with_key(solved.margins, "service.max_chance")["binds"]
    keys = {"service.max_chance": 0.002}
    tight = lh.solve(nine_node(keys))
    margin = with_key(tight.margins, "service.max_chance")
    assert margin["binds"]
    looser = lh.solve(nine_node({"service.max_chance": 0.002 + margin["step"] / 100}))
    assert 0 < margin["gain"] <= tight.objective - looser.objective + 2e-3


def test_with_no_time_for_trials_gains_are_estimated_at_the_same_loads(monkeypatch):
    monkeypatch.setattr(Changes, "try_out", lambda _: None)
    result, problem = lh.solve(NINE_NODE), loaded(NINE_NODE).problem
    loads = dict(zip(sites_of(result.stations), result.stations.itertuples(), strict=True))
    assert len(result.margins) == 3
    for margin in result.margins[1:]:
        station = loads[margin["site"]]
        waiting = problem.vehicle_hour_cost * station.load_per_hour * station.wait_min / 60
        assert margin["basis"] == "price"
        assert 0 < margin["gain"] + problem.candidates.charger_cost[0] < waiting
