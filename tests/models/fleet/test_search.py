from itertools import product
from math import inf

import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.fleet.example import synthetic_city
from lagrangian_hpc.models.fleet.search import method
from lagrangian_hpc.models.fleet.search.branching import Branch, Branching
from lagrangian_hpc.models.fleet.search.instance import build_instance
from lagrangian_hpc.models.fleet.search.least_cost import least_queue
from lagrangian_hpc.models.fleet.search.relaxation import Goal
from lagrangian_hpc.queueing import mean_value
from lagrangian_hpc.queueing.closed import Network
from lagrangian_hpc.queueing.occupancy import occupancy
from tests.models.fleet.cases import build, random_tables, tables, three_stations
from tests.support.closed_networks import markov_chain

CAP, MOST_VEHICLES = 4, 45
BOTH = {"optimize": "both", "fleet.vehicle_cost_per_hour": 4}


def random_job(seed):
    random = np.random.default_rng(seed)
    stations, trips = random_tables(random, 3 + seed % 2)
    stations["max_chargers"] = random.integers(CAP - 1, CAP + 1, len(stations))
    stations["min_availability"] = random.choice([0, 0.7]) * random.uniform(0.5, 1, len(stations))
    settings = {
        "optimize": ["chargers", "both", "both", "chargers", "fleet"][seed % 5],
        "fleet.vehicles": int(random.integers(2, 30)),
        "fleet.max_vehicles": MOST_VEHICLES,
        "fleet.vehicle_cost_per_hour": random.choice([0, 1, 4, 40]),
        "passengers.scv": random.choice([1, 1, 0, 4]),
    }
    return build(stations, trips, settings)


def enumerate_plans(problem):
    """The best profit with each choice of chargers, straight from equations (8) to (11)."""
    stations, profits = problem.stations, {}
    choices = product(*(range(1, cap + 1) for cap in stations.max_chargers))
    fleets = (
        np.arange(1, MOST_VEHICLES + 1) if problem.sizes_fleet else np.array([problem.vehicles])
    )
    for chargers in choices if problem.sizes_chargers else [tuple(stations.chargers)]:
        trips = mean_value.curve(problem.network(np.array(chargers)), MOST_VEHICLES)[fleets]
        availability = np.outer(trips, problem.pick_up_hours)
        penalty = (1 - availability) @ (stations.passengers_per_hour * stations.penalty)
        cost = problem.vehicle_cost * fleets + stations.charger_cost @ chargers
        is_allowed = (availability >= stations.min_availability).all(axis=1)
        profit = trips * problem.revenue_per_trip - penalty - cost
        profits[chargers] = profit[is_allowed].max(initial=-inf)
    return profits


@pytest.mark.parametrize("seed", range(40))
def test_plans_and_bounds_agree_with_enumeration(seed, monkeypatch):
    job = random_job(seed)
    best = max(enumerate_plans(loaded(job).problem).values())
    greedy = lh.solve(job, method="greedy")
    if seed % 3 == 0:  # The tree must find the best plan by itself, too.
        monkeypatch.setattr(method, "exchange", lambda *_: None)
    result = lh.solve(job, gap=0)
    if best == -inf:
        assert result.status == greedy.status == "infeasible"
        return
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=1e-6)
    margin = 1e-9 * abs(best)
    assert greedy.objective - margin <= best <= min(greedy.bound, result.bound) + margin


@pytest.mark.parametrize("seed", [seed for seed in range(40, 70) if seed % 5 < 4])
def test_no_node_is_bounded_below_its_best_plan(seed):
    problem = loaded(random_job(seed)).problem
    profits = enumerate_plans(problem)
    tree = Branching(
        build_instance(problem, MOST_VEHICLES if problem.sizes_fleet else problem.vehicles)
    )
    low, high = tree.instance.low, tree.instance.high
    for chargers, profit in profits.items():
        if profit == -inf or not np.array_equal(chargers, np.clip(chargers, low, high)):
            continue
        counts = np.take(chargers, tree.order).tolist()
        for depth, count in enumerate(counts):
            node = Branch(tuple(counts[:depth]), count, count)
            assert tree.relax(node, Goal(-inf, 1e-3)).bound >= profit - 1e-9 * abs(profit)


