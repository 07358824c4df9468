"""The cover problem as its method sees it: sites, distances, and what chargers can carry."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, sum_by
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.network import ROUNDING, Trips, build_network
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.queueing.service_level import most_offered_at_level

Routes = Mapping[int, tuple[int, ...]]

# A bound's sums may be off by so much, in proportion.
_NOISE = 1e-8
# Distances that agree to so many places are the same.
_PLACES = 8


@dataclass(frozen=True, eq=False)
class Instance:
    """The problem by site. In `trips` a minute is a kilometre, and a stop takes no time.

    `existing` has each site's chargers, and `capacity[n]` is the flow that n chargers carry. Costs
    are in money. Solvers and multipliers count in `unit`s of it, whatever the currency.
    """

    nodes: int
    node_of: Indices
    existing: Ints
    trips: Trips
    capacity: Floats
    station_cost: float
    charger_cost: float

    @property
    def unit(self) -> float:
        return self.station_cost + self.charger_cost or 1.0

    def flags(self, sites: Ints | Indices) -> Flags:
        flags = np.zeros(len(self.existing), bool)
        flags[sites] = True
        return flags

    def chargers_for(self, load: ArrayLike) -> Ints:
        return np.searchsorted(self.capacity, load)

    def capacity_of(self, counts: Ints) -> Floats:
        return self.capacity[np.minimum(counts, len(self.capacity) - 1)]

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

    def merged(self) -> "Instance":
        """With trips that have the same routes as one, as a trip and its return mostly have.

        The relaxation then prices them in proportion to their flows, so it holds though they part.
        """
        trips, groups = self.trips, dict[tuple[bytes, ...], int]()
        is_two_way = np.allclose(trips.leg, trips.leg.T, rtol=0, atol=10**-_PLACES)
        group = np.empty(len(trips.flow), np.int64)
        for demand, km in enumerate(np.column_stack([trips.limit, trips.reach]).round(_PLACES)):
            ends = [at[demand].round(_PLACES).tobytes() for at in (trips.out, trips.home)]
            key = km.tobytes(), *(sorted(ends) if is_two_way else ends)
            group[demand] = groups.setdefault(key, len(groups))
        first = np.unique(group, return_index=True)[1]
        own = {name: getattr(trips, name)[first] for name in ("limit", "reach", "out", "home")}
        own |= {name: sum_by(group, getattr(trips, name), len(first)) for name in ("flow", "share")}
        return replace(self, trips=trips._replace(**own))

    def cost_of(self, counts: Floats | Ints | Indices) -> float:
        """Of so many chargers at each site."""
        stations = np.count_nonzero(counts[self.existing == 0])
        bought = np.maximum(counts - self.existing, 0).sum()
        return float(self.station_cost * stations + self.charger_cost * bought)

    def next_cost(self, bound: float, is_open: Flags, is_shut: Flags) -> float:
        """The least that whole stations and chargers can cost, from a bound in units up."""
        is_new, least = self.existing == 0, min(bound * (1 - _NOISE), bound - _NOISE) * self.unit
        stations = np.arange(np.sum(is_open & is_new), np.sum(~is_shut & is_new) + 1)
        costs = stations * (self.station_cost + self.charger_cost)
        if not self.charger_cost:
            return float(costs[costs >= least].min(initial=np.inf))
        more = np.ceil(np.maximum(least - costs, 0) / self.charger_cost)
        return float((costs + self.charger_cost * more).min())


def build_instance(problem: Problem) -> Instance:
    network = build_network(problem.by_distance(problem.charge_min))
    return Instance(
        nodes=len(problem.roads.ids),
        node_of=network.node_of,
        existing=problem.existing[network.node_of].astype(np.int64),
        trips=network.trips._replace(charge_min=0.0),
        capacity=_capacities(problem),
        station_cost=float(problem.station_cost),
        charger_cost=float(problem.charger_cost),
    )


def _capacities(problem: Problem) -> Floats:
    """Up to more than all the flow."""
    capacity, all_flow = [0.0], problem.demands.flow_per_hour.sum()
    wait = problem.max_wait_min / problem.charge_min
    while capacity[-1] <= all_flow * (1 + ROUNDING):
        offered = most_offered_at_level(len(capacity), wait, problem.service_level)
        capacity.append(offered * 60 / problem.charge_min)
    return np.array(capacity)
