"""Value and check a plan by mean value analysis. The search works by convolution."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.models.evaluation import BaseEvaluation
from lagrangian_hpc.models.fleet.problem import Plan, Problem
from lagrangian_hpc.queueing import mean_value

_AVAILABILITY_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class Evaluation(BaseEvaluation):
    """A plan's takings in an hour. `objective` is the revenue less the `costs`."""

    measures: dict[str, float]
    trips_per_hour: float
    availability: Floats


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    stations = problem.stations
    is_dead_end = (problem.charger_hours > 0) & (plan.chargers == 0)
    trips = 0.0
    if not is_dead_end.any():
        trips = float(mean_value.curve(problem.network(plan.chargers), plan.vehicles)[-1])
    availability = np.minimum(trips * problem.pick_up_hours, 1)
    lost = stations.passengers_per_hour * (1 - availability)
    revenue = trips * problem.revenue_per_trip
    costs = {
        "vehicles": problem.vehicle_cost * plan.vehicles,
        "chargers": float(stations.charger_cost @ plan.chargers),
        "penalty": float(stations.penalty @ lost),
    }
    return Evaluation(
        objective=revenue - sum(costs.values()),
        measures={
            "vehicles": int(plan.vehicles),
            "revenue": revenue,
            "trips_per_hour": trips,
            "lowest_availability": float(availability.min()),
        },
        costs=costs,
        counts={"vehicles": int(plan.vehicles), "chargers": int(plan.chargers.sum())},
        violations=list(_violations(problem, plan, is_dead_end, availability)),
        trips_per_hour=trips,
        availability=availability,
    )


def _violations(
    problem: Problem, plan: Plan, is_dead_end: Flags, availability: Floats
) -> Iterator[str]:
    stations, targets = problem.stations, problem.stations.min_availability
    if plan.vehicles > problem.max_vehicles:
        yield f"the fleet has {plan.vehicles:,} vehicles, and may have {problem.max_vehicles:,}"
    for at in np.flatnonzero(is_dead_end):
        yield f"vehicles must charge at {quoted(stations.ids[at])}, which has no chargers"
    for at in np.flatnonzero(plan.chargers > stations.max_chargers):
        yield (
            f"{quoted(stations.ids[at])} has {plan.chargers[at]:,} chargers, and may have "
            f"{stations.max_chargers[at]:,}"
        )
    if not is_dead_end.any():
        for at in np.flatnonzero(availability < targets - _AVAILABILITY_MARGIN):
            yield (
                f"{quoted(stations.ids[at])} has an availability of {availability[at]:.4%}, below "
                f"its target of {100 * targets[at]:g}%"
            )
