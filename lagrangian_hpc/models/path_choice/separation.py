"""The cuts of a location master: length-bounded cuts (66) and (95), and logic cuts (93)."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Ints
from lagrangian_hpc.models.path_choice.cuts import empty_labels, minimal_cut
from lagrangian_hpc.models.path_choice.legs import least_minutes
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Sites, Trips
from lagrangian_hpc.solvers import Constraints, Terms


class LogicCut(NamedTuple):
    """No plan on just these `sites` beats `bound`, which is within `gap` of their best one."""

    sites: Sites
    bound: float
    gap: float


class Separation:
    """Cuts by which a demand `is_covered` only if a site of each `is_open`. Both are variables."""

    def __init__(self, trips: Trips, is_open: Ints, is_covered: Ints) -> None:
        self._trips, self._is_open, self._is_covered = trips, is_open, is_covered
        self._labels = empty_labels(len(is_open))
        self._before, self._after, whole = least_minutes(trips, np.arange(len(is_open)))
        self.is_useful: Flags = whole <= trips.limit[:, None] + TIE_MIN

    def from_both_ends(self, should_stop: Callable[[], bool]) -> Constraints:
        """Each demand's forward and backward cut: those nearest its origin and its destination."""
        cuts = {}
        for demand in np.flatnonzero(self.is_useful.any(axis=1)).tolist():
            if should_stop():
                break
            sites = np.flatnonzero(self.is_useful[demand])
            for minutes in (self._before, self._after):
                cut = self._cut(demand, sites[np.argsort(-minutes[demand, sites], kind="stable")])
                cuts[demand, frozenset(cut.tolist())] = demand, cut
        return self._constraints(cuts.values())

    def against(self, is_open: Flags, is_claimed: Flags) -> Constraints:
        """A cut for each demand that is claimed, but has no route in time on the open sites."""
        opened = np.flatnonzero(is_open)
        best = least_minutes(self._trips, opened)[2].min(axis=1, initial=np.inf)
        order = np.append(opened, np.flatnonzero(~is_open))
        missed = np.flatnonzero(is_claimed & (best > self._trips.limit + TIE_MIN)).tolist()
        return self._constraints(
            (demand, self._cut(demand, order[self.is_useful[demand, order]])) for demand in missed
        )

    def _cut(self, demand: int, order: Ints) -> Ints:
        minimal_cut(self._trips, demand, order, self._labels)
        return order[~self._labels.is_taken[order]]

    def _constraints(self, cuts: Iterable[tuple[int, Ints]]) -> Constraints:
        demands: list[int] = []
        terms: list[Terms] = []
        for row, (demand, cut) in enumerate(cuts):
            demands.append(demand)
            terms.append((row, self._is_open[cut], -1))
        terms.append((np.arange(len(demands)), self._is_covered[demands], 1))
        return Constraints.of(len(demands), terms, "<", 0)
