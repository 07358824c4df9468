"""The problem as the methods see it: who may charge where, and at what cost for each charge."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints, sum_by
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.engine.peers import ALONE, Peers
from lagrangian_hpc.models.last_mile.option_tables import (
    by_site,
    distinct_rows,
    renumbered,
    starts_run,
    tidy,
)
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan, Problem
from lagrangian_hpc.models.last_mile.travel.reach import Reach

# Households that are worked on together. They lie close, and so have much the same sites.
BATCH = 256
# So many options of each household are always listed, and the site search can take them all.
NARROW = 16
# The covers of larger neighbourhoods are nearly always slack.
_WIDEST_COVER = 64


class Totals(NamedTuple):
    """The number of `households`, and the sums of their `charges` a day and of its `squares`.

    `reach` is the charges that could come to each site, or more.
    """

    households: int
    charges: float
    squares: float
    reach: Floats


class Sharing(NamedTuple):
    """By site: its `owner`, the patch that lists it most often, and how many `patches` list it."""

    owner: Ints
    patches: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """The sites that can serve and all households, numbered so that neighbours lie together.

    `options[household]` is its neighbourhood, the paper's J_i, in ascending order and padded with
    NO_SITE. `detour` is the cost of each option per charge, electricity included, and never
    negative; padding repeats the first option's, so that the least and the most stay true. If
    households `may_leave`, the last column is to go unserved, at its cost and with NO_SITE.

    A household that is not `is_complete` has further options, which only `travel` knows. Where all
    are complete, those that share a neighbourhood follow each other, depot by depot.

    `site_of` and `household_of` lead back to the problem's positions. `site_points` lie close for
    sites that may share households.

    With `peers`, these are one patch of the households, and the problem is that of the patch.
    Whatever is said to be *of all patches* must then first be asked for by all of them together.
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
    peers: Peers = ALONE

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
        return starts_run(self.options)

    def covers(self) -> Indices:
        """The neighbourhoods in which every plan must open a site, each once."""
        if self.may_leave:
            return self.options[:0]
        if self.travel is None:
            covers = self.options[self.starts_neighbourhood]
        else:
            covers = self.options[self.is_complete]
            covers = covers[starts_run(covers)]
        is_narrow = (covers[:, _WIDEST_COVER:] == NO_SITE).all(axis=1)
        return distinct_rows(covers[is_narrow, :_WIDEST_COVER])

    @cached_property
    def totals(self) -> Totals:
        """Of all patches."""
        reach = np.full(self.sites + 1, self.charges[~self.is_complete].sum())
        listed = self.charges * self.is_complete
        for column in self.options.T:
            reach += np.bincount(column + 1, listed, self.sites + 1)
        squares = float(self.charges @ self.charges)
        return self.peers.sum(Totals(len(self.charges), self.charges.sum(), squares, reach[1:]))

    @cached_property
    def sharing(self) -> Sharing:
        """Of all patches."""
        if self.peers.size == 1:
            return Sharing(np.zeros(self.sites, np.int64), np.ones(self.sites))
        listings: Any = sum(
            np.bincount(c + 1, minlength=self.sites + 1)[1:] for c in self.options.T
        )
        claim = self.peers.combine(listings * self.peers.size + self.peers.number, np.maximum)
        patches = np.maximum(self.peers.sum(np.minimum(listings, 1.0)), 1.0)
        return Sharing(claim % self.peers.size, patches)

    def sum_by_site(self, site: Indices, values: Floats | None = None) -> Floats:
        """Of all patches: the sum of the households' `values` at each site, or their count."""
        weights = np.ones(len(site)) if values is None else values
        return self.peers.sum(sum_by(site + 1, weights, self.sites + 1)[1:])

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

    def in_batches(
        self, work: Callable[[slice, Indices, Floats], None], most: Floats, among: Flags
    ) -> None:
        """Give `work` each batch of households, some sites, and the cost of each for each.

        Of the sites `among`, it gets all that one of the households can use for under its `most`.
        """

        def work_on(rows: slice) -> None:
            if self.travel is None:
                listed = self.options[rows]
                place, sites = pd.factorize(listed.ravel(), sort=True)
                costs = np.full((len(listed), len(sites)), inf)
                np.put_along_axis(costs, place.reshape(listed.shape), self.detour[rows], axis=1)
                is_wanted = among[sites] & (sites != NO_SITE)
                work(rows, sites[is_wanted], costs[:, is_wanted])
                return
            households = self.household_of[rows]
            sites = number[self.travel.around(households, most[rows].max())]
            sites = sites[among[sites]]
            work(rows, sites, self.travel.costs(households, self.site_of[sites][np.newaxis]))

        number = renumbered(np.arange(self.site_of.max() + 1, dtype=np.int32), self.site_of)
        in_chunks(work_on, len(self.charges), BATCH)

    def with_options(self, options: Indices, costs: Floats, unserved_cost: float) -> "Network":
        """These households with just these options, in any order. An infinite cost is no option."""
        options, detour = tidy(options, costs, unserved_cost, self.peers)
        is_complete = np.ones(len(options), bool)
        listed = replace(self, options=options, detour=detour, is_complete=is_complete, travel=None)
        return listed.by_neighbourhood()

    def by_neighbourhood(self) -> "Network":
        return self.reordered(np.lexsort((self.depot, *self.options.T[::-1])))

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
        site, charger = self.problem_choices(site, charger)
        return Plan(site, charger, self.problem_counts(problem, counts))

    def problem_choices(self, site: Indices, charger: Indices) -> list[Indices]:
        chosen = self.site_of[site], charger
        served = (np.where(site == NO_SITE, np.int32(NO_SITE), part) for part in chosen)
        return list(map(self.by_problem_household, served))

    def problem_counts(self, problem: Problem, counts: Indices) -> Indices:
        all_counts = np.zeros((len(problem.sites.ids), len(problem.chargers)), np.int32)
        all_counts[self.site_of] = counts
        return all_counts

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
