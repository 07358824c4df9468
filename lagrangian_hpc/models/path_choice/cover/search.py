"""The steps of a plan search: open and close stations, keep all trips routed, count the cost."""

from collections.abc import Sequence
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Ints
from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.routing import Routing, Scratch, Tolls, reroute
from lagrangian_hpc.models.path_choice.cover.visits import Labels, Visits, cheapest_route
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN
from lagrangian_hpc.models.path_choice.problem import Plan

NOWHERE = np.empty(0, np.int64)


class PlanSearch:
    """`stranded` lists the demands for which it has had to open a site."""

    def __init__(self, instance: Instance, visits: Visits, seed: Sequence[int]) -> None:
        self.instance, self.visits, self.random = instance, visits, np.random.default_rng(seed)
        self.is_new, sites = instance.existing == 0, len(instance.existing)
        self.stranded: list[int] = []
        self._scratch, self._labels = Scratch.empty(sites), Labels.empty(sites)
        self._sizes = np.arange(len(instance.capacity), dtype=float)
        self._free = instance.capacity_of(instance.existing)
        self._slope = 1 / np.diff(instance.capacity)

    def build(self, is_open: Flags, empty: Routing | None = None) -> Routing:
        """With these sites, the existing ones, and as few more as each trip in turn needs. It
        routes all the trips, unless it is given an `empty` routing of some."""
        flow = self.instance.trips.flow
        routing = empty or Routing.of(np.arange(len(flow)), flow, self.visits)
        routing.is_open[:] = is_open | ~self.is_new
        self.change(routing, NOWHERE, NOWHERE, self.tolls(routing))
        self.pool(routing, routing.is_open)
        return routing

    def take_over(self, plan: Plan) -> Routing:
        """With a plan's own routes, but for any to which a solver has given too many stops."""
        node_of = self.instance.node_of
        routing = self.build(plan.counts[node_of] > 0)
        site_of = {node: site for site, node in enumerate(node_of.tolist())}
        for stops, nodes in zip(routing.stops, plan.stops, strict=True):
            if len(nodes) < len(stops):
                stops[:] = -1
                stops[: len(nodes)] = [site_of[node] for node in reversed(nodes)]
        rows, places = np.nonzero(np.minimum.accumulate(routing.stops, axis=1) >= 0)
        sites = routing.stops[rows, places]
        routing.load[:] = np.bincount(sites, routing.flow[rows], len(node_of))
        routing.users[:] = np.bincount(sites, minlength=len(node_of))
        routing.is_open[sites] = True
        return routing

    def change(
        self, routing: Routing, closed: Ints, opened: Ints, tolls: Tolls, *, may_open: bool = True
    ) -> bool:
        """Whether every trip still has a route. If not, the routing is of no more use."""
        is_left, row = np.zeros(len(self.is_new), bool), 0
        routing.is_open[closed], routing.is_open[opened], is_left[closed] = False, True, True
        while (row := self.reroute(routing, tolls, is_left, NOWHERE, row)) >= 0:
            if not may_open:
                return False
            self.stranded.append(demand := int(routing.demand[row]))
            opened = np.append(opened, self._open_for(routing, demand, is_left))
        if len(opened):
            self.reroute(routing, tolls, np.zeros(len(is_left), bool), opened)
        self.close_unused(routing)
        return True

    def pool(self, routing: Routing, sites: Flags) -> None:
        """Break the ties at these sites anew, which draws load to the larger stations."""
        self.reroute(routing, self.tolls(routing), sites)
        self.close_unused(routing)

    def close_unused(self, routing: Routing) -> None:
        routing.is_open[self.is_new & (routing.users == 0)] = False

    def reroute(
        self, routing: Routing, tolls: Tolls, is_left: Flags, opened: Ints = NOWHERE, start: int = 0
    ) -> int:
        trips, visits = self.instance.trips, self.visits
        return reroute(trips, visits, routing, tolls, is_left, opened, start, self._scratch)

    def tolls(self, routing: Routing) -> Tolls:
        """The chargers for one more unit of load. An unused site counts as a mean one."""
        is_used = routing.users > 0
        load = np.where(is_used, routing.load, routing.load.sum() / max(is_used.sum(), 1))
        size = self.instance.capacity[1:-1].searchsorted(np.maximum(load, self._free))
        return Tolls(self._free, self._slope[size])

    def counts(self, routing: Routing) -> Ints:
        needed = self.instance.chargers_for(routing.load * (1 + ROUNDING))
        return np.maximum(np.maximum(needed, 1) * (routing.users > 0), self.instance.existing)

    def cost(self, routing: Routing) -> float:
        return self.instance.cost_of(self.counts(routing))

    def smooth_cost(self, routing: Routing) -> float:
        """As if a station could have a fraction of a charger."""
        counts = np.interp(routing.load, self.instance.capacity, self._sizes)
        return self.instance.cost_of(np.maximum(counts, 1) * (routing.users > 0))

    def _open_for(self, routing: Routing, demand: int, is_shunned: Flags) -> Ints:
        """Open the sites of a route that needs few more."""
        trips, visits, labels = self.instance.trips, self.visits, self._labels
        sites = visits.site[visits.first[demand] : visits.first[demand + 1]]
        is_closed = ~routing.is_open[sites]
        price = np.full(len(sites), 1e-3)
        price += is_closed * (1 + self.random.random(len(sites)) + 4 * is_shunned[sites])
        limit = trips.limit[demand] + TIE_MIN
        cheapest_route(trips, visits, demand, price, np.zeros(len(sites)), limit, inf, labels)
        route = visits.site[labels.route[: np.argmax(labels.route < 0)]]
        if routing.is_open[route].all():  # the labels ran out
            route = sites[is_closed]
            assert len(route), "a trip that no stations can serve"
        opened = route[~routing.is_open[route]].astype(np.int64)
        routing.is_open[opened] = True
        return opened
