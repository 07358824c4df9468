"""The plan search and the bound that count queues, each by itself."""

from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.decomposition.dive import Dive, Node, TreeParameters
from lagrangian_hpc.models.path_choice.benders import load_tree
from lagrangian_hpc.models.path_choice.benders.annealing import Annealing, anneal, start
from lagrangian_hpc.models.path_choice.benders.load.captives import least_bands
from lagrangian_hpc.models.path_choice.benders.location import Location
from lagrangian_hpc.models.path_choice.evaluate import evaluate
from lagrangian_hpc.models.path_choice.legs import LeastMinutes
from lagrangian_hpc.models.path_choice.network import build_network
from lagrangian_hpc.models.path_choice.problem import Plan
from tests.support.tiny_networks import designs, optimum, stable_responses, tiny_network, wait_min


def new_dive(expand, objective=-inf, work=1):
    parameters = TreeParameters(seconds_per_dive=inf, work_per_dive=work)
    return Dive(expand, parameters, Deadline(), -1, 0.0, -0.5, objective, -inf)


def served_by_design(problem):
    flow = problem.demands.flow_per_hour
    for counts in designs(problem):
        shares = [
            flow @ [bool(stops) for stops in routes] for routes in stable_responses(problem, counts)
        ]
        if shares:
            yield counts, 100 * max(shares) / flow.sum()


def test_the_bound_holds_for_every_design_and_every_choice_in_it():
    binding = 0
    for seed in range(40):
        network = build_network(problem := tiny_network(seed))
        ascent = Location(network, "scip").ascent(Deadline())
        allowed = load_tree.all_choices(network).allowed
        bounds = [ascent.improve(allowed, 10, Deadline()) for _ in range(4)]
        for counts, served in served_by_design(problem):
            size = network.sizes_in(Plan(np.array(counts), ()))
            choice = np.where(size < 0, 0, size - network.smallest + 1)
            for bound in bounds:
                assert (
                    bound.value - bound.lose[np.arange(network.sites), choice].sum()
                    >= served - 1e-6
                )
        binding += bounds[-1].value < 95
    assert binding >= 10


def test_no_traveller_stops_in_a_band_that_captives_leave_no_room_in():
    crowded = 0
    for seed in range(30):
        network = build_network(problem := tiny_network(seed))
        trips, sizes = network.trips, network.sizes
        ends = np.linspace(0, sizes.waits[-1], 7)
        loads = np.array([np.interp(ends, sizes.waits, sizes.loads[n]) for n in network.largest])
        room = 100 * (1 + 1e-9) * loads / trips.flow.sum()
        least = least_bands(trips, LeastMinutes(trips, np.arange(network.sites)), ends, room)
        crowded += np.sum(least > (trips.share[:, None, None] > room).sum(axis=2))
        for counts in designs(problem):
            for routes in stable_responses(problem, counts):
                calls = np.array([np.isin(network.node_of, stops) for stops in routes])
                for site, load in enumerate(trips.flow @ calls):
                    wait = wait_min(problem.stations, counts[network.node_of[site]], load)
                    assert (least[calls[:, site], site] <= np.searchsorted(ends, wait)).all()
    assert crowded >= 20


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_by_load_leaves_no_better_plan_out(monkeypatch, seed):
    quick = load_tree.PARAMETERS._replace(steps_at_the_root=0, steps_between_cuts=4, stall=0.5)
    monkeypatch.setattr(load_tree, "PARAMETERS", quick)
    network, best = build_network(problem := tiny_network(seed)), optimum(problem)
    dive = new_dive(load_tree.expand, 0.9 * best, work=inf)
    dive.open = [Node(100.0, load_tree.all_choices(network))]
    assert dive(Location(network, "scip")).closed_bound >= best - 1e-6


def test_annealing_gives_stable_plans_and_mostly_the_best():
    found = 0
    for seed in range(30):
        network, dive = build_network(problem := tiny_network(seed)), new_dive(anneal)
        anneal(
            Location(network, "scip"), Node(inf, Annealing(None, True, 0.03, 0.3, (seed,))), dive
        )
        if dive.plan:
            evaluation = evaluate(
                problem, network.to_plan(problem, dive.plan.size, dive.plan.stops)
            )
            assert not evaluation.violations
            assert evaluation.objective == pytest.approx(dive.objective)
            found += dive.objective == pytest.approx(optimum(problem))
    assert found >= 18


def test_the_bound_is_above_the_optima_of_n25_and_knows_their_queues(reference_data):
    cases = pd.read_csv(reference_data / "reference" / "n25.csv").iloc[::7]
    for case in cases.itertuples():
        changes = {"vehicles.range_km": case.range_km, "vehicles.deviation": case.deviation}
        job = lh.load_job(
            reference_data / "cases/n25/job.toml", changes | {"limits.budget": case.budget}
        )
        network = build_network(loaded(job).problem)
        ascent, choices = (
            Location(network, "scip").ascent(Deadline()),
            load_tree.all_choices(network),
        )
        bound = min(ascent.improve(choices.allowed, 20, Deadline()).value for _ in range(5))
        assert case.covered_pct - 0.1 <= bound <= 1.25 * case.covered_pct


@pytest.mark.parametrize("tolerance", [5, 0])
def test_irelands_loaded_highways_get_a_stable_plan_at_once(reference_data, tolerance):
    problem = loaded(lh.load_job(reference_data / "cases" / "ireland" / "job.toml")).problem
    network, dive = (
        build_network(problem := replace(problem, tolerance_min=tolerance)),
        new_dive(anneal),
    )
    anneal(Location(network, "scip"), Node(inf, Annealing(None, True, 0.2, 0.02, (0,))), dive)
    evaluation = evaluate(problem, network.to_plan(problem, dive.plan.size, dive.plan.stops))
    assert not evaluation.violations
    assert evaluation.objective > (60 if tolerance else 20)


def test_a_first_plan_is_stable_and_serves_somebody():
    served = 0
    for seed in range(20):
        network, dive = build_network(problem := tiny_network(seed)), new_dive(start)
        start(Location(network, "scip"), Node(inf, seed), dive)
        if dive.plan:
            plan = network.to_plan(problem, dive.plan.size, dive.plan.stops)
            assert not evaluate(problem, plan).violations
            served += dive.objective > 0
    assert served >= 12


def test_irelands_bound_knows_its_queues(reference_data):
    job = lh.load_job(reference_data / "cases" / "ireland" / "light.toml")
    network = build_network(loaded(job).problem)
    ascent, choices = Location(network, "scip").ascent(Deadline()), load_tree.all_choices(network)
    assert 80.4 < min(ascent.improve(choices.allowed, 20, Deadline()).value for _ in range(6)) < 85
