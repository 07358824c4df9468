"""Every method, and the check of a plan, on one-way roads and on tables of times."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lagrangian_hpc import load_job
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.decomposition.subgradient import Subgradient
from lagrangian_hpc.models.last_mile import agencies
from lagrangian_hpc.models.last_mile.audit.on_roads import check_trips
from lagrangian_hpc.models.last_mile.evaluate import evaluate
from lagrangian_hpc.models.last_mile.listing import build_network
from lagrangian_hpc.models.last_mile.model import MODEL
from lagrangian_hpc.models.last_mile.problem import NO_SITE
from tests.support.processes import ROOT
from tests.support.tiny_cases import optimum, run_method, tiny_problem_on_roads
from tests.support.tiny_roads import random_roads, road_detours, road_drive


@pytest.mark.parametrize(
    ("method", "seeds"), [("lagrangian", 40), ("exact-miqp", 6), ("exact-mccormick", 6)]
)
def test_a_gap_of_zero_meets_enumeration(method, seeds):
    for problem in map(tiny_problem_on_roads, range(seeds)):
        best, record = optimum(problem), run_method(MODEL.methods[method], problem).record
        assert record.infeasible == (best is None)
        if best is not None:
            evaluation = evaluate(problem, record.plan)
            assert not evaluation.violations
            assert (evaluation.objective, record.objective) == approx((best, best), rel=1e-6)
            assert best * (1 - 1e-5) <= record.bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("method", ["lagrangian-miqp", "lagrangian-mccormick"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_published_decompositions_bracket_enumeration(monkeypatch, method, seed):
    rounds = iter(range(14, -1, -1))
    monkeypatch.setattr(Subgradient, "has_converged", property(lambda _: not next(rounds)))
    problem = tiny_problem_on_roads(seed)
    record = run_method(MODEL.methods[method], problem).record
    assert evaluate(problem, record.plan).objective == approx(record.objective)
    assert 0 < record.bound <= optimum(problem) <= record.objective * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_search_and_check_find_the_sites_and_detours_of_floyd_and_warshall(seed):
    problem = loaded(load_job(ROOT / "jobs" / "village.toml")).problem
    if seed % 3 == 0:
        households, sites = agencies.separate(problem.households, problem.sites)
        problem = replace(problem, households=households, sites=sites, separate_agencies=True)
    roads = random_roads(problem, seed, nodes=25)
    problem = replace(problem, roads=roads, nearest_sites=1 + seed // 3)
    agency, depots = problem.sites.agency, problem.households.depot
    network, everywhere = build_network(problem), range(len(agency))
    checks = [check_trips(problem, roads, np.full(len(depots), site)) for site in everywhere]
    for row, home in enumerate(network.household_of):
        detours = road_detours(problem, home, everywhere)
        own = [s for s in detours if agency[s] == agency[depots[home]] or seed % 3]
        nearest = {site: problem.detour_per_min * detours[site] for site in own}
        last = max(
            (road_drive(problem, home, site) for site in own[: problem.nearest_sites]), default=0
        )
        nearest = {s: cost for s, cost in nearest.items() if road_drive(problem, home, s) <= last}
        is_option = network.options[row] != NO_SITE
        options = network.site_of[network.options[row, is_option]]
        assert dict(zip(options, network.detour[row, is_option], strict=True)) == nearest
        for site, (minutes, is_stray) in enumerate(checks):
            assert minutes[home] == detours.get(site, np.inf)
            assert is_stray[home] == (site not in nearest)
