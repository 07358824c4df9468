"""What it costs to plan as if nobody queued: the experiments of the paper's section 7.5."""

from dataclasses import replace
from typing import Literal

import numpy as np

from lagrangian_hpc.models.path_choice.evaluate import evaluate
from lagrangian_hpc.models.path_choice.problem import Plan, Problem

Queueing = Literal["counted", "capacity", "ignored"]


def with_queues(problem: Problem, queues: Queueing) -> Problem:
    return replace(problem, stations=replace(problem.stations, queues=queues))


def as_built(problem: Problem, plan: Plan) -> Problem:
    """The plan's stations stand and no more can be built, so only the drivers still choose."""
    nowhere = np.zeros_like(problem.stations.is_candidate)
    stations = replace(problem.stations, existing=plan.counts, is_candidate=nowhere)
    return replace(problem, stations=stations, budget=0.0)


def at_same_nodes(problem: Problem, plan: Plan) -> Problem:
    """Only the plan's nodes are candidates. Each may get another size, or no station."""
    chosen = problem.stations.is_candidate & (plan.counts > 0)
    return replace(problem, stations=replace(problem.stations, is_candidate=chosen))


def strain(problem: Problem, plan: Plan) -> dict[str, float]:
    """What the plan's own routes would meet with in `problem`, which counts queues.

    The last five are the paper's #CapVio, #OD_N, #epsilon-Vio, and Max q piecewise and true.
    """
    evaluation = evaluate(problem, plan)
    queues, copes = evaluation.queues, ~evaluation.is_overloaded
    overloaded = set(queues.node[~copes].tolist())
    is_stuck = np.array([not overloaded.isdisjoint(stops) for stops in plan.stops])
    return {
        "stations": evaluation.counts["stations"],
        "chargers": evaluation.counts["chargers"],
        "cost": sum(evaluation.costs.values()),
        "overloaded": len(overloaded),
        "late": int(np.sum(evaluation.is_late | is_stuck)),
        "outdone": int(evaluation.is_outdone.sum()),
        "max_wait_min": queues.wait_min[copes].max(initial=0),
        "max_true_wait_min": queues.true_wait_min[copes].max(initial=0),
    }
