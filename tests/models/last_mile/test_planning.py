"""A planner's keys, as a user meets them, against the reference checker and enumeration."""

import json
from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lagrangian_hpc as lh
from lagrangian_hpc.models.last_mile import listing
from lagrangian_hpc.models.last_mile.audit import on_roads
from lagrangian_hpc.models.last_mile.travel.on_roads import RoadReach
from tests.support.processes import run_cli
from tests.support.tiny_cases import tiny_problem_on_roads
from tests.support.tiny_plans import enumerated_optimum, write_tiny_job
from tests.support.tiny_roads import road_detours, road_drive


@pytest.mark.parametrize("seed", range(120))
def test_a_tiny_job_agrees_with_enumeration_in_plan_and_bound(reference, tmp_path, seed):
    job, out = write_tiny_job(tmp_path, seed), tmp_path / "run"
    optimum = enumerated_optimum(reference.Job(job))
    try:
        result = lh.solve(job, out=out, gap=0, time_limit=100)
    except lh.InputError as error:
        assert optimum == inf and "required" in str(error)
        return
    if optimum == inf:
        assert result.status == "infeasible"
        return
    assert [result.objective, result.bound] == approx([optimum, optimum], rel=2e-6)
    reference.check(job, out)
    checked = lh.verify(job, out)
    assert checked.feasible and checked.bound_status != "failed"
    assert (checked.bound or 0) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_a_core_of_options_keeps_the_bound_true(reference, tmp_path, monkeypatch, seed):
    monkeypatch.setattr(listing, "NARROW", 1)
    monkeypatch.setattr(listing, "MOST_CELLS", 0)
    job, out = write_tiny_job(tmp_path, 1000 + seed), tmp_path / "run"
    if (optimum := enumerated_optimum(reference.Job(job))) < inf:
        result = lh.solve(job, out=out, gap=0.3, time_limit=1.5)
        assert result.bound <= optimum * (1 + 1e-9)
        if result.objective is not None:
            reference.check(job, out)
            assert lh.verify(job, out).bound_status in ("proved", "root")


@pytest.mark.parametrize("keys", [{}, {"demand.unserved_cost": 17}], ids=["served", "may leave"])
def test_a_core_proves_what_the_whole_list_does(tmp_path, monkeypatch, keys):
    path = lh.write_example(tmp_path, households=6000, sites=60)
    job = lh.load_job(path, {"service.reach_min": 30, **keys})
    listed = lh.solve(job, gap=0.02, time_limit=100)
    monkeypatch.setattr(listing, "MOST_CELLS", 0)
    cored = lh.solve(job, gap=0.02, time_limit=100, out=tmp_path / "run")
    assert max(listed.gap, cored.gap) <= 0.02
    assert max(listed.bound, cored.bound) <= min(listed.objective, cored.objective)
    assert lh.verify(job, tmp_path / "run").bound_status == "proved"


@pytest.mark.parametrize("seed", range(60))
def test_reach_on_roads_is_what_floyd_and_warshall_find(seed):
    problem, rng = tiny_problem_on_roads(seed), np.random.default_rng(seed)
    homes, sites = problem.households, problem.sites
    is_public = (rng.random(len(homes.ids)) < 0.4) & (not problem.separate_agencies)
    problem = replace(
        problem,
        households=replace(homes, depot=np.where(is_public, -1, homes.depot).astype(np.int32)),
        nearest_sites=int(rng.integers(0, 3)),
        reach_min=float(rng.choice([6, 15, inf])),
        own_depot=bool(rng.integers(2)),
        detour_per_min=1.0,
    )
    expected = np.full((len(homes.ids), len(sites.ids)), inf)
    for home, depot in enumerate(problem.households.depot):
        is_own = (sites.agency == sites.agency[depot]) | (not problem.separate_agencies)
        usable = np.flatnonzero(sites.usable & is_own)
        detours = road_detours(problem, home, usable)
        drives = {
            site: road_drive(problem, home, site) for site in (usable if depot < 0 else detours)
        }
        limit = max([problem.reach_min, *sorted(drives.values())[: problem.nearest_sites]])
        for site, minutes in detours.items():
            if drives[site] <= limit or (problem.own_depot and site == depot):
                expected[home, site] = minutes
    everyone, everywhere = (np.arange(count, dtype=np.int32) for count in expected.shape)
    assert RoadReach(problem, problem.roads).costs(everyone, everywhere[None]) == approx(expected)
    audited = np.full(expected.shape, inf)
    for users, stops, minutes in on_roads.trips_in_reach(problem, problem.roads, all_ties=True):
        audited[np.ix_(users, stops)] = minutes
    assert audited == approx(expected)


