"""Jobs unlike the paper's: nil costs, heavy rows, many types, and classic location problems."""

import sys
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh

TYPES = ("basic", "moderate", "fast")
LIMIT = 100


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    return lh.write_example(folder, households=2000, nearest_sites=8, sites=50, depots=3)


def proved(job, folder, gap=0.02):
    result = lh.solve(job, gap=gap, time_limit=LIMIT, out=folder)
    check = lh.verify(job, folder)
    assert (result.status, check.feasible) == ("optimal", True)
    assert check.bound_status in ("proved", "root")
    return result


@pytest.mark.parametrize(
    "changes",
    [
        {f"chargers.{name}.cost": 0 for name in TYPES} | {"demand.deliveries_per_charge": 3},
        {f"chargers.{name}.charges_per_hour": 1e5 for name in TYPES},
        {"service.max_wait_min": 0.1},
        {"service.nearest_sites": 40},
    ],
    ids=["free-chargers", "quick-chargers", "short-wait", "wide-reach"],
)
def test_a_cost_that_is_nil_or_a_rule_that_decides_all_is_no_obstacle(city, tmp_path, changes):
    proved(lh.load_job(city, changes), tmp_path)


def test_hardware_alone_is_planned_though_its_bound_is_weaker(city, tmp_path):
    free = {"costs.detour_per_min": 0, "costs.waiting_per_min": 0}
    proved(lh.load_job(city, free | {"demand.deliveries_per_charge": 1}), tmp_path, gap=0.05)


def with_tables(city, households, max_chargers, **settings):
    known = {key: part for key, part in lh.load_job(city).settings.items() if key != "data"}
    known["demand"] = {"deliveries_per_charge": 1, "hours_per_day": 24}
    sites = pd.read_csv(city.parent / "sites.csv").assign(max_chargers=max_chargers)
    return lh.build_job(known | settings, households=households, sites=sites)


def zones(city, count, charges):
    """Each site has zones at its door, so that a plan exists as long as they fit."""
    sites = pd.read_csv(city.parent / "sites.csv").iloc[np.arange(count) % 50]
    loads = np.random.default_rng(count).uniform(*charges, count)
    return sites[["lat", "lon"]].assign(id=[f"Z{n}" for n in range(count)], charges_per_day=loads)


@pytest.mark.parametrize(("count", "charges"), [(120, (35, 49)), (100, (65, 73))])
def test_zones_of_which_a_station_holds_few_are_packed(city, tmp_path, count, charges):
    proved(with_tables(city, zones(city, count, charges), 2), tmp_path)


def test_eight_types_that_share_forty_places_need_no_list_of_mixes(city, tmp_path):
    chargers = [
        {"name": f"t{n}", "cost": 6e4 * rate**1.5, "life_years": 10, "charges_per_hour": rate}
        | {"max_per_site": 20}
        for n, rate in enumerate(np.linspace(1, 3, 8).tolist())
    ]
    result = proved(with_tables(city, zones(city, 1200, (50, 75)), 40, chargers=chargers), tmp_path)
    assert result.stations.groupby("site")["count"].sum().max() > 20


def test_a_tight_budget_is_kept_and_bounded(city, tmp_path):
    busy = {"demand.deliveries_per_charge": 5}
    budget = 0.7 * lh.solve(lh.load_job(city, busy), gap=0.01).costs["chargers"]
    result = proved(lh.load_job(city, busy | {"limits.charger_budget_per_day": budget}), tmp_path)
    assert result.costs["chargers"] <= budget


@pytest.mark.parametrize("name", ["cap131", "pmed10", "holmberg-p33", "diaz-p1", "scp41"])
def test_a_classic_location_problem_is_proved_at_its_published_optimum(
    reference_data, tmp_path, name
):
    sys.path.insert(0, str(reference_data / "tools"))
    tool = import_module("location_jobs")
    sys.path.pop(0)
    rows = tool.read_table(reference_data / "reference" / "location.csv")
    row, data = (
        next(row for row in rows if row["name"] == name),
        reference_data / "data" / "location",
    )
    result = proved(tool.write_job(row, data, tmp_path / "job"), tmp_path / "run", gap=1e-5)
    assert tool.price(row, data, tmp_path / "run") == pytest.approx(float(row["optimum"]), rel=1e-5)
    assert result.bound <= float(row["optimum"]) * (1 + 1e-6)
