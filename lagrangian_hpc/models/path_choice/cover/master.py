"""The location master (94) to (97), with a floor under the cost of chargers to make it a bound."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.routes import fewest_stops
from lagrangian_hpc.models.path_choice.network import Sites
from lagrangian_hpc.models.path_choice.separation import Separation
from lagrangian_hpc.solvers import Constraints, Kind, Model, Search


class Master:
    """The covering program. It takes each new station to be used, as an unused one only costs."""

    def __init__(self, instance: Instance, solver: str, should_stop: Callable[[], bool]) -> None:
        self._instance, self._model = instance, Model(solver)
        model, trips, is_new = self._model, instance.trips, instance.existing == 0
        self._is_open = model.add_variables(len(is_new), Kind.BINARY, ~is_new)
        always = model.add_variables(1, lower=1, upper=1)
        self._separation = Separation(trips, self._is_open, always.repeat(len(trips.flow)))
        model.add_constraints(self._separation.from_both_ends(should_stop))
        bought = self._add_chargers()
        stations = self._is_open[is_new], instance.station_cost
        model.set_objective(stations, (bought, instance.charger_cost))

    def _add_chargers(self) -> Ints:
        """The fewest that could carry every trip's fewest stops, shared out in any way."""
        model, trips, is_open = self._model, self._instance.trips, self._is_open
        most, sites = trips.flow @ self._separation.is_useful, np.arange(len(is_open))
        model.set_bounds(is_open[(most == 0) & (self._instance.existing == 0)], 0, 0)
        load, bought = model.add_variables(len(sites)), model.add_variables(len(sites))
        model.add_constraints(
            Constraints.one(load, 1, ">", float(trips.flow @ fewest_stops(trips)))
        )
        model.add_constraints(
            Constraints.of(len(sites), [(sites, load, 1), (sites, is_open, -most)], "<", 0)
        )
        least, free, slope = np.array([self._floor(*site) for site in enumerate(most)]).T
        for fixed, rate in ((least, 0.0), (least - slope * free, slope)):
            terms = [(sites, bought, 1), (sites, is_open, -fixed), (sites, load, -rate)]
            model.add_constraints(Constraints.of(len(sites), terms, ">", 0))
        total = model.add_variables(1, Kind.INTEGER)
        model.add_constraints(Constraints.of(1, [(0, total, 1), (0, bought, -1)], ">", 0))
        return total

    def _floor(self, site: int, most: float) -> tuple[float, float, float]:
        """The chargers that an open site buys at least, the load that then fits, and the least
        that each further unit of load takes."""
        instance, existing = self._instance, self._instance.existing[site]
        first = max(existing, 1)
        counts = np.arange(first + 1, int(instance.chargers_for(most)) + 1)
        if not len(counts):
            return first - existing, 0.0, 0.0
        free = instance.capacity[first]
        slopes = (counts - first) / (np.minimum(instance.capacity[counts], most) - free)
        return first - existing, free, min(slopes.min(), 1 / instance.capacity[1])

    def solve(self, search: Search) -> tuple[Sites | None, float]:
        """The best location vector found, and a bound on all that have not been excluded."""
        found = self._model.solve(replace(search, lazy_cuts=self._separate, branch_early=True))
        if found.values is None:
            return None, found.bound
        return tuple(np.flatnonzero(found.values[self._is_open] > 0.5).tolist()), found.bound

    def exclude(self, sites: Sites) -> None:
        flags = np.isin(np.arange(len(self._is_open)), sites)
        self._model.add_constraints(Constraints.anything_but(self._is_open, flags.astype(float)))

    def _separate(self, values: Floats) -> list[Constraints]:
        everyone = np.ones(len(self._instance.trips.flow), bool)
        return [self._separation.against(values[self._is_open] > 0.5, everyone)]
