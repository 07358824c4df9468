"""A plan in outline: each group's site. A site is open if a group uses it, or if it is *held*."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, sum_by
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.equipment import MAX_SITES, SITE_BUDGET
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import (
    OVERLOAD,
    SiteCosts,
    breach_cost,
    cost_of_load,
)

_LONGEST_TRAIL = 64
_HOPE_POINTS = 32


class Layout(NamedTuple):
    """`slot` by group; `load` and number of `members` by site. `detours[0]` is their total cost.

    A site is `changed` if its load has changed since its groups last looked for a better one.
    `trail` is room for moves that may have to be undone.
    """

    slot: Indices
    load: Floats
    members: Ints
    changed: Flags
    detours: Floats
    trail: Ints

    def copy(self) -> "Layout":
        return Layout._make(np.copy(part) for part in self)


def lay_out(groups: Groups, slot: Indices, held: Flags | bool = False) -> Layout:
    """A site that is `held` has one member more, which never leaves."""
    everyone, sites = np.arange(len(slot)), len(groups.starts)
    site = groups.options[everyone, slot]
    return Layout(
        slot=slot,
        load=sum_by(site, groups.charges, sites),
        members=np.bincount(site, minlength=sites) + held,
        changed=np.ones(sites, bool),
        detours=groups.detour[everyone, slot].sum(keepdims=True),
        trail=np.zeros((_LONGEST_TRAIL, 3), np.int64),
    )


@compiled
def merit(costs: SiteCosts, layout: Layout, use: Floats) -> float:
    """The layout's priced cost. Fills `use` with its use of each limit, and then its overload."""
    cost = layout.detours[0]
    for limit in range(len(use)):
        use[limit] = 0.0
    for site in range(len(layout.load)):
        if layout.members[site]:
            curves, curve, load = costs.curves, costs.curve_of[site], layout.load[site]
            cost += costs.fixed[site] + cost_of_load(costs, site, load)
            point = int64(min(load, curves.top[curve]) * curves.points_a_charge[curve] + 0.5)
            for limit in range(OVERLOAD):
                use[limit] += costs.uses[site, limit] + curves.uses[curve, point, limit]
            use[OVERLOAD] += max(load - curves.top[curve], 0.0)
    return cost + breach_cost(costs, use[MAX_SITES], use[SITE_BUDGET])


@compiled
def _move(groups: Groups, layout: Layout, group: int, slot: int) -> None:
    before = layout.slot[group]
    if slot != before:
        source, target = groups.options[group, before], groups.options[group, slot]
        layout.slot[group] = slot
        layout.load[source] -= groups.charges[group]
        layout.load[target] += groups.charges[group]
        layout.members[source] -= 1
        layout.members[target] += 1
        layout.changed[source] = layout.changed[target] = True
        layout.detours[0] += groups.detour[group, slot] - groups.detour[group, before]


@compiled
def move_groups(groups: Groups, layout: Layout, moved: Ints, slots: Indices) -> None:
    for position in range(len(moved)):
        _move(groups, layout, moved[position], int64(slots[position]))


@compiled
def reassign(groups: Groups, layout: Layout, near: Ints, is_open: Flags, offset: Floats) -> None:
    """Send each group that could use a site in `near` to its best open one, if it has any.

    A site's `offset` is what it asks for a charge.
    """
    width = groups.options.shape[1]
    for site in near:
        for cell in range(groups.starts[site], groups.starts[site + 1]):
            group = groups.cells[cell] // width
            best, least = int64(layout.slot[group]), np.inf
            for slot in range(width):
                option = groups.options[group, slot]
                cost = groups.detour[group, slot] + groups.charges[group] * offset[option]
                if is_open[option] and cost < least:
                    best, least = slot, cost
            _move(groups, layout, group, best)


