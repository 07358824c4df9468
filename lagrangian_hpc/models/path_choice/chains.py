"""Routes as chains of legs."""

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.models.path_choice.legs import END, Legs
from lagrangian_hpc.solvers import Constraints, Model


class Chains:
    """A visit is a pair of a `demand` and a `site`. The legs that are `arriving` at a site make the
    visits `entered`, and those that are `leaving` one end the visits `left`."""

    def __init__(self, legs: Legs) -> None:
        self._legs = legs
        self.arriving = np.flatnonzero(legs.head != END)
        self.leaving = np.flatnonzero(legs.tail != END)
        demand = legs.demand[np.append(self.arriving, self.leaving)]
        site = np.append(legs.head[self.arriving], legs.tail[self.leaving])
        sites = site.max(initial=0) + 1
        visits, visit_of = np.unique(demand * sites + site, return_inverse=True)
        self.demand, self.site = np.divmod(visits, sites)
        self.entered, self.left = np.split(visit_of, [len(self.arriving)])

    def link(self, model: Model, is_taken: Ints, travels: Ints, is_open: Ints) -> None:
        """A demand that travels takes one chain, through open sites: (13) and (14)."""
        first = np.flatnonzero(self._legs.tail == END)
        demands, visits = np.arange(len(travels)), np.arange(len(self.site))
        setting_out = [(self._legs.demand[first], is_taken[first], 1), (demands, travels, -1)]
        model.add_constraints(Constraints.of(len(demands), setting_out, "=", 0))
        arrivals = self.entered, is_taken[self.arriving], 1
        departures = self.left, is_taken[self.leaving], -1
        model.add_constraints(Constraints.of(len(visits), [arrivals, departures], "=", 0))
        model.add_constraints(
            Constraints.of(len(visits), [arrivals, (visits, is_open[self.site], -1)], "<", 0)
        )

    def stops(self, taken: Ints) -> dict[int, tuple[int, ...]]:
        """The route of each demand that travels, when these legs are taken."""
        demands, tails, heads = (part[taken].tolist() for part in self._legs[:3])
        following = dict(zip(zip(demands, tails, strict=True), heads, strict=True))
        routes = {}
        for demand in set(demands):
            route, site = [], END
            while (site := following.get((demand, site), END)) != END:
                route.append(site)
            routes[demand] = tuple(route)
        return routes
