"""Check a plan against the bilevel model (9) to (34), with no solver and no list of paths.

Distances, queues and best routes are worked out afresh here, so that a mistake in the search
cannot vouch for itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc._phrases import first_few
from lagrangian_hpc.models.evaluation import MOST_NAMED, BaseEvaluation, violation
from lagrangian_hpc.models.path_choice.evaluate.queues import Queues, station_queues
from lagrangian_hpc.models.path_choice.evaluate.routes import SPARE, Routes, time_routes
from lagrangian_hpc.models.path_choice.problem import Plan, Problem

TIE_MIN = 1e-5


@dataclass(frozen=True, eq=False)
class Evaluation(BaseEvaluation):
    """The percentage of flow served, the money spent, and the rules that the plan breaks.

    `cost` and `is_overloaded` go by station, as `queues` does. A demand `is_late` if its route is
    past its limit, and `is_outdone` if another is quicker by more than the tolerance.
    """

    queues: Queues
    routes: Routes
    cost: Floats
    is_overloaded: Flags
    is_late: Flags
    is_outdone: Flags


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    demands, stations = problem.demands, problem.stations
    queues = station_queues(problem, plan)
    routes = time_routes(problem, plan, queues)
    is_new = stations.existing[queues.node] == 0
    costs = {
        "stations": float(stations.station_cost * is_new.sum()),
        "chargers": float(stations.charger_cost * queues.count[is_new].sum(dtype=float)),
    }
    served = routes.is_served
    is_overloaded = queues.load_per_hour > queues.capacity_per_hour * (1 + SPARE)
    is_late = served & (routes.total_min > demands.limit_min + TIE_MIN)
    is_outdone = served & (routes.total_min > routes.best_min + problem.tolerance_min + TIE_MIN)
    return Evaluation(
        objective=float(100 * (demands.flow_per_hour[served].sum() / demands.flow_per_hour.sum())),
        costs=costs,
        counts={
            "stations": len(queues.node),
            "chargers": int(queues.count.sum()),
            "existing": int(queues.existing.sum()),
            "new": int((queues.count - queues.existing).sum()),
            "demands": len(served),
            "served": int(served.sum()),
        },
        violations=[
            *_design_violations(problem, plan, sum(costs.values())),
            *_capacity_violations(problem, queues, is_overloaded),
            *_route_violations(problem, routes, is_late, is_outdone),
        ],
        queues=queues,
        routes=routes,
        cost=is_new * (stations.station_cost + stations.charger_cost * queues.count.astype(float)),
        is_overloaded=is_overloaded,
        is_late=is_late,
        is_outdone=is_outdone,
    )


def _design_violations(problem: Problem, plan: Plan, cost: float) -> Iterator[str]:
    """Rules (10) and (11)."""
    stations, sizes = problem.stations, list(problem.stations.charger_counts)
    is_new = (plan.counts != 0) & (stations.existing == 0)
    is_changed = (stations.existing != 0) & (plan.counts != stations.existing)
    for what, faulty in {
        "stations at nodes that are not candidates": is_new & ~stations.is_candidate,
        f"stations whose count is not in {sizes}": is_new & ~np.isin(plan.counts, sizes),
        "existing stations that are missing or have another count": is_changed,
    }.items():
        yield from violation(what, problem.roads.ids[faulty])
    if cost > problem.budget * (1 + SPARE):
        yield f"the stations cost {cost:,.10g}, more than the budget of {problem.budget:,.10g}"


def _capacity_violations(problem: Problem, queues: Queues, is_overloaded: Flags) -> Iterator[str]:
    """Rule (3)."""
    for row in np.flatnonzero(is_overloaded):
        yield (
            f"station {problem.roads.ids[queues.node[row]]}: {queues.load_per_hour[row]:.8g} "
            f"charges an hour is above its capacity, {queues.capacity_per_hour[row]:.8g}"
        )


def _route_violations(
    problem: Problem, routes: Routes, is_late: Flags, is_outdone: Flags
) -> Iterator[str]:
    """Rules (13) to (16), and the drivers' own problem, (19) to (23)."""
    taken, best, limit = routes.total_min, routes.best_min, problem.demands.limit_min
    is_left = ~routes.is_served & (best < limit - TIE_MIN)

    def name(demand: int, minutes: tuple[Floats, ...]) -> str:
        trip = problem.demands.name(demand, problem.roads)
        figures = " against ".join(f"{times[demand]:.7g}" for times in minutes)
        return f"{trip} ({figures} min)" if minutes else trip

    for what, faulty, minutes in (
        *((what, faulty, ()) for what, faulty in routes.faults.items()),
        ("routes that are past their time limit", is_late, (taken, limit)),
        ("routes slower than the best by more than the tolerance", is_outdone, (taken, best)),
        ("demands left at home with a route under their time limit", is_left, (best, limit)),
    ):
        if len(found := np.flatnonzero(faulty)):
            names = (name(int(one), minutes) for one in found)
            yield f"{what}: {first_few(names, len(found), MOST_NAMED)}"