@compiled
def _cheapest_exit(
    groups: Groups, costs: SiteCosts, layout: Layout, site: int
) -> tuple[int, int, float]:
    """The site's group that costs least a charge elsewhere, its slot there, and the whole cost."""
    width, least, found = groups.options.shape[1], np.inf, (int64(-1), int64(-1), 0.0)
    for cell in range(groups.starts[site], groups.starts[site + 1]):
        group, own = divmod(groups.cells[cell], width)
        load = groups.charges[group]
        for slot in range(width if layout.slot[group] == own and load > 0 else 0):
            target = int64(groups.options[group, slot])
            if slot != own and layout.members[target]:
                there = layout.load[target]
                cost = cost_of_load(costs, target, there + load) - cost_of_load(
                    costs, target, there
                )
                cost += groups.detour[group, slot] - groups.detour[group, own]
                if cost < least * load:
                    least, found = cost / load, (group, slot, cost)
    return found


@compiled
def _best_hope(costs: SiteCosts, site: int, load: float, lowest: float, price: float) -> float:
    """About the least that a site could pay, if it could shed load to `lowest` at this price."""
    least = np.inf
    for point in range(1, _HOPE_POINTS + 1):
        shed = (load - lowest) * point / _HOPE_POINTS
        least = min(least, cost_of_load(costs, site, load - shed) + price * shed)
    return least


@compiled
def _shed(groups: Groups, costs: SiteCosts, layout: Layout, site: int) -> None:
    """Move several groups away, if together they save a charger that none saves alone."""
    load, trail = layout.load[site], layout.trail
    if load <= 0.0:
        return
    least, lowest = cost_of_load(costs, site, load) * (1 - 1e-9), (1 - SEARCH.most_shed) * load
    # On a convex stretch, single moves find all there is.
    slope = (cost_of_load(costs, site, load) - cost_of_load(costs, site, 0.999 * load)) / (
        0.001 * load
    )
    if not _best_hope(costs, site, load, lowest, slope) < least:
        return
    moves, kept, spent = 0, 0, 0.0
    for move in range(min(len(trail), layout.members[site] - 1)):
        group, slot, cost = _cheapest_exit(groups, costs, layout, site)
        if group < 0 or layout.load[site] < lowest:
            break
        price = cost / groups.charges[group]
        if spent + _best_hope(costs, site, layout.load[site], lowest, price) > least:
            break
        was_changed = layout.changed[groups.options[group, slot]]
        trail[move, 0], trail[move, 1], trail[move, 2] = group, layout.slot[group], was_changed
        _move(groups, layout, group, slot)
        moves, spent = move + 1, spent + cost
        after = spent + cost_of_load(costs, site, layout.load[site])
        if after < least:
            kept, least = moves, after
    for move in range(moves - 1, kept - 1, -1):
        group = trail[move, 0]
        target = groups.options[group, layout.slot[group]]
        _move(groups, layout, group, trail[move, 1])
        layout.changed[target] = trail[move, 2]
    layout.changed[site] = kept > 0


@compiled
def rebalance(groups: Groups, costs: SiteCosts, layout: Layout) -> None:
    """Move groups among open sites while that pays, spreading from the changed sites."""
    width = groups.options.shape[1]
    for _ in range(SEARCH.rebalancings):
        for site in range(len(groups.starts) - 1):
            is_changed, layout.changed[site] = layout.changed[site], False
            if not (is_changed and layout.members[site]):
                continue
            for cell in range(groups.starts[site], groups.starts[site + 1]):
                group, slot = divmod(groups.cells[cell], width)
                own = int64(layout.slot[group])
                # The site's own groups look everywhere; the others look only here.
                for other in range(0 if slot == own else slot, width if slot == own else slot + 1):
                    target = int64(groups.options[group, other])
                    own = int64(layout.slot[group])
                    if other != own and layout.members[target]:
                        source, load = int64(groups.options[group, own]), groups.charges[group]
                        here, there = layout.load[source], layout.load[target]
                        before = cost_of_load(costs, source, here) + cost_of_load(
                            costs, target, there
                        )
                        after = cost_of_load(costs, target, there + load)
                        if layout.members[source] > 1:
                            after += cost_of_load(costs, source, here - load)
                        else:
                            after -= costs.fixed[source]
                        after += groups.detour[group, other] - groups.detour[group, own]
                        if after < before * (1 - 1e-9):
                            _move(groups, layout, group, other)
            if not layout.changed[site]:
                _shed(groups, costs, layout, site)
    for site in range(len(layout.changed)):
        layout.changed[site] = False
