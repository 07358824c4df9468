"""Size the fleet on its whole curve, and then, if they are open, the chargers."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.decomposition.branch_and_bound import branch_and_bound
from lagrangian_hpc.decomposition.dive import Node
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.fleet.problem import Plan, Problem
from lagrangian_hpc.models.fleet.search import obstacles
from lagrangian_hpc.models.fleet.search.branching import Branching
from lagrangian_hpc.models.fleet.search.exchange import exchange
from lagrangian_hpc.models.fleet.search.greedy import greedy_steps
from lagrangian_hpc.models.fleet.search.instance import (
    Evaluated,
    Instance,
    build_instance,
    first_horizon,
    horizon,
)
from lagrangian_hpc.models.fleet.search.parameters import PARAMETERS
from lagrangian_hpc.models.fleet.search.relaxation import Goal


def solve(problem: Problem, run: Run[Plan], allocation: str = "exact") -> None:
    most = problem.stations.max_chargers if problem.sizes_chargers else problem.stations.chargers
    reason = obstacles.name_missing_chargers(problem, most)
    if reason := reason or obstacles.name_unreachable_target(problem, most):
        run.record.prove_infeasible(reason)
        return
    if (sized := size_fleet(problem, run)) is None:
        return
    instance, ample = sized
    if ample.profit == -inf:
        run.record.prove_infeasible(obstacles.name_small_fleet(problem, ample))
    elif (instance.low == instance.high).all():
        run.record.offer_plan(ample.plan, ample.profit, "fleet curve")
        run.record.offer_bound(ample.profit, "fleet curve")
    else:
        _allocate(problem, run, instance, ample, is_greedy=allocation == "greedy")


def size_fleet(problem: Problem, run: Run[Plan]) -> tuple[Instance, Evaluated] | None:
    """The best fleet for the most chargers, on a curve that is long enough for any chargers."""
    vehicles = first_horizon(problem)
    while True:
        instance = build_instance(problem, vehicles)
        best = instance.evaluate(instance.high)
        if (needed := horizon(problem, instance, best.profit)) <= vehicles:
            return instance, best
        if run.deadline.has_passed():
            run.record.offer_plan(best.plan, best.profit, "fleet curve")
            return None
        vehicles = min(needed, 4 * vehicles)


def _allocate(
    problem: Problem, run: Run[Plan], instance: Instance, ample: Evaluated, is_greedy: bool
) -> None:
    record, branching = run.record, Branching(instance)
    if record.state and record.plan:  # The checkpoint has a tree, so all below has been done.
        _branch(_cut_to(problem, instance, record.plan, -record.cost), run, inf)
        return
    tolerance = PARAMETERS.root_tolerance * instance.worth * ample.throughput
    goal = Goal(-inf, tolerance, run.deadline.part(PARAMETERS.root_time))
    bound, counts = branching.relax(branching.branch(), goal)
    record.offer_bound(bound, "relaxation")
    if is_greedy:
        run.team.broadcast(instance)
        for step in greedy_steps(instance, run):
            record.offer_plan(step.plan, step.profit, "greedy")
        return
    start = max(_repaired(instance, branching, counts), ample, key=lambda found: found.profit)
    record.offer_plan(start.plan, start.profit, "relaxation")
    instance = _cut_to(problem, instance, start.plan, start.profit)
    run.team.broadcast(instance)
    exchange(instance, run, start)
    _branch(instance, run, bound)


def _cut_to(problem: Problem, instance: Instance, plan: Plan, profit: float) -> Instance:
    """The instance with no fleet that is too large to beat this plan."""
    vehicles = max(horizon(problem, instance, profit), plan.vehicles)
    return replace(instance, core=instance.core[: vehicles + 1])


def _branch(instance: Instance, run: Run[Plan], bound: float) -> None:
    branching = Branching(instance)
    branch_and_bound(run, branching, Node(bound, branching.branch()), Branching.expand)


def _repaired(instance: Instance, branching: Branching, counts: Ints) -> Evaluated:
    """The relaxation may just miss a target. Relieve the busiest chargers, ever more of them."""
    chargers, added = branching.chargers(counts), 1
    while (found := instance.evaluate(chargers)).profit == -inf:
        has_room = np.flatnonzero(chargers < instance.high)
        busiest = has_room[np.argsort(chargers[has_room] / instance.demand[has_room])[:added]]
        chargers = chargers + np.isin(np.arange(len(chargers)), busiest)
        added *= 2
    return found
