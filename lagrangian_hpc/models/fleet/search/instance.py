"""The problem as the search sees it: profit and every availability follow from the throughput."""

from dataclasses import dataclass
from math import ceil, floor, inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.fleet.problem import Plan, Problem
from lagrangian_hpc.models.fleet.search.parameters import PARAMETERS
from lagrangian_hpc.queueing.closed import with_queues
from lagrangian_hpc.queueing.convolution import add_queue, core_curve
from lagrangian_hpc.queueing.erlang import chance_of_waiting

# A tenth of what `evaluate` allows, so that the two never disagree over rounding.
_AVAILABILITY_MARGIN = 1e-10
_NEVER_WAITS = 1e-13


@dataclass(frozen=True)
class Evaluated:
    """A plan with its throughput and its `profit`, which is -inf if it misses a target."""

    profit: float
    plan: Plan
    throughput: float


@dataclass(frozen=True, eq=False)
class Instance:
    """The problem in the form (13): profit = `worth` x throughput - `all_lost` - other costs.

    The targets are met from `least_throughput` on. Station j has `low[j]` to `high[j]` chargers.
    `core` is the curve of roads and pick-up points, up to the largest fleet that needs a look.
    """

    worth: float
    all_lost: float
    vehicle_cost: float
    least_vehicles: int
    least_throughput: float
    demand: Floats
    cost: Floats
    low: Ints
    high: Ints
    core: Floats

    def curve(self, chargers: Ints) -> Floats:
        return with_queues(self.core, self.demand, chargers, add_queue)

    def profits(self, curve: Floats, chargers: Ints) -> Floats:
        """With each fleet, whatever the targets."""
        fixed = self.all_lost + self.cost @ chargers
        return self.worth * curve - self.vehicle_cost * np.arange(len(curve)) - fixed

    def evaluate(self, chargers: Ints, curve: Floats | None = None) -> Evaluated:
        """These chargers with their best fleet, or with the largest if none meets the targets."""
        curve = self.curve(chargers) if curve is None else curve
        is_allowed = curve >= self.least_throughput
        is_allowed[: self.least_vehicles] = False
        profits = np.where(is_allowed, self.profits(curve, chargers), -inf)
        best = int(profits.argmax()) if is_allowed.any() else len(curve) - 1
        return Evaluated(float(profits[best]), Plan(best, chargers), float(curve[best]))


def build_instance(problem: Problem, vehicles: int) -> Instance:
    stations = problem.stations
    low, high = _charger_limits(problem)
    needed = (stations.min_availability - _AVAILABILITY_MARGIN) / problem.pick_up_hours
    return Instance(
        worth=problem.revenue_per_trip + float(stations.penalty @ problem.station_share),
        all_lost=float(stations.penalty @ stations.passengers_per_hour),
        vehicle_cost=problem.vehicle_cost,
        least_vehicles=1 if problem.sizes_fleet else vehicles,
        least_throughput=max(float(needed.max()), 0.0),
        demand=problem.charger_hours,
        cost=stations.charger_cost,
        low=low,
        high=high,
        core=core_curve(problem.network(high), vehicles),
    )


def _charger_limits(problem: Problem) -> tuple[Ints, Ints]:
    """Chargers beyond those at which nobody waits, however busy the fleet, add nothing.

    No charger does harm, so a station where they are free gets that many.
    """
    stations = problem.stations
    if not problem.sizes_chargers:
        return stations.chargers, stations.chargers
    fleet = problem.max_vehicles if problem.sizes_fleet else problem.vehicles or 1
    caps = np.minimum(stations.max_chargers, fleet)
    loads = problem.charger_hours / problem.pick_up_hours.max()
    high = np.array([_ample(*pair) for pair in zip(loads.tolist(), caps.tolist(), strict=True)])
    return np.where(stations.charger_cost > 0, np.minimum(high, 1), high), high


def first_horizon(problem: Problem) -> int:
    if not problem.sizes_fleet:
        return problem.vehicles or 1
    return min(
        PARAMETERS.first_vehicles_per_station * len(problem.stations.ids), problem.max_vehicles
    )


def horizon(problem: Problem, instance: Instance, profit: float) -> int:
    """No larger fleet can beat `profit`, even at the network's ceiling."""
    if not problem.sizes_fleet:
        return instance.least_vehicles
    most = instance.worth * problem.network(instance.high).ceiling
    spare = most - instance.all_lost - float(instance.cost @ instance.low) - profit
    if spare >= instance.vehicle_cost * problem.max_vehicles or not instance.vehicle_cost:
        return problem.max_vehicles
    return ceil(spare / instance.vehicle_cost)


def _ample(load: float, cap: int) -> int:
    count = floor(load) + 1 if load else 0
    while 0 < count < cap and chance_of_waiting(load, count) > _NEVER_WAITS:
        count += 1 + count // 100
    return min(count, cap)