@pytest.mark.parametrize("seed", range(10))
def test_the_least_queue_is_that_beside_a_pure_delay_and_below_any_other(seed):
    random, fleet = np.random.default_rng(seed), 25
    demand, servers = random.uniform(0.2, 1, 3), random.integers(1, 5, 3)
    alone = Network(12.0, np.array([1e-12]), np.ones(1), demand[:1], servers[:1])
    crowded = Network(random.uniform(0, 9), random.uniform(0, 0.4, 2), np.ones(2), demand, servers)
    shares = []
    for network in (alone, crowded):
        found = occupancy(network, mean_value.core_curve(network, fleet))
        least = least_queue(found.throughput * demand[0], int(servers[0]), fleet)
        shares.append(least / found.multiple_waiting[0])
    assert 0.9 < shares[0] <= 1 + 1e-9 and shares[1] < 1


def test_a_bound_that_has_no_time_is_rough_but_true():
    problem = loaded(build(*synthetic_city(60, 0), BOTH)).problem
    tree = Branching(build_instance(problem, 1500))
    rough, fine = (
        tree.relax(tree.branch(), Goal(-inf, 0.0, Deadline(end))).bound for end in (0.0, inf)
    )
    assert inf > rough > fine


def test_free_chargers_need_no_search():
    stations, trips = synthetic_city(60, 0)
    result = lh.solve(build(stations.assign(charger_cost_per_hour=0), trips, BOTH), gap=0)
    assert result.gap == 0 and result.stations["wait_min"].max() < 1e-9


def test_greedy_can_stall_even_with_two_stations():
    stations, trips = tables()
    pair = trips.iloc[[3, 5]].assign(probability=1)
    job = build(stations[1:].assign(charger_cost_per_hour=25), pair, {"optimize": "chargers"})
    greedy, best = lh.solve(job, method="greedy"), lh.solve(job, gap=0)
    assert (list(greedy.stations["chargers"]), greedy.status) == ([1, 1], "feasible")
    assert list(best.stations["chargers"]) == [2, 2]
    assert best.objective > 1.4 * greedy.objective


def test_a_station_where_nobody_charges_gets_no_charger():
    result = lh.solve(three_stations({"optimize": "chargers"}, charge_probability=[1, 0, None]))
    assert list(result.stations["chargers"] > 0) == [True, False, True]
    assert result.stations["wait_min"][1] == 0


def test_a_plan_is_priced_as_the_markov_chain_of_every_road_and_queue_has_it():
    stations, trips = random_tables(np.random.default_rng(0), 3)
    origin, destination = (trips[end].str[1].astype(int) for end in ("origin", "destination"))
    roads, routing = 6 + np.arange(6), np.zeros((12, 12))
    routing[origin, roads] = trips["probability"]
    routing[roads, destination] = 1 - trips["charge_probability"]
    routing[roads, 3 + destination] = trips["charge_probability"]
    routing[[3, 4, 5], [0, 1, 2]] = 1
    passengers, chargers = stations["passengers_per_hour"], np.array([1, 2, 1])
    rates = np.concatenate([passengers, 60 / stations["charge_min"], 60 / trips["travel_min"]])
    states, chances = markov_chain(routing, rates, [1, 1, 1, *chargers, *[3] * 6], 3)
    availability = chances @ (states[:, :3] > 0)
    revenue = (chances @ states[:, roads] * rates[roads]) @ trips["revenue"]
    penalty = (passengers * (1 - availability)) @ stations["lost_passenger_penalty"]

    result = lh.solve(build(stations.assign(chargers=chargers), trips, {"fleet.vehicles": 3}))
    cost = stations["charger_cost_per_hour"] @ chargers
    assert result.objective == pytest.approx(revenue - penalty - cost, rel=1e-10)
    assert list(result.stations["availability"]) == pytest.approx(availability, rel=1e-10)
    assert list(result.stations["idle_vehicles"]) == pytest.approx(chances @ states[:, :3])
    queued = chances @ np.maximum(states[:, 3:6] - chargers, 0)
    assert list(result.stations["queued_vehicles"]) == pytest.approx(queued)
    assert result.fleet.iloc[0, 1:].sum() == pytest.approx(3)
