"""The location master (63) to (69), which knows range and time but no queues or capacity."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.path_choice.network import Network, Sites
from lagrangian_hpc.models.path_choice.separation import Separation
from lagrangian_hpc.solvers import Constraints, Kind, Model, Search, Status, Terms

_ALL_FLOW = 100.0


class Master:
    def __init__(self, network: Network, solver: str) -> None:
        model = self._model = Model(solver)
        trips, sites = network.trips, np.arange(network.sites)
        self._is_open = model.add_variables(len(sites), Kind.BINARY, sites < network.existing)
        self._is_covered = model.add_variables(len(trips.flow), Kind.BINARY)
        self._served = model.add_variables(1, upper=_ALL_FLOW)
        self._separation = Separation(trips, self._is_open, self._is_covered)
        self._logic_cuts: dict[Sites, int] = {}

        model.set_bounds(self._is_covered, 0, self._separation.is_useful.any(axis=1))
        # Sizes buy nothing here, so (64) and (65) only limit the number of stations.
        model.add_constraints(
            Constraints.one(self._is_open, 1, "<", network.existing + network.most_new_stations)
        )
        covered: list[Terms] = [(0, self._served, 1), (0, self._is_covered, -trips.share)]
        model.add_constraints(Constraints.of(1, covered, "<", 0))
        model.set_objective((self._served, 1), maximise=True)

    def cut_from_both_ends(self, should_stop: Callable[[], bool]) -> None:
        self._model.add_constraints(self._separation.from_both_ends(should_stop))

    def solve(self, search: Search) -> tuple[Sites | None, float]:
        """The best location vector, unless none is left or time ran out, and a bound on all."""
        found = self._model.solve(replace(search, lazy_cuts=self._separate, branch_early=True))
        if found.status is not Status.OPTIMAL or found.values is None:
            return None, found.bound
        return tuple(np.flatnonzero(found.values[self._is_open] > 0.5).tolist()), found.bound

    def hold_to(self, sites: Sites, served: float) -> None:
        """The logic cut (93), in place of any earlier one for these sites."""
        side = served + _ALL_FLOW * len(sites)
        if sites in self._logic_cuts:
            self._model.set_sides(self._logic_cuts[sites], side)
            return
        weights = _ALL_FLOW * (2 * self._flags(sites) - 1)
        cut = Constraints.of(1, [(0, self._served, 1), (0, self._is_open, weights)], "<", side)
        self._logic_cuts[sites] = self._model.add_constraints(cut)[0]

    def exclude(self, sites: Sites) -> None:
        self._model.add_constraints(Constraints.anything_but(self._is_open, self._flags(sites)))

    def _flags(self, sites: Sites) -> Floats:
        return np.isin(np.arange(len(self._is_open)), sites).astype(float)

    def _separate(self, values: Floats) -> list[Constraints]:
        is_open, is_claimed = values[self._is_open] > 0.5, values[self._is_covered] > 0.5
        return [self._separation.against(is_open, is_claimed)]
