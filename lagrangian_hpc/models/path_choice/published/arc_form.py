"""SLM-A: a variable for each leg of each demand."""

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.models.path_choice.chains import Chains
from lagrangian_hpc.models.path_choice.legs import END, Legs
from lagrangian_hpc.models.path_choice.network import TIE_MIN
from lagrangian_hpc.models.path_choice.published.drivers import Choices, Drivers
from lagrangian_hpc.solvers import Constraints, Terms


class ArcForm:
    def __init__(self, legs: Legs) -> None:
        self._legs, self._chains = legs, Chains(legs)
        arriving = self._chains.arriving
        self.choices = Choices(legs.demand, legs.minutes, arriving, legs.head[arriving])

    def add_constraints(self, drivers: Drivers) -> None:
        """(13), (14), (36) and (37). `onward` is pi at a site, with pi zero at the destination."""
        model, trips, legs, chains = drivers.model, drivers.trips, self._legs, self._chains
        chains.link(model, drivers.is_taken, drivers.travels, drivers.stations.is_open)
        if trips.tolerance_min + TIE_MIN >= 2 * trips.charge_min:
            self._forbid_loops(drivers)

        dual, dual_terms = drivers.add_site_duals(chains.demand, chains.site)
        onward = model.add_variables(len(chains.site), upper=trips.limit[chains.demand])
        first = np.flatnonzero(legs.tail == END)
        no_better = [
            (first, drivers.best[legs.demand[first]], 1),
            (chains.leaving, onward[chains.left], 1),
            (chains.arriving, onward[chains.entered], -1),
            (chains.arriving, dual[chains.entered], 1),
            (chains.arriving, drivers.stations.wait[self.choices.site], -1),
        ]
        model.add_constraints(Constraints.of(len(legs.demand), no_better, "<", legs.minutes))
        drivers.keep_near_the_best(dual_terms)

    def _forbid_loops(self, drivers: Drivers) -> None:
        """A loop beside a route would add load that nobody brings. Numbering the stops bars it."""
        chains, legs = self._chains, self._legs
        visits = np.bincount(chains.demand)[chains.demand]
        number = drivers.model.add_variables(len(visits), upper=visits - 1)
        inner = np.flatnonzero((legs.tail != END) & (legs.head != END))
        left = chains.left[np.searchsorted(chains.leaving, inner)]
        entered = chains.entered[np.searchsorted(chains.arriving, inner)]
        rows = np.arange(len(inner))
        terms: list[Terms] = [
            (rows, number[left], 1),
            (rows, number[entered], -1),
            (rows, drivers.is_taken[inner], visits[left]),
        ]
        drivers.model.add_constraints(Constraints.of(len(rows), terms, "<", visits[left] - 1))

    def stops(self, taken: Ints) -> dict[int, tuple[int, ...]]:
        return self._chains.stops(taken)
