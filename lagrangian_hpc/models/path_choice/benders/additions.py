"""What a finished plan would serve with a larger station, or with one more."""

from dataclasses import replace
from itertools import chain

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints, sum_by
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.benders import response
from lagrangian_hpc.models.path_choice.benders.design import has_few_pairs
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.benders.routes import Routes, list_routes
from lagrangian_hpc.models.path_choice.legs import least_minutes
from lagrangian_hpc.models.path_choice.network import TIE_MIN, build_network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem


class Additions:
    """Trials of a plan with one station set to one of these ascending `counts` of chargers."""

    def __init__(self, problem: Problem, plan: Plan, counts: tuple[int, ...]) -> None:
        is_free = problem.stations.is_candidate & (plan.counts == 0)
        stations = replace(
            problem.stations, existing=plan.counts, is_candidate=is_free, charger_counts=counts
        )
        self._network = build_network(replace(problem, stations=stations))
        self._counts, self._built = counts, np.arange(self._network.existing)
        self._routes: dict[int, Routes | None] = {}
        # A route is known by the sum of a random number for each of its stops.
        self._mark = np.random.default_rng(0).integers(1, 2**32, len(plan.counts)).astype(float)
        stops = np.fromiter(chain.from_iterable(plan.stops), np.int64)
        owner = np.repeat(np.arange(len(plan.stops)), list(map(len, plan.stops)))
        self._taken = sum_by(owner, self._mark[stops], len(plan.stops))

    def promising_nodes(self, weights: Floats, deadline: Deadline) -> Floats:
        """By node and row of `weights`: their sum over the demands that could stop there."""
        trips, built = self._network.trips, self._built
        to_built, from_built, _ = least_minutes(trips, built)
        before, after = trips.out.copy(), trips.home.copy()
        for site in built:
            if deadline.has_passed():
                break
            for least, known, leg in (
                (before, to_built, trips.leg[site]),
                (after, from_built, trips.leg[:, site]),
            ):
                minutes = known[:, [site]] + trips.charge_min + leg
                np.minimum(least, minutes, out=least, where=leg <= trips.reach[:, None])
        is_useful = before + trips.charge_min + after <= trips.limit[:, None] + TIE_MIN
        is_useful[:, built] = False
        sums = np.zeros((len(self._mark), len(weights)))
        sums[self._network.node_of] = (weights @ is_useful).T
        return sums

    def served_with(self, node: int, count: int) -> float | None:
        """The percentage that travels in the best stable response found, if any is."""
        network = self._network
        site = int(np.argmax(network.node_of == node))
        sites = np.union1d(self._built, [site]).astype(np.int64)
        if (routes := self._routes_among(sites)) is None:
            return None
        size = np.where(sites == site, self._counts.index(count), network.smallest[sites])
        order, shares = np.argsort(-routes.flow), []
        for traffic in (
            self._as_planned(routes, sites, size),
            response.no_traffic(routes, network.sizes, size),
        ):
            shares.append(response.served(traffic))
            response.iterate_best_responses(traffic, order, PARAMETERS.sweeps)
            shares.append(response.served(traffic))
        return None if max(shares) == response.UNSTABLE else max(shares)

    def _routes_among(self, sites: Ints) -> Routes | None:
        if (last := int(sites[-1])) not in self._routes:
            routes = list_routes(self._network.trips, sites, float(self._network.sizes.waits[-1]))
            self._routes = {last: routes if routes and has_few_pairs(routes) else None}
        return self._routes[last]

    def _as_planned(self, routes: Routes, sites: Ints, size: Ints) -> response.Traffic:
        sizes, count = self._network.sizes, len(routes.spare)
        route_of = np.repeat(np.arange(count), np.diff(routes.first_stop))
        owner = np.repeat(np.arange(len(routes.flow)), np.diff(routes.first_route))
        marks = sum_by(route_of, self._mark[self._network.node_of[sites]][routes.stops], count)
        same = np.flatnonzero(marks == self._taken[routes.demand[owner]])
        traffic = response.no_traffic(routes, sizes, size)
        traffic.choice[owner[same]] = same
        flow = routes.flow[owner] * (traffic.choice[owner] == np.arange(count))
        traffic.load[:] = sum_by(routes.stops, flow[route_of], len(sites))
        for station, load in enumerate(traffic.load):
            traffic.wait[station] = np.interp(load, sizes.loads[size[station]], sizes.waits)
        return traffic
