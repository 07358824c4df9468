"""One set of stations: its routes, its screen, and a quick plan for it."""

from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.decomposition.dive import Dive
from lagrangian_hpc.models.path_choice.benders import response
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.benders.response import HOME, UNSTABLE, Traffic
from lagrangian_hpc.models.path_choice.benders.routes import Routes, list_routes
from lagrangian_hpc.models.path_choice.benders.screen import (
    HOPELESS,
    LARGEST,
    SMALLEST,
    may_beat,
    narrow,
    new_screen,
    whole_box,
)
from lagrangian_hpc.models.path_choice.network import Network, Sites


@dataclass(frozen=True)
class Served:
    """A stable plan: each site's size, and each traveller's sites."""

    size: dict[int, int]
    stops: dict[int, list[int]]

    @classmethod
    def used(cls, network: Network, size: dict[int, int], stops: dict[int, list[int]]) -> "Served":
        """A new station that nobody uses has no queue, so closing it tempts nobody to move."""
        kept = {site for route in stops.values() for site in route}.union(range(network.existing))
        return cls({site: n for site, n in size.items() if site in kept}, stops)


def has_few_pairs(routes: Routes) -> bool:
    """Whether best responses are quick enough, which weigh each pair of a demand's routes."""
    return bool(np.square(np.diff(routes.first_route)).sum() <= PARAMETERS.most_route_pairs)


class Design:
    """A set of stations with every route among them, and the `box` of all their sizes and waits."""

    def __init__(self, network: Network, sites: Ints, routes: Routes) -> None:
        self.network, self.sites, self.routes = network, sites, routes
        self.screen = new_screen(network, routes, len(sites))
        self.box = whole_box(network, sites)

    @classmethod
    def at(cls, network: Network, sites: Sites) -> "Design | None":
        """None if it has too many routes to list."""
        chosen = np.array(sites, np.int64)
        routes = list_routes(network.trips, chosen, float(network.sizes.waits[-1]))
        return None if routes is None else cls(network, chosen, routes)

    def bound(self, cutoff: float, most_boxes: int) -> float:
        """The most that it may serve, or HOPELESS if that is no more than the cutoff."""
        bound = narrow(self.screen, self.box, cutoff)
        is_hopeless = bound == HOPELESS or not may_beat(self.screen, self.box, cutoff, most_boxes)
        return HOPELESS if is_hopeless else bound

    def offer_quick_plan(self, box: Floats, dive: Dive) -> None:
        """Spend the budget on the busiest stations, and let drivers play best responses."""
        if not has_few_pairs(self.routes):
            return
        sizes, order = self.network.sizes, np.argsort(-self.routes.flow)
        size, largest = box[SMALLEST].astype(np.int64), box[LARGEST].astype(np.int64)
        if (largest > size).any():
            roomy = response.no_traffic(self.routes, sizes, largest)
            response.iterate_best_responses(roomy, order, 0)
            while True:
                extra = sizes.cost[np.minimum(size + 1, largest)] - sizes.cost[size]
                may_grow = (size < largest) & (
                    extra <= self.network.budget - sizes.cost[size].sum()
                )
                strain = may_grow * roomy.load / sizes.loads[size, 0]
                if strain.max() < 0.8:
                    break
                size[strain.argmax()] += 1
        if sizes.cost[size].sum() > self.network.budget:
            return
        traffic = response.no_traffic(self.routes, sizes, size)
        response.iterate_best_responses(traffic, order, PARAMETERS.sweeps)
        self.offer(traffic, dive)

    def offer(self, traffic: Traffic, dive: Dive) -> None:
        """Offer the traffic as a plan, if it is stable and serves more."""
        share, routes = response.served(traffic), self.routes
        if share == UNSTABLE or share <= dive.objective:
            return
        sites, first = self.sites[routes.stops].tolist(), routes.first_stop.tolist()
        taken = zip(routes.demand.tolist(), traffic.choice.tolist(), strict=True)
        stops = {demand: sites[first[r] : first[r + 1]] for demand, r in taken if r != HOME}
        size = dict(zip(self.sites.tolist(), traffic.size.tolist(), strict=True))
        dive.offer_plan(Served.used(self.network, size, stops), share)