def test_public_charging_goes_from_the_example_to_a_report_on_two_ranks(reference, tmp_path):
    job, out = tmp_path / "job.toml", tmp_path / "run"
    assert run_cli("example", tmp_path, "--public", "--sites", 30).returncode == 0
    solved = run_cli("solve", job, "--out", out, "--gap", 0.03, "--time-limit", 60, ranks=2)
    assert "may use any site within 10 min" in solved.stdout
    summary, stations = reference.check(job, out), pd.read_csv(out / "stations.csv")
    stored = json.loads((out / "summary.json").read_text())
    assert stations["capital"].sum() == approx(stored["capital"]) == approx(summary["capital"])
    assert (stations["existing"] + stations["new"]).equals(stations["count"])
    assert stations["existing"].sum() == 6 and stations["name"].str.startswith("Car park").all()
    zones, assigned = pd.read_csv(tmp_path / "households.csv"), pd.read_csv(out / "assignments.csv")
    assert assigned["district"].equals(zones["district"])
    detours = 0.4 * (zones["charges_per_day"] * assigned["detour_min"]).sum()
    assert detours == approx(stored["costs"]["detours"], rel=1e-3)
    assert run_cli("verify", job, out).returncode == run_cli("report", out).returncode == 0
    assert "any site within 10 min" in (out / "report.html").read_text()
    resumed = lh.solve(job, out=out, resume=True, gap=0.001, time_limit=3)
    assert resumed.objective <= stored["objective"] and resumed.bound >= stored["bound"]


def test_a_budget_of_nothing_builds_nothing_and_is_still_reported(tmp_path):
    path = lh.write_example(tmp_path, households=50)
    job = lh.load_job(path, {"limits.capital_budget": 0, "demand.unserved_cost": 10})
    result = lh.solve(job, out=tmp_path / "run")
    assert result.stations.empty and (result.assignments["site"] == "").all()
    assert lh.verify(job, tmp_path / "run").feasible
    assert run_cli("report", tmp_path / "run").returncode == 0
    assert "Build nothing" in (tmp_path / "run" / "report.html").read_text()


def test_a_sweep_of_budgets_states_its_reach(public, tmp_path):
    budgets = {"limits.capital_budget": [0, 400_000]}
    table = lh.sweep(public, budgets, out=tmp_path / "sweep", gap=0.1)
    assert list(table["reach"]) == ["any site within 10 min"] * 2
    assert table["capital"][0] == 0 < table["capital"][1] <= 400_000


def test_a_simulation_has_the_jobs_own_charging_times(public, tmp_path):
    job, out = lh.load_job(public, {"demand.profile": [1]}), tmp_path / "run"
    stations = lh.solve(job, out=out, gap=0.1).stations
    planned = np.average(stations["wait_min"], weights=stations["charges_per_day"])

    def wait(**settings):
        found = lh.simulate(job, out, replications=6, hours=3000, **settings).stations
        return np.average(found["wait_min"].fillna(0), weights=found["load_per_hour"])

    assert wait() == approx(planned, rel=0.15)
    assert wait(charging="exponential") == approx(planned / 0.7, rel=0.15)


def test_a_run_warns_when_the_reach_keeps_many_from_a_better_station(tmp_path):
    path = lh.write_example(tmp_path, households=20_000, sites=150, nearest_sites=2)
    narrow = lh.solve(path, gap=0.1)
    assert narrow.reach == "their 2 nearest sites" and "reach_min" in narrow.warnings[0]
    assert not lh.solve(
        lh.load_job(path, {"service.reach_min": 600}), gap=0.1, time_limit=60
    ).warnings


@pytest.mark.parametrize(
    ("cells", "keys", "words"),
    [
        (
            {"status": "required", "max_kw": 20},
            {},
            "max_kw.*20 kW, and the smallest charger takes 60",
        ),
        (
            {"status": "required"},
            {"limits.capital_budget": 1000},
            "capital_budget.*required site S1",
        ),
        ({"existing_rappid": 1}, {}, "no charger named 'rappid'.*rapid"),
    ],
)
def test_a_contradiction_is_named_before_any_search(public, cells, keys, words):
    sites = pd.read_csv(public.parent / "sites.csv", dtype=str)
    for column, value in cells.items():
        sites.loc[0, column] = str(value)
    sites.to_csv(public.parent / "sites.csv", index=False)
    with pytest.raises(lh.InputError, match=words):
        lh.load_job(public, keys)


def test_a_job_with_no_plan_says_what_would_be_enough(tmp_path):
    path = lh.write_example(tmp_path, households=300)
    poor = lh.solve(lh.load_job(path, {"limits.capital_budget": 50_000}), time_limit=60)
    assert poor.status == "infeasible" and "capital_budget = 50,000 is too low" in poor.reason
    path.write_text(path.read_text().replace("nearest_sites = 2", ""))
    reason = lh.solve(lh.load_job(path, {"service.reach_min": 0.5})).reason
    enough = float(reason.rpartition("reach_min to ")[2])
    assert "households H" in reason
    assert lh.solve(lh.load_job(path, {"service.reach_min": enough}), gap=0.5).objective


def test_a_published_method_takes_a_reach_and_refuses_the_rest_by_name(public, tmp_path):
    with pytest.raises(lh.InputError, match=r"exact-miqp cannot take demand\.profile"):
        lh.solve(public, method="exact-miqp")
    keys = {"service.reach_min": 2, "service.level": 0.9, "costs.discount_rate": 0.05}
    job = lh.load_job(lh.write_example(tmp_path, households=8, sites=2), keys)
    exact = lh.solve(job, method="exact-miqp", gap=1e-6)
    assert exact.objective == approx(lh.solve(job, gap=1e-6).objective, rel=1e-5)


def test_deliveries_whose_depots_are_under_another_heading_get_a_warning(tmp_path, caplog):
    job, homes = lh.write_example(tmp_path, households=20), tmp_path / "households.csv"
    homes.write_text(homes.read_text().replace("depot", "yard"))
    lh.load_job(job)
    assert "deliveries have no depot" in caplog.text and "20 such" in caplog.text
