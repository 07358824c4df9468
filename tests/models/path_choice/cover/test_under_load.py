"""The bound and the plan search, each by itself, against enumeration on loaded networks."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.cover import (
    annealing,
    decomposition,
    obstacles,
    searches,
    visits,
)
from lagrangian_hpc.models.path_choice.cover.annealing import Annealer
from lagrangian_hpc.models.path_choice.cover.evaluate import evaluate
from lagrangian_hpc.models.path_choice.cover.fitting import fit
from lagrangian_hpc.models.path_choice.cover.instance import build_instance
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.relaxation import Relaxation, Schedule
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.problem import Demands, Roads
from tests.models.path_choice.cover.enumeration import bought, shortest_routes
from tests.models.path_choice.cover.test_job import diamond
from tests.support.tiny_cases import run_method
from tests.support.tiny_networks import baseline_min

SEEDS, NODES = range(12), 7


@cache
def loaded_cover(seed):
    """A road with bypasses, whose trips stop up to four times. One of them also returns."""
    rng = np.random.default_rng([seed, 2])
    start = np.append(np.arange(NODES - 1), rng.choice(NODES - 2, 3, replace=False))
    end = start + np.repeat([1, 2], [NODES - 1, 3])
    km = np.append(rng.integers(3, 7, NODES - 1), rng.integers(6, 12, 3)) * 10.0
    roads = Roads(
        np.array([f"N{node}" for node in range(NODES)], dtype=object),
        *np.full((2, NODES), np.nan),
        np.ones(NODES, bool),
        *np.array([[*start, *end], [*end, *start]], np.int32),
        np.append(km, km),
    )
    ends = [(rng.integers(3), rng.integers(4, NODES)) for _ in range(3)]
    ends.append(ends[0][::-1])
    reach = rng.choice([90.0, 130.0], 3)[[0, 1, 2, 0]]
    km = [
        baseline_min(roads, *trip, most, 60.0, 0.0) for trip, most in zip(ends, reach, strict=True)
    ]
    flow, limit = (
        rng.uniform(0.1, 1, 4) * rng.choice([1, 10]),
        np.array(km) * rng.choice([1.1, 1.4]),
    )
    demands = Demands(*np.array(ends, np.int32).T, np.full(4, "all", object), flow, reach, limit)
    existing = ((rng.random(NODES) < 0.12) * rng.integers(1, 6, NODES)).astype(np.int32)
    wait, level = rng.choice([0.0, 10.0, 60.0]), rng.choice([0.2, 0.9])
    costs = rng.choice([0.0, 0.7, 3.0]), 1.0
    return Problem(roads, demands, existing == 0, existing, *costs, 30.0, wait, level)


@cache
def cost_by_set(problem):
    """Of each set of new stations that can all be used, with every way to break the ties."""
    new, built, costs = np.flatnonzero(problem.is_candidate), np.flatnonzero(problem.existing), {}
    for sites in (some for size in range(len(new) + 1) for some in combinations(new, size)):
        for routes in product(*shortest_routes(problem, [*built, *sites])):
            if set(sites) <= frozenset().union(*routes):
                cost = problem.station_cost * len(sites) + bought(problem, routes)
                costs[frozenset(sites)] = min(cost, costs.get(frozenset(sites), inf))
    return costs


def bounds_and_optima(seed):
    """At the root, and where random sites are open and shut."""
    problem, rng = loaded_cover(seed), np.random.default_rng(seed)
    instance, costs = build_instance(problem).merged(), cost_by_set(problem)
    relaxation = Relaxation(instance, visits.list_visits(instance.trips), 10.0)
    for chance in (0, 0.2, 0.2, 0.4, 0.4, 0.7):
        is_fixed = (rng.random(NODES) < chance) & (instance.existing == 0)
        is_shut = is_fixed & (rng.random(NODES) < 0.5)
        opened, shut = set(instance.node_of[is_fixed & ~is_shut]), set(instance.node_of[is_shut])
        plans = {at: cost for at, cost in costs.items() if opened <= at and not shut & at}
        is_open, fewest = (
            is_fixed & ~is_shut | (instance.existing > 0),
            min(map(len, costs), default=0),
        )
        schedule = Schedule(300, 0.2, 0.005)
        found = relaxation.ascend(is_open, is_shut, fewest, schedule, Deadline())
        best = max(found, key=lambda bound: bound.value)
        yield instance.next_cost(best.value, is_open, is_shut), min(plans.values(), default=inf)
        for site in np.flatnonzero(~is_open & ~is_shut) if best.value < inf else ():
            node, gain = instance.node_of[site], best.gains[site]
            others = (cost for at, cost in plans.items() if (node in at) != (gain > 0))
            assert (best.value + abs(gain)) * instance.unit <= min(others, default=inf) + 1e-7


def test_the_bound_holds_at_every_node_and_is_close():
    pairs = np.array([pair for seed in SEEDS for pair in bounds_and_optima(seed)])
    assert (pairs[:, 0] <= pairs[:, 1] + 1e-7).all()
    bound, optimum = pairs[np.isfinite(pairs[:, 1])].T
    assert len(bound) > 25
    assert bound.sum() > 0.95 * optimum.sum()


def test_the_bound_holds_when_labels_run_out(monkeypatch):
    monkeypatch.setattr(visits, "_LABELS_A_SITE", 1)
    assert all(bound <= least + 1e-7 for seed in SEEDS for bound, least in bounds_and_optima(seed))


def test_rounds_that_are_made_in_parts_give_the_same_bounds(monkeypatch):
    whole = list(bounds_and_optima(0))
    monkeypatch.setattr(f"{Relaxation.__module__}._WORK_A_LOOK", 1)
    assert list(bounds_and_optima(0)) == whole


def test_steps_shrink_sooner_when_time_is_short():
    schedule, clock = Schedule(300, 0.2, 0.005), SimpleNamespace(seconds_left=100.0)
    assert sum(map(len, schedule.batches(Deadline()))) == 300
    batches = schedule.batches(clock)
    next(batches)
    clock.seconds_left = 15.0
    assert next(batches)[0] < 0.01


def test_a_sample_stands_for_all_the_flow_and_begins_with_the_critical_trips(monkeypatch):
    monkeypatch.setattr(annealing, "_DRAWN", 1)
    instance = build_instance(loaded_cover(0))
    search = PlanSearch(instance, visits.list_visits(instance.trips), (0,))
    two = search.build(np.zeros(NODES, bool))._replace(is_open=np.arange(NODES) < 2)
    flow = np.zeros(4)
    for _ in range(1000):
        sample = Annealer(search, [3])._sample(two)
        assert (sample.demand[0], len(sample.demand)) == (3, 3)
        flow[sample.demand] += sample.flow / 1000
    assert flow == pytest.approx(instance.trips.flow, rel=0.1)


def test_a_search_takes_over_a_plans_routes_unless_they_stop_too_often():
    instance = build_instance(loaded_cover(0))
    search = PlanSearch(instance, visits.list_visits(instance.trips), (0,))
    fitted = fit(search, search.build(np.ones(NODES, bool)), Deadline())
    plan = instance.to_plan(fitted.routes())
    assert search.take_over(plan).routes() == fitted.routes()
    taken = search.take_over(replace(plan, stops=(plan.stops[0] * 9, *plan.stops[1:])))
    assert taken.load == pytest.approx(instance.loads(taken.routes()))
    assert not evaluate(loaded_cover(0), instance.to_plan(taken.routes())).violations


def test_the_changes_of_two_ranks_are_tried_together():
    def found(sites, cost):
        flags = np.array(sites, bool)
        return searches.Found(flags, cost, flags != [1, 0, 1, 0])

    leads = searches.Leads()
    assert leads.add(found([0, 1, 1, 0], 8.0))
    assert not leads.add(found([1, 0, 0, 1], 9.0))
    assert np.array_equal(leads.take(), [[0, 1, 1, 0], [0, 1, 0, 1]])
    assert len(leads.take()) == 1


@pytest.mark.parametrize("drawn", [1, 6])
def test_the_search_alone_keeps_the_rules_and_mostly_finds_the_optimum(monkeypatch, drawn):
    monkeypatch.setattr(annealing, "_DRAWN", drawn)
    found = []
    for problem in filter(cost_by_set, map(loaded_cover, SEEDS)):
        instance = build_instance(problem)
        search = PlanSearch(instance, visits.list_visits(instance.trips), (0,))
        annealer = Annealer(search, [])
        smooth = annealer.anneal(search.build(np.ones(NODES, bool)), 60, Deadline())
        best = annealer.polish(fit(search, smooth, Deadline()), 20, Deadline())
        evaluation = evaluate(problem, instance.to_plan(best.routes()))
        assert (evaluation.violations, evaluation.objective) == (
            [],
            pytest.approx(search.cost(best)),
        )
        found.append(evaluation.objective == pytest.approx(min(cost_by_set(problem).values())))
    assert sum(found) >= 0.8 * len(found) > 5


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tree_alone_finds_and_proves_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(decomposition.Context, "try_sites", lambda *_: None)
    monkeypatch.setattr(searches, "_polish", lambda *_: None)
    problem = loaded_cover(seed)
    record = run_method(decomposition.solve, problem).record
    least = min(cost_by_set(problem).values(), default=None)
    assert [record.objective, record.bound] == pytest.approx([least, least], rel=1e-6)


def test_trips_are_merged_with_their_returns_only_on_two_way_roads():
    problem = loaded_cover(0)
    assert len(build_instance(problem).merged().trips.flow) == 3
    uphill = problem.roads.length_km + (problem.roads.tail < problem.roads.head)
    hilly = replace(problem, roads=replace(problem.roads, length_km=uphill))
    assert len(build_instance(hilly).merged().trips.flow) == 4


def test_too_many_sites_are_refused_with_the_number_that_would_do(monkeypatch):
    monkeypatch.setattr(obstacles, "MOST_STEPS", 32)
    with pytest.raises(lh.InputError, match=r"5 sites, and with 2 origins .* the limit is 4"):
        lh.solve(diamond())
