"""Seeded tiny path-choice problems, and their optima by plain enumeration."""

from functools import cache
from itertools import pairwise, product
from math import factorial, inf

import numpy as np

from lagrangian_hpc.models.path_choice.problem import Demands, Problem, Roads, Stations

TIE_MIN = 1e-6
# About one network in twenty has no plan at all, and these are the first.
INFEASIBLE_SEEDS = (61, 64, 79)


@cache
def tiny_network(seed):
    """A ring with chords. Round lengths make ties, and a few demands fill a station."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(5, 8))
    pairs = [(node, (node + 1) % nodes) for node in range(nodes)]
    pairs += [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(rng.integers(1, 4))]
    tail, head = np.array(pairs, dtype=np.int32).T
    km = 10.0 * rng.integers(2, 7, len(pairs))
    returns = rng.random(len(pairs)) < rng.choice([1, 0.6], p=[0.75, 0.25])
    is_through = np.arange(nodes) >= (rng.random() < 0.15)
    roads = Roads(
        ids=np.array([f"N{node}" for node in range(nodes)], dtype=object),
        x=np.full(nodes, np.nan),
        y=np.full(nodes, np.nan),
        is_through=is_through,
        tail=np.append(tail, head[returns]),
        head=np.append(head, tail[returns]),
        length_km=np.append(km, km[returns]),
    )
    sites = rng.permutation(np.flatnonzero(is_through))[:5]
    existing = np.zeros(nodes, np.int32)
    built = sites[: rng.choice([0, 1, 2], p=[0.6, 0.2, 0.2])]
    existing[built] = rng.integers(1, 4, len(built))
    stations = Stations(
        is_candidate=np.isin(np.arange(nodes), sites) & (existing == 0),
        existing=existing,
        charger_counts=[(2,), (1, 2), (2, 3), (2, 4)][rng.integers(4)],
        station_cost=2.0,
        charger_cost=1.0,
        charge_min=float(rng.choice([15, 30])),
        queue_breakpoints_min=(1.0, 10.0, 30.0),
        queues=str(rng.choice(["counted", "capacity", "ignored"], p=[0.84, 0.1, 0.06])),
    )
    return Problem(
        roads=roads,
        demands=_demands(rng, roads, stations.charge_min),
        stations=stations,
        speed_kmh=60.0,
        tolerance_min=float(rng.choice([0, 5, 35], p=[0.35, 0.45, 0.2])),
        budget=float(rng.integers(3, 15)),
    )


def _demands(rng, roads, charge_min):
    km, nodes = distances(roads), range(len(roads.ids))
    deviations = rng.choice([0, 0.1, 0.25, 0.5], 2)
    classes = [("short", 80.0, deviations[0]), ("long", 120.0, deviations[1])]
    trips = [
        (origin, destination, *kind)
        for origin, destination, kind in product(nodes, nodes, classes)
        if kind[1] / 2 <= km[origin][destination] < inf
    ]
    chosen = [trips[trip] for trip in rng.permutation(len(trips))[: rng.integers(3, 7)]]
    origin, destination, vehicle, range_km, _ = zip(*chosen, strict=True)
    limits = [
        (1 + deviation) * baseline_min(roads, start, end, reach, 60.0, charge_min)
        for start, end, _, reach, deviation in chosen
    ]
    return Demands(
        origin=np.array(origin, np.int32),
        destination=np.array(destination, np.int32),
        vehicle=np.array(vehicle, dtype=object),
        flow_per_hour=rng.uniform(0.1, 0.9, len(chosen)) * 60 / charge_min,
        range_km=np.array(range_km),
        limit_min=np.array(limits),
    )


@cache
def distances(roads):
    """Floyd and Warshall's, by way of through nodes only."""
    nodes = range(len(roads.ids))
    km = [[0.0 if start == end else inf for end in nodes] for start in nodes]
    for tail, head, length in zip(roads.tail, roads.head, roads.length_km.tolist(), strict=True):
        km[tail][head] = min(km[tail][head], length)
    for middle, start, end in product(np.flatnonzero(roads.is_through), nodes, nodes):
        km[start][end] = min(km[start][end], km[start][middle] + km[middle][end])
    return km


def drivable(roads, origin, destination, range_km, sites):
    """(stops, kilometres) of every route that stops at some of these sites."""
    km = distances(roads)

    def onward(stops, so_far):
        here = stops[-1] if stops else origin
        if stops and km[here][destination] <= range_km / 2:
            yield stops, so_far + km[here][destination]
        for site in sites:
            if site not in stops and km[here][site] <= (range_km if stops else range_km / 2):
                yield from onward((*stops, site), so_far + km[here][site])

    return list(onward((), 0.0))


