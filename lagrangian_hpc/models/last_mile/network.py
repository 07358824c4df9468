"""The problem as the methods see it: who may charge where, and at what cost for each charge."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from zlib import crc32

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan, Problem
from lagrangian_hpc.models.last_mile.travel.reach import Reach

# Households that are worked on together. They lie close, and so have much the same sites.
PATCH = 256
# So many options of each household are always listed, and the site search can take them all.
NARROW = 16
# The covers of larger neighbourhoods are nearly always slack.
_WIDEST_COVER = 64


@dataclass(frozen=True, eq=False)
class Network:
    """The usable sites and all households, renumbered so that neighbours lie together in memory.

    `options[household]` is its neighbourhood, the paper's J_i, in ascending order and padded with
    NO_SITE. `detour` is the cost of each option per charge, electricity included, and never
    negative; padding repeats the first option's, so that the least and the most stay true. If
    households `may_leave`, the last column is to go unserved, at its cost and with NO_SITE.

    A household that is not `is_complete` has further options, which only `travel` knows. Where all
    are complete, those that share a neighbourhood follow each other, depot by depot.

    `site_of` and `household_of` lead back to the problem's positions. `site_points` lie close for
    sites that may share households.
    """

    site_of: Indices
    site_points: Floats
    household_of: Indices
    charges: Floats
    depot: Indices
    options: Indices
    detour: Floats
    may_leave: bool
    is_complete: Flags
    travel: Reach | None = None

    @property
    def sites(self) -> int:
        return len(self.site_of)

    @property
    def is_wide(self) -> bool:
        return self.travel is not None or self.options.shape[1] > NARROW + 2

    @property
    def unserved_cost(self) -> float:
        return float(self.detour[0, -1]) if self.may_leave else inf

    @cached_property
    def is_option(self) -> Flags:
        is_option = self.options != NO_SITE
        is_option[:, -1] |= self.may_leave
        return is_option

    @cached_property
    def starts_neighbourhood(self) -> Flags:
        """Whether each household is the first of a run with the same options."""
        return np.append(True, (self.options[1:] != self.options[:-1]).any(axis=1))

    @cached_property
    def covers(self) -> Indices:
        """The neighbourhoods in which every plan must open a site, each once."""
        if self.may_leave:
            return self.options[:0]
        if self.travel is None:
            covers = self.options[self.starts_neighbourhood]
        else:
            covers = pd.DataFrame(self.options[self.is_complete]).drop_duplicates().to_numpy()
        is_narrow = (covers[:, _WIDEST_COVER:] == NO_SITE).all(axis=1)
        return np.ascontiguousarray(covers[is_narrow, :_WIDEST_COVER])

    @cached_property
    def reach(self) -> Floats:
        """The charges a day that could come to each site, or more."""
        reach = np.full(self.sites + 1, self.charges[~self.is_complete].sum())
        for column in self.options.T:
            reach += np.bincount(column + 1, self.charges * self.is_complete, self.sites + 1)
        return reach[1:]

    @cached_property
    def catchments(self) -> tuple[Ints, Ints]:
        """The options, by site."""
        return by_site(self.options, self.sites)

    @cached_property
    def heaviest_first(self) -> Ints:
        return np.argsort(-self.charges, kind="stable")

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of the numbering, which another machine may not arrive at."""
        return crc32(
            b"".join(map(np.ndarray.tobytes, (self.site_of, self.household_of, self.options)))
        )

    def in_patches(
        self, work: Callable[[slice, Indices, Floats], None], most: Floats, among: Flags
    ) -> None:
        """Give `work` each patch of households, some sites, and the cost of each for each.

        Of the sites `among`, it gets all that one of the households can use for under its `most`.
        """

        def work_on(rows: slice) -> None:
            if self.travel is None:
                listed = self.options[rows]
                is_listed = np.zeros(self.sites + 1, bool)
                is_listed[listed] = True
                sites = np.append(np.flatnonzero(is_listed[:-1]), NO_SITE).astype(np.int32)
                place = (np.cumsum(is_listed) - is_listed)[listed]
                costs = np.full((len(listed), len(sites)), inf)
                np.put_along_axis(costs, place, self.detour[rows], axis=1)
                is_wanted = among[sites] & (sites != NO_SITE)
                work(rows, sites[is_wanted], costs[:, is_wanted])
                return
            households = self.household_of[rows]
            sites = renumbered(self.travel.around(households, most[rows].max()), self.site_of)
            sites = sites[among[sites]]
            work(rows, sites, self.travel.costs(households, self.site_of[sites][np.newaxis]))

        in_chunks(work_on, len(self.charges), PATCH)

    def with_options(self, options: Indices, costs: Floats, unserved_cost: float) -> "Network":
        """These households with just these options, in any order. An infinite cost is no option."""
        options, detour = tidy(options, costs, unserved_cost)
        order = np.lexsort((self.depot, *options.T[::-1]))
        listed = replace(self, options=options, detour=detour, travel=None)
        return replace(listed.reordered(order), is_complete=np.ones(len(order), bool))

    def reordered(self, order: Ints) -> "Network":
        by_household = "household_of", "charges", "depot", "options", "detour", "is_complete"
        return replace(self, **{name: getattr(self, name)[order] for name in by_household})

    def by_problem_household(self, values: Array) -> Array:
        """Values by household, put into the problem's order."""
        ordered = np.empty_like(values)
        ordered[self.household_of] = values
        return ordered

    def to_plan(self, problem: Problem, site: Indices, charger: Indices, counts: Indices) -> Plan:
        """A plan in this numbering, put into the problem's."""
        all_counts = np.zeros((len(problem.sites.ids), len(problem.chargers)), np.int32)
        all_counts[self.site_of] = counts
        is_served = site != NO_SITE
        chosen = (
            np.where(is_served, part, np.int32(NO_SITE)) for part in (self.site_of[site], charger)
        )
        site, charger = map(self.by_problem_household, chosen)
        return Plan(site, charger, all_counts)

    def sites_in(self, plan: Plan) -> Indices:
        """Each household's site in a plan, in the problem's order and the network's numbers."""
        return renumbered(plan.site, self.site_of)

    def detour_to(self, site: Indices) -> Floats:
        """What a charge costs each household at its site, or unserved at NO_SITE."""
        if self.travel is None:
            slot = ((self.options == site[:, np.newaxis]) & self.is_option).argmax(axis=1)
            return self.detour[np.arange(len(site)), slot]
        costs = self.travel.costs(self.household_of, self.site_of[site, np.newaxis])[:, 0]
        return np.where(site == NO_SITE, self.unserved_cost, costs)

    def slots_of(self, sites: Indices) -> Indices:
        """Each household's slot, given its site in the problem's order; else its first."""
        is_chosen = (self.options == sites[self.household_of, np.newaxis]) & self.is_option
        return is_chosen.argmax(axis=1).astype(np.int32)


