"""The cover problem as its method sees it: sites, distances, and what chargers can carry."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.network import ROUNDING, Trips, build_network
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.queueing.service_level import most_offered_at_level

Routes = Mapping[int, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Instance:
    """The problem by site. In `trips` a minute is a kilometre, and a stop takes no time.

    `existing` has each site's chargers, and `capacity[n]` is the flow that n chargers carry. The
    costs are in `unit`s of money, which suits a solver whatever the currency.
    """

    nodes: int
    node_of: Indices
    existing: Ints
    trips: Trips
    capacity: Floats
    station_cost: float
    charger_cost: float
    unit: float

    def chargers_for(self, load: ArrayLike) -> Ints:
        return np.searchsorted(self.capacity, load)

    def loads(self, routes: Routes) -> Floats:
        load = np.zeros(len(self.node_of))
        for demand, flow in enumerate(self.trips.flow):
            load[list(routes[demand])] += flow
        return load

    def to_plan(self, routes: Routes) -> Plan:
        """The cheapest plan with these sites on each demand's route."""
        nodes = self.node_of.tolist()
        stops = [tuple(nodes[site] for site in routes[at]) for at in range(len(self.trips.flow))]
        counts = np.zeros(self.nodes, np.int32)
        counts[self.node_of] = np.maximum(self.chargers_for(self.loads(routes)), self.existing)
        return Plan(counts, tuple(stops))


def build_instance(problem: Problem) -> Instance:
    network = build_network(problem.by_distance(problem.charge_min))
    unit = problem.station_cost + problem.charger_cost or 1.0
    return Instance(
        nodes=len(problem.roads.ids),
        node_of=network.node_of,
        existing=problem.existing[network.node_of].astype(np.int64),
        trips=network.trips._replace(charge_min=0.0),
        capacity=_capacities(problem),
        station_cost=problem.station_cost / unit,
        charger_cost=problem.charger_cost / unit,
        unit=unit,
    )


def _capacities(problem: Problem) -> Floats:
    """Up to more than all the flow."""
    capacity, all_flow = [0.0], problem.demands.flow_per_hour.sum()
    wait = problem.max_wait_min / problem.charge_min
    while capacity[-1] <= all_flow * (1 + ROUNDING):
        offered = most_offered_at_level(len(capacity), wait, problem.service_level)
        capacity.append(offered * 60 / problem.charge_min)
    return np.array(capacity)