def baseline_min(roads, origin, destination, range_km, speed_kmh, charge_min):
    """The shortest route with a station everywhere, then the fewest stops. Zero with none."""
    routes = drivable(roads, origin, destination, range_km, np.flatnonzero(roads.is_through))
    km, stops = min(((km, len(stops)) for stops, km in routes), default=(0, 0))
    return km / speed_kmh * 60 + stops * charge_min


@cache
def optimum(problem):
    """The highest percentage of flow served, or None if no design has a stable response."""
    flow = problem.demands.flow_per_hour
    served = (
        100 * float(sum(flow[demand] for demand, stops in enumerate(routes) if stops) / flow.sum())
        for counts in designs(problem)
        for routes in stable_responses(problem, counts)
    )
    return max(served, default=None)


def designs(problem):
    """The chargers by node of every design within the budget."""
    stations = problem.stations
    choices = [
        (0, *stations.charger_counts) if is_candidate else (int(built),)
        for is_candidate, built in zip(stations.is_candidate, stations.existing, strict=True)
    ]
    for counts in product(*choices):
        new = [n for n, built in zip(counts, stations.existing, strict=True) if n and not built]
        if stations.station_cost * len(new) + stations.charger_cost * sum(new) <= problem.budget:
            yield counts


def routes_in_time(problem, counts):
    """By demand: the minutes, without waits, of each route that could be in time."""
    demands, sites = problem.demands, [node for node, count in enumerate(counts) if count]
    options = []
    for *trip, limit in zip(
        demands.origin, demands.destination, demands.range_km, demands.limit_min, strict=True
    ):
        minutes = {
            stops: km / problem.speed_kmh * 60 + len(stops) * problem.stations.charge_min
            for stops, km in drivable(problem.roads, *trip, sites)
        }
        options.append({stops: time for stops, time in minutes.items() if time <= limit + TIE_MIN})
    return options


def stable_responses(problem, counts):
    """Every choice of stops by demand, empty for home, that no driver would change."""
    options = routes_in_time(problem, counts)
    flows, limits = problem.demands.flow_per_hour.tolist(), problem.demands.limit_min.tolist()

    def is_content(demand, stops, waits):
        times = {
            route: time + sum(waits[stop] for stop in route)
            for route, time in options[demand].items()
        }
        best = min(times.values(), default=inf)
        if not stops:
            return best >= limits[demand] - TIE_MIN
        return times[stops] <= min(limits[demand], best + problem.tolerance_min) + TIE_MIN

    def complete(chosen, loads):
        waits = [wait_min(problem.stations, *at) for at in zip(counts, loads, strict=True)]
        # Waits only grow, so a station over capacity or a late route stays so.
        if inf in waits or any(
            stops and options[one][stops] + sum(waits[s] for s in stops) > limits[one] + TIE_MIN
            for one, stops in enumerate(chosen)
        ):
            return
        if len(chosen) == len(options):
            if all(is_content(demand, stops, waits) for demand, stops in enumerate(chosen)):
                yield chosen
            return
        for stops in (*options[len(chosen)], ()):
            added = [load + flows[len(chosen)] * (at in stops) for at, load in enumerate(loads)]
            yield from complete((*chosen, stops), added)

    return complete((), [0.0] * len(counts))


def wait_min(stations, count, load):
    """The piecewise wait, which is infinite beyond the capacity."""
    if load == 0 or stations.queues == "ignored":
        return 0.0
    minutes = stations.queue_breakpoints_min
    knots = [_load_at_wait(count, stations.charge_min, wait) for wait in minutes]
    if load > knots[-1]:
        return inf
    if load <= knots[0] or stations.queues == "capacity":
        return 0.0
    for (low, below), (high, above) in pairwise(zip(knots, (0, *minutes[1:]), strict=True)):
        if load <= high:
            return below + (above - below) * (load - low) / (high - low)
    raise AssertionError(load)


@cache
def _load_at_wait(count, charge_min, wait):
    low, high = 0.0, count * (1 - 1e-9)
    for _ in range(70):
        busy = (low + high) / 2
        all_busy = busy**count / factorial(count) * count / (count - busy)
        chance = all_busy / (all_busy + sum(busy**n / factorial(n) for n in range(count)))
        low, high = (busy, high) if chance / (count - busy) * charge_min <= wait else (low, busy)
    return low * 60 / charge_min
