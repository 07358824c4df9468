"""A plain traffic assignment: the flows that minimise Beckmann's sum (12), with no stations."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic, not_converged
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.obstacles import no_road
from lagrangian_hpc.models.equilibrium.problem import NEAR_EQUILIBRIUM, Plan, Problem

_LEAST_SHARE, _LEAST_SECONDS = 0.1, 1.0


def solve(problem: Problem, run: Run[Plan]) -> None:
    record, traffic = run.record, Traffic(problem, Curves.of(problem.charging, []))
    gap = traffic.equilibrate(problem.relative_gap, _stopping(run))
    if traffic.stranded:
        record.prove_infeasible(str(no_road(problem)))
        return
    arcs = traffic.arcs
    beckmann = float(arcs.flow @ (arcs.base + (arcs.cost - arcs.base) / (arcs.power + 1)))
    # The sum is convex, so it lies above its tangent, whose least value is the gap lower.
    record.offer_bound(beckmann - max(gap, 0.0) * traffic.total_time, "assignment")
    if gap <= problem.relative_gap:
        record.offer_plan(traffic.plan(), beckmann, "assignment")
    elif gap <= NEAR_EQUILIBRIUM:
        plan = replace(traffic.plan(), stopped_at=np.array([gap]))
        record.offer_plan(plan, beckmann, "assignment")
    else:
        record.reason = not_converged(problem, gap)


def _stopping(run: Run[Plan]) -> Callable[[], bool]:
    """Starting up can use all of a short limit, and the first iterations gain the most."""
    least = cache(lambda: Deadline.after(min(_LEAST_SHARE * run.clock.limit, _LEAST_SECONDS)))
    return lambda: least().has_passed() and run.deadline.has_passed()
