"""A plain traffic assignment: the flows that minimise Beckmann's sum (12), with no stations."""

from dataclasses import replace

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic, not_converged
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.obstacles import no_road
from lagrangian_hpc.models.equilibrium.problem import NEAR_EQUILIBRIUM, Plan, Problem
from lagrangian_hpc.models.equilibrium.stopped_short import stopping


def solve(problem: Problem, run: Run[Plan]) -> None:
    record, traffic = run.record, Traffic(problem, Curves.of(problem.charging, []))
    gap = traffic.equilibrate(problem.relative_gap, stopping(run))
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