def renumbered(sites: Indices, site_of: Indices) -> Indices:
    """The network's numbers for these sites of the problem. One that is not usable has NO_SITE."""
    number = np.full(max(site_of.max(), sites.max(initial=0)) + 2, NO_SITE, np.int32)
    number[site_of] = np.arange(len(site_of))
    return number[sites]


def tidy(options: Indices, costs: Floats, unserved_cost: float) -> tuple[Indices, Floats]:
    """A network's `options` and `detour`, from options in any order and their costs."""
    is_option = costs < inf
    slots = np.argsort(np.where(is_option, options, np.iinfo(np.int32).max), axis=1)
    slots = slots[:, : max(is_option.sum(axis=1).max(), 1)]
    options, costs = np.take_along_axis(options, slots, 1), np.take_along_axis(costs, slots, 1)
    first = np.where(costs[:, :1] < inf, costs[:, :1], unserved_cost if unserved_cost < inf else 0)
    options, costs = (
        np.where(costs < inf, options, np.int32(NO_SITE)),
        np.where(costs < inf, costs, first),
    )
    if unserved_cost == inf:
        return options, costs
    beside = (0, 0), (0, 1)
    return np.pad(options, beside, constant_values=NO_SITE), np.pad(
        costs, beside, constant_values=unserved_cost
    )


def by_site(options: Indices, sites: int) -> tuple[Ints, Ints]:
    """Invert a table of options: `cells[starts[j]:starts[j + 1]]` are site j's flat positions."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    keys = options.ravel().astype(np.int16 if sites < 2**15 else np.int32)
    ends = np.cumsum(np.bincount(keys + 1, minlength=sites + 1))
    return ends - ends[0], np.argsort(keys, kind="stable")[ends[0] :]
