"""One task of the site search: anneal the sites of a region, with all others held."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.last_mile.lagrangian.search.cooling import Cooling, State
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups, index_groups
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import lay_out
from lagrangian_hpc.models.last_mile.lagrangian.search.recombining import (
    reassigned_if_cheaper,
    recombine,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import SiteCosts
from lagrangian_hpc.models.last_mile.problem import NO_SITE

# In the price scale.
_MOST_TO_LEAVE = 1e3


@dataclass(frozen=True)
class Proposal:
    """New `slots` for the `moved` groups, by their numbers in the whole city."""

    key: int
    moved: Ints
    slots: Indices


@dataclass(frozen=True)
class Region:
    """The `chosen` sites, then the open ones around them, and the groups that could use the first.

    The first `free` may open and close. The site `leave`, or else -1, stands for going unserved.
    Where the region `is_loose`, most groups could do without any one site.
    `load` and `members` count groups outside the region too. `site_scale` and `price_scale` set
    the temperature and the steps.
    """

    key: int
    chosen: int
    free: int
    leave: int
    is_loose: bool
    group_of: Ints
    options: Indices
    detour: Floats
    charges: Floats
    slot: Indices
    load: Floats
    members: Ints
    offset: Floats
    costs: SiteCosts
    site_scale: float
    price_scale: float
    iterations: int
    seed: int
    deadline: Deadline

    def __call__(self, _context: object) -> Proposal:
        sites = len(self.load) - 1
        groups = index_groups(self.options, self.detour, self.charges, sites)
        inside = lay_out(groups, self.slot.copy())
        layout = inside._replace(load=self.load.copy(), members=self.members.copy())
        layout.changed[:] = False
        is_open = self.members > 0
        outside_load = self.load - inside.load
        cooling = Cooling(
            *self._softened(groups),
            is_open,
            self.offset,
            outside_load,
            self.free,
            self.seed,
            self.leave,
        )
        states = cooling.states(self.iterations, self.site_scale, self.price_scale)
        free = np.arange(self.chosen)
        for is_open, offset in filter(None, _until(self.deadline, states)):
            if np.array_equal(is_open, layout.members > 0):
                layout = reassigned_if_cheaper(groups, self.costs, layout, free, is_open, offset)
            else:
                layout = recombine(
                    groups, self.costs, layout, cooling.options, is_open, offset, self.is_loose
                )
        moved = np.flatnonzero(layout.slot != self.slot)
        return Proposal(self.key, self.group_of[moved], layout.slot[moved])

    def _softened(self, groups: Groups) -> tuple[Groups, SiteCosts]:
        """For the anneal, whose tables have few digits, and which may leave overloads unserved."""
        if self.leave < 0 or not self.charges.any():
            return groups, self.costs
        detour, costs = self.detour.copy(), self.costs
        dearest = np.where(self.options == NO_SITE, 0, detour)[:, :-1].max(axis=1)
        detour[:, -1] = np.minimum(
            detour[:, -1], dearest + _MOST_TO_LEAVE * self.price_scale * self.charges
        )
        overload = min(costs.overload, float(detour[:, -1].sum() / self.charges.sum()))
        return groups._replace(detour=detour), costs._replace(overload=overload)


def _until(deadline: Deadline, states: Iterator[State | None]) -> Iterator[State | None]:
    for state in states:
        yield state
        if deadline.has_passed():
            return
