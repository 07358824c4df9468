"""Cost and check a cover, with no solver and none of the search's distances or capacities."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.evaluation import BaseEvaluation, violation
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.evaluate.queues import Queues, station_queues
from lagrangian_hpc.models.path_choice.evaluate.routes import SPARE, Routes, time_routes
from lagrangian_hpc.models.path_choice.problem import Plan

_TIE_KM = 1e-5


@dataclass(frozen=True, eq=False)
class Evaluation(BaseEvaluation):
    """The money spent, and the rules that the plan breaks.

    `cost` and `service_level` go by station, as `queues` does. In `routes`, minutes of driving are
    kilometres.
    """

    queues: Queues
    routes: Routes
    cost: Floats
    service_level: Floats


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    queues = station_queues(problem.by_distance(problem.charge_min), plan)
    routes = time_routes(problem.by_distance(charge_min=0.0), plan, queues)
    station_cost = float(problem.station_cost) * (queues.existing == 0)
    charger_cost = float(problem.charger_cost) * (queues.count - queues.existing)
    costs = {"stations": float(station_cost.sum()), "chargers": float(charger_cost.sum())}
    level = _service_levels(problem, queues)
    return Evaluation(
        objective=sum(costs.values()),
        costs=costs,
        counts={
            "stations": len(queues.node),
            "chargers": int(queues.count.sum()),
            "existing": int(queues.existing.sum()),
            "new": int((queues.count - queues.existing).sum()),
            "demands": len(plan.stops),
        },
        violations=[
            *_station_violations(problem, plan, queues, level),
            *_route_violations(problem, routes),
        ],
        queues=queues,
        routes=routes,
        cost=station_cost + charger_cost,
        service_level=level,
    )


def _service_levels(problem: Problem, queues: Queues) -> Floats:
    """A driver who waits does so for an exponential time, at the rate of the idle chargers."""
    keeps_up = queues.utilisation < 1
    rate = (queues.count * (1 - queues.utilisation) / problem.charge_min)[keeps_up]
    level = np.zeros(len(queues.node))
    must_wait = queues.true_wait_min[keeps_up] * rate
    level[keeps_up] = 1 - must_wait * np.exp(-rate * problem.max_wait_min)
    return level


def _station_violations(
    problem: Problem, plan: Plan, queues: Queues, level: Floats
) -> Iterator[str]:
    ids, is_new = problem.roads.ids, (plan.counts != 0) & (problem.existing == 0)
    yield from violation(
        "stations at nodes that are not candidates", ids[is_new & ~problem.is_candidate]
    )
    yield from violation(
        "existing stations that have lost chargers", ids[plan.counts < problem.existing]
    )
    for row in np.flatnonzero(level < problem.service_level - SPARE):
        yield (
            f"station {ids[queues.node[row]]}: {100 * level[row]:.6g}% of drivers wait at most "
            f"{problem.max_wait_min:g} min, and the level is {100 * problem.service_level:g}%"
        )


def _route_violations(problem: Problem, routes: Routes) -> Iterator[str]:
    name, km = problem.demands.name, routes.distance_km
    for what, faulty in {
        "trips that are not served": ~routes.is_served,
        **routes.faults,
        "routes that are longer than their deviation allows": km > problem.limit_km + _TIE_KM,
        "routes that are not the shortest with these stations": km > routes.best_min + _TIE_KM,
    }.items():
        yield from violation(what, [name(int(at), problem.roads) for at in np.flatnonzero(faulty)])
