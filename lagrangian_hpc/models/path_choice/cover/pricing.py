"""Given stations: shortest routes for every trip that keep the service level, or come nearest."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.base import Method
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.path_choice.chains import Chains
from lagrangian_hpc.models.path_choice.cover.evaluate import evaluate
from lagrangian_hpc.models.path_choice.cover.fitting import shed
from lagrangian_hpc.models.path_choice.cover.instance import Instance, Routes, build_instance
from lagrangian_hpc.models.path_choice.cover.obstacles import name_unserved_trips
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.cover.sizing import shortest_legs
from lagrangian_hpc.models.path_choice.cover.visits import list_visits
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.models.path_choice.reading.given import read_counts
from lagrangian_hpc.models.path_choice.tables import plan_beside
from lagrangian_hpc.solvers import Constraints, Kind, Model, Search

# A station keeps up below full use. This much is left, or a solver's tolerance would take it.
_MOST_IN_USE = 1 - 1e-4
# It is the overload that is minimised, and only whether there is any needs proof.
_GAP, _NO_OVERLOAD = 0.05, 1e-7
# Tolls have so many tries to fit the loads, before a solver is asked.
_TRIES = 20


def pricing(problem: Problem, given: GivenStations) -> Method[Problem, Plan]:
    counts = read_counts(given, problem.roads, problem.existing)
    known = plan_beside(problem.by_distance(problem.charge_min), given, counts)
    return lambda problem, run: _price(problem, counts, known, run)


def _price(problem: Problem, counts: Indices, known: Plan | None, run: Run[Plan]) -> None:
    """All routings cost the same. A bound says that none keeps a level which the plan misses."""
    built = replace(problem, existing=counts, is_candidate=np.zeros(len(counts), bool))
    record = run.record
    if known and not evaluate(built, known).violations:
        record.offer_plan(known, cost := evaluate(problem, known).objective, "routing")
        record.offer_bound(cost, "routing")
        return
    instance = build_instance(built)
    if reason := name_unserved_trips(built, instance):
        record.prove_infeasible(reason)
        return
    at_level = instance.capacity_of(instance.existing)
    at_most = np.maximum(_MOST_IN_USE * instance.existing * 60 / problem.charge_min, at_level)
    search = PlanSearch(instance, list_visits(instance.trips), (run.seed,))
    routing, least, halfway = search.build(instance.existing > 0), -inf, run.deadline.part(0.5)
    for _ in range(_TRIES):
        if shed(search, routing, at_level, halfway):
            break
    routes = routing.routes()
    if (instance.loads(routes) > at_level).any():
        found, least = _least_overload(instance, at_level, at_most - at_level, run)
        routes = found or routes
    if least == inf:
        nearest, _ = _least_overload(instance, at_most, inf, run)
        record.prove_infeasible(_overloaded(built, instance, nearest or routes, at_most))
        return
    plan = replace(instance.to_plan(routes), counts=counts)
    evaluation = evaluate(problem, plan)
    if (evaluation.queues.utilisation >= 1).any():
        record.reason = "no routes were found with which every station keeps up"
        return
    record.offer_plan(plan, evaluation.objective, "routing")
    if least > _NO_OVERLOAD or (instance.loads(routes) <= at_level + _NO_OVERLOAD).all():
        record.offer_bound(evaluation.objective, "routing")


def _least_overload(
    instance: Instance, room: Floats, most_over: Floats | float, run: Run[Plan]
) -> tuple[Routes | None, float]:
    """Shortest routes with the least load beyond the sites' `room`, and a bound on that load."""
    flow, sites = instance.trips.flow, np.arange(len(room))
    try:
        if (legs := shortest_legs(instance.trips, sites, run.deadline)) is None:
            return None, -inf
        model, chains = Model(run.solver), Chains(legs)
        is_taken = model.add_variables(len(legs.demand), Kind.BINARY)
        over = model.add_variables(len(sites), upper=most_over)
        always = model.add_variables(len(flow) + len(sites), lower=1, upper=1)
        chains.link(model, is_taken, *np.split(always, [len(flow)]))
        arriving = chains.arriving
        loads = legs.head[arriving], is_taken[arriving], flow[legs.demand[arriving]]
        model.add_constraints(Constraints.of(len(sites), [loads, (sites, over, -1)], "<", room))
        model.set_objective((over, 1))
        found = model.solve(Search(deadline=run.deadline, gap=_GAP, seed=run.seed))
    except InputError:  # too large for a rank or a licence
        run.record.ending = "size_limit"
        return None, -inf
    if found.values is None:
        return None, found.bound
    return chains.stops(np.flatnonzero(found.values[is_taken] > 0.5)), found.bound


def _overloaded(built: Problem, instance: Instance, routes: Routes, at_most: Floats) -> str:
    loads, roads, flow = instance.loads(routes), built.roads, instance.trips.flow
    site = int(np.argmax(loads - at_most))
    node, users = instance.node_of[site], [trip for trip in routes if site in routes[trip]]
    heaviest = built.demands.name(max(users, key=lambda trip: flow[trip]), roads)
    return (
        "these stations cannot keep up, whichever of their shortest routes the trips take. In the "
        f"nearest routing found, {roads.label(node)} gets "
        f"{loads[site]:,.4g} charges an hour, and its chargers can give "
        f"{instance.existing[site] * 60 / built.charge_min:,.4g}. Its largest flow is the trip "
        f"from {heaviest}"
    )
