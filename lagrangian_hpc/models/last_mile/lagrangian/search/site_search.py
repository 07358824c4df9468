"""The global master's side of the site search: it hands out regions and keeps what pays."""

from collections.abc import Sequence

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Merged, index_groups
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import (
    Layout,
    lay_out,
    merit,
    move_groups,
    reassign,
    rebalance,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.limit_prices import LimitPrices
from lagrangian_hpc.models.last_mile.lagrangian.search.recombining import recombine
from lagrangian_hpc.models.last_mile.lagrangian.search.region import Proposal, Region
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import OVERLOAD
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class SiteSearch:
    """Holds one layout, which may break a limit until the price of that limit has risen.

    `layout` is replaced and never changed, so it can be kept, and put back while no region is out.
    It is one of the groups that the search was last given.
    """

    layout: Layout

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._random = instance, np.random.default_rng(seed)
        self.prices, network = LimitPrices(instance), instance.network
        self._held = np.append(instance.equipment.must_open, [True] * network.may_leave + [False])
        self._is_loose = network.may_leave or network.is_wide
        self._busy: dict[int, Ints] = {}
        self._regions = 0
        self._use = np.zeros(OVERLOAD + 1)
        self._axes = network.site_points.T.copy()

    def work_on(self, parts: list[Merged], largest_load: float) -> None:
        """Take the groups of every patch out of `parts`, and start from any choices for them."""
        network = self._instance.network
        options, detour, charges = map(np.concatenate, zip(*parts, strict=True))
        self._ends = np.cumsum([len(part.charges) for part in parts[:-1]], dtype=int)
        parts.clear()
        self._groups = index_groups(options, detour, charges, network.sites + network.may_leave)
        self.start_at([np.full(len(charges), network.may_leave * (self.width - 1), np.int32)])
        self.prices.fit_curves_to(largest_load)
        is_idle = np.diff(self._groups.starts)[: network.sites] == 0
        self._visits = np.where(is_idle & self._is_loose & ~is_idle.all(), np.inf, 0.0)

    def start_at(self, slots: Sequence[Indices]) -> None:
        self.layout = self._layout_of(slots)

    def slots(self, layout: Layout) -> list[Indices]:
        """By patch, each group's choice among its options."""
        return np.split(layout.slot, self._ends)

    @property
    def width(self) -> int:
        return int(self._groups.options.shape[1])

    @property
    def cost(self) -> float:
        """About what the layout costs; infinite if it breaks a limit."""
        return self.prices.unpriced(merit(self.prices.costs, self.layout, self._use), self._use)

    @property
    def use(self) -> Floats:
        """How much of each limit the layout uses."""
        merit(self.prices.costs, self.layout, self._use)
        return self._use[:-1].copy()

    @property
    def sweeps(self) -> int:
        """How many regions every site has been part of, at least."""
        return int(self._visits.min())

    def round_off(self, openness: Floats, marginal_price: Floats) -> None:
        """Open sites from the most open down, while they are half open or serve someone new."""
        groups, width = self._groups, self._groups.options.shape[1]
        beyond = 0, len(self._held) - len(openness)
        is_open, served = (
            np.pad(openness > 0.5, beyond) | self._held,
            np.zeros(len(groups.charges), bool),
        )
        least = SEARCH.least_openness if self._instance.network.may_leave else -1.0
        for site in np.argsort(-openness, kind="stable"):
            reached = groups.cells[groups.starts[site] : groups.starts[site + 1]] // width
            if is_open[site] or (openness[site] > least and not served[reached].all()):
                is_open[site] = served[reached] = True
        trial = self.layout.copy()
        reassign(groups, trial, np.flatnonzero(is_open), is_open, np.pad(marginal_price, beyond))
        self._keep_if_better(trial)

    def adopt(self, slots: Sequence[Indices]) -> None:
        """Take the groups' choices, if they are better."""
        self._keep_if_better(self._layout_of(slots))

    def cross_with(self, rival: Layout) -> None:
        """Go on from the best parts of this layout and a rival."""
        groups, costs, sites = self._groups, self.prices.costs, np.arange(len(rival.load))
        for ours, theirs in (rival, self.layout), (self.layout, rival):
            is_open = theirs.members > 0
            offset = self.prices.marginal(sites, np.where(is_open, theirs.load, ours.load))
            child = recombine(groups, costs, ours, groups.options, is_open, offset, self._is_loose)
            self._keep_if_better(child.copy())

    def next_region(self, iterations: int, deadline: Deadline) -> Region:
        groups, layout, costs = self._groups, self.layout, self.prices.costs
        chosen = self._choose_sites(iterations)
        chosen = chosen[np.argsort(self._held[chosen], kind="stable")]
        is_inside = np.zeros(len(groups.charges), bool)
        for site in chosen:
            cells = groups.cells[groups.starts[site] : groups.starts[site + 1]]
            is_inside[cells // groups.options.shape[1]] = True
        inside = np.flatnonzero(is_inside)
        options = groups.options[inside]
        is_around = np.zeros(len(layout.load), bool)
        is_around[options], is_around[chosen] = True, False
        around = np.flatnonzero(is_around & (layout.members > 0))
        sites = np.concatenate([chosen, around, [len(layout.load) - 1]])
        number = np.full(len(layout.load), NO_SITE, np.int32)
        number[sites[:-1]] = np.arange(len(sites) - 1)

        local = costs._replace(
            curve_of=costs.curve_of[sites], fixed=costs.fixed[sites], uses=costs.uses[sites]
        )
        part = layout._replace(load=layout.load[sites], members=layout.members[sites])
        use_inside = np.empty_like(self._use)
        merit(local, part, use_inside)
        merit(costs, layout, self._use)
        self._regions += 1
        self._busy[self._regions] = chosen
        return Region(
            key=self._regions,
            chosen=len(chosen),
            free=int(np.sum(~self._held[chosen])),
            leave=int(number[self._instance.network.sites]),
            is_loose=self._is_loose,
            group_of=inside,
            options=number[options],
            detour=groups.detour[inside],
            charges=groups.charges[inside],
            slot=layout.slot[inside],
            load=part.load,
            members=part.members,
            offset=self.prices.marginal(sites, part.load),
            costs=local._replace(room=costs.room - (self._use - use_inside)[:2]),
            site_scale=self.prices.site_scale,
            price_scale=self._instance.price_scale,
            iterations=iterations,
            seed=int(self._random.integers(2**63)),
            deadline=deadline,
        )

    def consider(self, proposal: Proposal) -> None:
        """Take a region's proposal if it still pays: other regions may have changed meanwhile."""
        share = len(self._busy.pop(proposal.key)) / np.isfinite(self._visits).sum()
        if len(proposal.moved):
            trial = self.layout.copy()
            move_groups(self._groups, trial, proposal.moved, proposal.slots)
            self._keep_if_better(trial)
        merit(self.prices.costs, self.layout, self._use)
        self.prices.answer(self._use, share)

    def _layout_of(self, slots: Sequence[Indices]) -> Layout:
        return lay_out(self._groups, np.concatenate(slots), self._held)

    def _keep_if_better(self, trial: Layout) -> None:
        costs = self.prices.costs
        rebalance(self._groups, costs, trial)
        if merit(costs, trial, self._use) < merit(costs, self.layout, self._use):
            self.layout = trial

    def _choose_sites(self, iterations: int) -> Ints:
        """A disc of sites, around one that has been in few regions and is in no running one."""
        visits = self._visits + self._random.random(len(self._visits))
        for sites in self._busy.values():
            visits[sites] += 1e6
        away = self._axes - self._axes[:, [visits.argmin()]]
        distance = np.einsum("ij,ij->j", away, away)
        distance[np.isinf(visits)] = np.inf
        usual = min(
            SEARCH.region_sites * (iterations / SEARCH.at_iterations) ** 0.5,
            SEARCH.most_region_sites,
        )
        size = min(int(usual * self._random.uniform(0.6, 1.4)), np.isfinite(visits).sum())
        near = np.flatnonzero(distance <= np.partition(distance, size - 1)[size - 1])
        nearest = near[np.lexsort((visits[near], distance[near]))[:size]]
        cells = np.cumsum(np.diff(self._groups.starts)[nearest])
        chosen = nearest[: max(np.searchsorted(cells, SEARCH.most_region_options), 8)]
        self._visits[chosen] += 1
        return chosen
