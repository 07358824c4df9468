from itertools import product

import numpy as np
import pytest

from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.path_choice.evaluate import evaluate
from lagrangian_hpc.models.path_choice.problem import Plan
from tests.models.path_choice import diamond
from tests.support.tiny_networks import (
    INFEASIBLE_SEEDS,
    designs,
    drivable,
    optimum,
    routes_in_time,
    stable_responses,
    tiny_network,
)


@pytest.mark.parametrize("seed", [*range(40), *INFEASIBLE_SEEDS])
def test_it_accepts_the_stable_responses_and_no_others(seed):
    problem, rng = tiny_network(seed), np.random.default_rng(seed)
    demands, everything = problem.demands, list(designs(problem))
    for design in rng.permutation(len(everything))[:3]:
        counts = everything[design]
        stable = list(stable_responses(problem, counts))
        in_time = [[(), *routes] for routes in routes_in_time(problem, counts)]
        tried = stable[:2]
        # Each differs from a stable response, if there is one, in one demand's route.
        for demand in rng.integers(len(in_time), size=4):
            trip = demands.origin[demand], demands.destination[demand], demands.range_km[demand]
            routes = in_time[demand] * 3
            routes += [stops for stops, _ in drivable(problem.roads, *trip, np.flatnonzero(counts))]
            stops = list(stable[-1] if stable else next(product(*(r[::-1] for r in in_time))))
            stops[demand] = routes[rng.integers(len(routes))]
            tried.append(tuple(stops))
        for stops in tried:
            violations = evaluate(problem, Plan(np.array(counts, np.int32), stops)).violations
            assert (not violations) == (stops in stable), (counts, stops, violations)


def test_the_tiny_networks_are_varied():
    problems = [tiny_network(seed) for seed in range(30)]
    optima = [optimum(problem) for problem in problems]
    assert {optimum(tiny_network(seed)) for seed in INFEASIBLE_SEEDS} == {None}
    assert sum(value is not None and 0 < value < 99 for value in optima) >= 10


@pytest.mark.parametrize(("load", "wait"), [(3.0923, 0), (5.5202, 10), (6.6787, 30)])
def test_the_waits_of_four_chargers_at_the_breakpoints(tmp_path, load, wait):
    problem = loaded(diamond.job(tmp_path, {"demand.gravity_total_per_hour": load})).problem
    queues = evaluate(problem, Plan(np.array([0, 4, 0, 0], np.int32), ((1,),))).queues
    assert queues.wait_min == pytest.approx([wait], abs=0.005)
    assert queues.true_wait_min == pytest.approx([wait or 1], abs=0.005)
    assert queues.capacity_per_hour == pytest.approx([6.6788], abs=1e-4)
