"""From a problem to an instance on each patch."""

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance, build_instance
from lagrangian_hpc.models.last_mile.obstacles import Obstacle
from lagrangian_hpc.models.last_mile.patches import Part, Patches, deal, deal_problem
from lagrangian_hpc.models.last_mile.prepared import (
    Prepared,
    forget_a_bound_without_ties,
    has_nothing_to_build,
    prepare_patch,
)
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.spread.problem import SpreadProblem


def set_up(problem: Problem | SpreadProblem, run: Run[Plan]) -> Patches[Instance] | None:
    """None if the job is decided at a glance, with the proof in the run's record."""
    if isinstance(problem, SpreadProblem):
        patches = deal(problem.parts).derive(_prepare)
    elif has_nothing_to_build(problem, run.record):
        return None
    else:
        patches = deal_problem(problem, run.team).derive(_prepare)
    if isinstance(found := patches.own, Obstacle):
        places = zip(patches.rows, patches.shards.call(_hindered), strict=True)
        rows = np.concatenate([among[own] for among, own in places])
        run.record.prove_infeasible(found.reason(problem.names, rows))
        return None
    forget_a_bound_without_ties(patches.problem, found.network, run.record)
    return patches.derive(build_instance)


def _prepare(part: Part) -> Prepared | Obstacle:
    return prepare_patch(part.problem, part.peers)


def _hindered(obstacle: Obstacle) -> Indices:
    return obstacle.households
