"""Seeded tiny cover problems, and their least costs by plain enumeration."""

from functools import cache
from itertools import combinations, count, product
from math import exp, factorial

import numpy as np

from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.problem import Demands
from tests.support.tiny_networks import baseline_min, drivable, tiny_network


@cache
def tiny_cover(seed):
    rng, network = np.random.default_rng([seed, 1]), tiny_network(seed)
    roads, stations, trips = network.roads, network.stations, network.demands
    ends = zip(trips.origin, trips.destination, trips.range_km, strict=True)
    shortest_km = np.array([baseline_min(roads, *trip, 60.0, 0.0) for trip in ends])
    limit_km = shortest_km * rng.choice([1, 1.25, 2], p=[0.2, 0.3, 0.5])
    flow, money = trips.flow_per_hour * rng.choice([0.3, 1, 5]), 10 ** rng.uniform(-3, 6)
    return Problem(
        roads=roads,
        demands=Demands(
            trips.origin, trips.destination, trips.vehicle, flow, trips.range_km, limit_km
        ),
        is_candidate=roads.is_through
        & (stations.existing == 0)
        & (rng.random(len(roads.ids)) < 0.9),
        existing=stations.existing,
        station_cost=money * rng.choice([0, 0.5, 2]),
        charger_cost=money * rng.choice([0, 1], p=[0.1, 0.9]),
        charge_min=stations.charge_min,
        max_wait_min=float(rng.choice([0, 5, 30])),
        service_level=float(rng.choice([0.5, 0.9])),
    )


@cache
def least_cost(problem):
    """None if some trip cannot be served."""
    candidates, built = np.flatnonzero(problem.is_candidate), np.flatnonzero(problem.existing)
    costs = (
        problem.station_cost * size + problem.charger_cost * bought(problem, routes)
        for size in range(len(candidates) + 1)
        for new in combinations(candidates, size)
        for routes in product(*shortest_routes(problem, [*built, *new]))
    )
    return min(costs, default=None)


def shortest_routes(problem, sites):
    """By demand. A route that adds stops to another only adds load, and is left out."""
    own = problem.demands
    for *trip, limit in zip(own.origin, own.destination, own.range_km, own.limit_min, strict=True):
        routes = drivable(problem.roads, *trip, sites)
        longest = min([limit, *(km for _, km in routes)]) + 1e-6
        tied = {frozenset(stops) for stops, km in routes if km <= longest}
        yield [stops for stops in tied if not any(other < stops for other in tied)]


def bought(problem, routes):
    loads = np.zeros(len(problem.existing))
    for stops, flow in zip(routes, problem.demands.flow_per_hour, strict=True):
        loads[list(stops)] += flow
    needed = [chargers_for(problem, load) for load in loads.tolist()]
    return np.maximum(needed - problem.existing, 0).sum()


@cache
def chargers_for(problem, load):
    busy, wait = load * problem.charge_min / 60, problem.max_wait_min / problem.charge_min
    for size in count(int(busy) + 1) if load else ():
        all_busy = busy**size / factorial(size) * size / (size - busy)
        chance = all_busy / (all_busy + sum(busy**n / factorial(n) for n in range(size)))
        if 1 - chance * exp((busy - size) * wait) >= problem.service_level:
            return size
    return 0
