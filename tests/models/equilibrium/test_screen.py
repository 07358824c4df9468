"""The screen for large networks, and the check of one station at a time, against assignments."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.equilibrium.assignment.direct import direct_traffic
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design import exploring, search, sizing
from lagrangian_hpc.models.equilibrium.design.lower_level import sites_of
from lagrangian_hpc.models.equilibrium.design.relief import relieved
from lagrangian_hpc.models.equilibrium.design.screen import Screen, priced_legs
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from tests.models.equilibrium.cases import cheapest_design, grid_job, lower_level_of, tiny_job


def never():
    return False


@pytest.fixture
def screened(monkeypatch):
    """Every job goes the way of the largest."""
    small = replace(PARAMETERS, screened_pairs=0, searched_pairs=0, annealing_rounds=4)
    for module in (search, exploring):
        monkeypatch.setattr(module, "PARAMETERS", replace(small, failures_a_sample=1))


def test_the_screen_tells_designs_apart_as_assignments_do():
    problem, rng = loaded(grid_job(side=5, electric_share=0.005)).problem, np.random.default_rng(0)
    exact = lower_level_of(problem)
    times, prices = priced_legs(exact, direct_traffic(problem, 1e-10, never).link_costs, never)
    designs = [8 * (rng.permutation(80) < 4).astype(np.int32) for _ in range(12)]
    true = np.array([exact.solve(design, never).cost for design in designs])

    def error(prices):
        screen = Screen(exact, times, prices, times)
        return np.std([screen.solve(design, never).cost for design in designs] - true)

    assert error(prices) < 0.15 * true.std()
    assert error(prices) < error(times)


def test_a_sample_keeps_the_flow_of_each_origin():
    problem = loaded(grid_job(side=5, electric_share=0.005)).problem
    legs = Legs.at(problem, problem.roads.free_time)
    sample = legs.sample(200, np.random.default_rng(0))
    assert len(sample.flow) <= 200 and sample.flow.sum() == pytest.approx(legs.flow.sum())
    by_origin = [np.bincount(one.origin, one.flow) for one in (legs, sample)]
    assert by_origin[1] == pytest.approx(by_origin[0], abs=legs.flow.sum() / 200)


@pytest.mark.parametrize("seed", [seed for seed in range(16) if seed % 4 != 1])
def test_on_the_screen_every_kind_of_job_gets_a_plan_near_the_best(screened, seed):
    result, best = lh.solve(tiny_job(seed), gap=0), cheapest_design(loaded(tiny_job(seed)).problem)
    assert (result.objective is None) == (best is None)
    if best:
        assert result.bound <= best * (1 + 1e-5) <= result.objective * (1 + 1e-4) <= 1.01 * best


def test_no_one_station_does_better_when_the_result_says_so(screened):
    job = grid_job(side=4, electric_share=0.015, range=12)
    result, problem = lh.solve(job, gap=0), loaded(job).problem
    assert result.findings[-1].startswith("No one station opened, shut or resized does better")
    exact, chargers = lower_level_of(problem), np.zeros(len(problem.candidates.link), np.int32)
    chargers[result.stations["link"] - 1] = result.stations["count"]
    for site, count in enumerate(chargers):
        for size in {0, count - 1, min(count + 1, 8)} if count else (1, 4, 8):
            other = exact.solve(sizing.changed(chargers, {site: size - count}), never)
            assert other.overload or other.cost > result.objective - 0.01


def test_checks_that_time_cut_short_are_not_counted(screened, monkeypatch):
    near, opened = sizing.near, set()

    def stopped_at_some_openings(lower_level, chargers, should_stop, centre):
        outcome = near(lower_level, chargers, should_stop, centre)
        if new := {site for site in sites_of(chargers) - centre.sites if site < 10}:
            opened.update(new)
            return replace(outcome, overload=inf)
        return outcome

    monkeypatch.setattr(sizing, "near", stopped_at_some_openings)
    result = lh.solve(grid_job(side=4, electric_share=0.015), gap=0)
    closed, stopped = 48 - len(result.stations), opened - set(result.stations["link"] - 1)
    assert f"{closed - len(stopped)} of the {closed} openings" in result.findings[-1]
    assert result.findings[-1].endswith("the rest are unchecked")


def test_quick_trials_of_an_opening_agree_with_full_ones():
    problem = loaded(grid_job(side=5, electric_share=0.005)).problem
    quick, close = lower_level_of(problem), lower_level_of(problem)
    centre = sizing.size(quick, 8 * (np.arange(80) % 10 == 3).astype(np.int32), never)
    rough = 0
    for site in np.flatnonzero(centre.chargers == 0)[::2]:
        opened = sizing.changed(centre.chargers, {site: 8})
        found = sizing.near(quick, opened, never, centre)
        assert close.solve(found.chargers, never).cost == pytest.approx(found.cost, rel=1e-5)
        assert found.cost == pytest.approx(sizing.fit(close, opened, never).cost, rel=1e-4)
        lost = (cold := lower_level_of(problem)).solve(opened, never, centre)
        if cold.traffic.gap > PARAMETERS.search_gap:
            assert lost.overload < inf and close.solve(opened, never).cost > centre.cost
            rough += 1
    assert rough > 5


def test_stations_that_are_overloaded_at_their_largest_get_neighbours():
    problem = loaded(grid_job(side=5, electric_share=0.015)).problem
    exact, legs = lower_level_of(problem), Legs.at(problem, problem.roads.free_time)
    crowded = exact.solve(8 * (np.arange(80) % 20 == 3).astype(np.int32), never)
    mended = relieved(exact, legs, crowded, never)
    assert crowded.overload and not mended.overload
    assert crowded.sites < mended.sites and len(mended.sites) <= 2 * len(crowded.sites)
