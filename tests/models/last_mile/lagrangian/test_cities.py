"""The default method on cities too large to enumerate."""

from itertools import product

import pandas as pd
import pytest

import lagrangian_hpc as lh

BUSY = {"demand.deliveries_per_charge": 10}


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return lh.write_example(
        tmp_path_factory.mktemp("city"), households=6000, nearest_sites=8, sites=60, depots=8
    )


@pytest.fixture(scope="module")
def unlimited(city):
    return solve(city)


def solve(city, changes=None, gap=0.01):
    return lh.solve(lh.load_job(city, BUSY | (changes or {})), gap=gap, time_limit=120)


def test_a_seed_repeats_a_run(city, unlimited):
    again = solve(city)
    assert (again.status, again.bound) == ("optimal", unlimited.bound)
    pd.testing.assert_frame_equal(again.assignments, unlimited.assignments)


def test_the_currency_does_not_matter(city, unlimited):
    settings = lh.load_job(city).settings
    money = {
        f"costs.{key}": settings["costs"][key]
        for key in ("site", "detour_per_min", "waiting_per_min")
    }
    money |= {f"chargers.{kind['name']}.cost": kind["cost"] for kind in settings["chargers"]}
    result = solve(city, {key: 150 * amount for key, amount in money.items()})
    assert result.status == "optimal"
    assert result.bound / 150 <= unlimited.objective
    assert result.objective / 150 >= unlimited.bound


@pytest.mark.parametrize(
    ("key", "use"),
    [
        ("max_sites", lambda result: result.counts["sites"]),
        ("site_budget_per_day", lambda result: result.costs["sites"]),
        ("charger_budget_per_day", lambda result: result.costs["chargers"]),
    ],
)
def test_a_limit_that_binds_is_obeyed_and_priced(city, key, use):
    heavy = {"demand.deliveries_per_charge": 3, "costs.detour_per_min": 4}
    free = solve(city, heavy, gap=0.002)
    limit = int(0.6 * use(free))
    result = solve(city, heavy | {f"limits.{key}": limit}, gap=0.015)
    assert result.status == "optimal"
    assert use(result) <= limit
    assert result.bound > free.objective


@pytest.mark.parametrize("key", ["max_sites", "charger_budget_per_day"])
def test_a_limit_that_cannot_be_met_is_named_with_what_it_takes(city, key):
    result = solve(city, {f"limits.{key}": 3})
    assert result.status == "infeasible"
    assert result.reason.startswith(f"{key} = 3 is too low: serving everyone takes at least")


@pytest.mark.parametrize(
    "changes",
    [
        {"costs.waiting_per_min": 0},
        {"costs.detour_per_min": 0},
        {"costs.site": 0, "chargers.basic.cost": 0},
        {"service.max_wait_min": 0.5},
        {"service.max_wait_min": 1e9, "service.stability_margin": 0},
        {"service.nearest_sites": 1},
        {"service.nearest_sites": 64},
        {"chargers.fast.max_per_site": 0},
    ],
    ids=str,
)
def test_jobs_at_the_edges_are_solved(city, changes):
    assert solve(city, changes, gap=0.02).status == "optimal"


@pytest.mark.parametrize(
    ("households", "nearest"), list(product((50, 100, 200, 400, 800, 1600, 3200), (1, 2, 4, 8)))
)
def test_every_loop_case_is_proved(reference_data, households, nearest):
    changes = {"data.households": f"households_{households}.csv", "service.nearest_sites": nearest}
    result = lh.solve(lh.load_job(reference_data / "cases" / "loop" / "job.toml", changes))
    assert result.status == "optimal"
    assert result.gap <= 0.001


def test_a_sweep_ends_when_many_sites_share_one_place(city):
    sites = pd.read_csv(city.parent / "sites.csv")
    crowd = sites.iloc[[0] * 200].assign(id=[f"same{number}" for number in range(200)])
    crowd["lat"] += 1  # Among the households they would tie, and all be in reach.
    households = pd.read_csv(next(city.parent.glob("households.csv*")))
    settings = {key: part for key, part in lh.load_job(city).settings.items() if key != "data"}
    job = lh.build_job(settings, households=households, sites=pd.concat([sites, crowd]))
    result = lh.solve(job, gap=0.001, time_limit=60)
    assert result.status == "optimal"
    assert {"cuts", "branching"} & set(result.history["source"])
