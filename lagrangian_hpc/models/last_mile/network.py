"""The problem as the methods see it: who may charge where, and at what detour."""

from dataclasses import dataclass
from functools import cached_property
from zlib import crc32

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.models.last_mile.problem import Plan, Problem, Roads
from lagrangian_hpc.models.last_mile.travel.options import quickest_options
from lagrangian_hpc.roads import great_circle

NO_SITE = -1
# Further than any two points of the unit sphere.
_POOLS_APART = 4


@dataclass(frozen=True, eq=False)
class Network:
    """The usable sites and all households, renumbered so that neighbours lie together in memory.

    `options[household]` is its neighbourhood, the paper's J_i, in ascending order and padded
    with NO_SITE. `detour` is the cost of each option per charge, and never negative; padding
    repeats the first option's, so that the least and the most stay true. Households that share a
    neighbourhood follow each other, depot by depot. `site_of` and `household_of` lead back to
    the problem's positions. `site_points` lie close for sites that may share households.
    """

    site_of: Indices
    site_points: Floats
    site_cost: Floats
    is_counted: Flags
    household_of: Indices
    charges: Floats
    depot: Indices
    options: Indices
    detour: Floats

    @property
    def sites(self) -> int:
        return len(self.site_of)

    @cached_property
    def starts_neighbourhood(self) -> Flags:
        """Whether each household is the first of its neighbourhood."""
        return np.append(True, (self.options[1:] != self.options[:-1]).any(axis=1))

    @cached_property
    def reach(self) -> Floats:
        """The charges a day that could come to each site."""
        reach = np.zeros(self.sites + 1)
        for column in self.options.T:
            reach += np.bincount(column + 1, self.charges, self.sites + 1)
        return reach[1:]

    @cached_property
    def site_uses(self) -> Floats:
        """What opening each site uses of the limit on sites, and of the site budget."""
        return np.column_stack([self.is_counted, self.site_cost])

    @cached_property
    def catchments(self) -> tuple[Ints, Ints]:
        """The options, by site."""
        return by_site(self.options, self.sites)

    @cached_property
    def heaviest_first(self) -> Ints:
        return np.argsort(-self.charges, kind="stable")

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of the numbering. Another machine may break ties otherwise."""
        return crc32(
            b"".join(part.tobytes() for part in (self.site_of, self.household_of, self.options))
        )

    def by_problem_household(self, values: Array) -> Array:
        """Values by household, put into the problem's order."""
        ordered = np.empty_like(values)
        ordered[self.household_of] = values
        return ordered

    def to_plan(self, problem: Problem, site: Indices, charger: Indices, counts: Indices) -> Plan:
        """A plan in this numbering, put into the problem's."""
        all_counts = np.zeros((len(problem.sites.ids), len(problem.chargers)), np.int32)
        all_counts[self.site_of] = counts
        site, charger = map(self.by_problem_household, (self.site_of[site], charger))
        return Plan(site, charger, all_counts)

    def slots_of(self, plan: Plan) -> Indices:
        """Each household's choice among its options, in a plan of the problem's."""
        is_chosen = self.site_of[self.options] == plan.site[self.household_of, np.newaxis]
        return (is_chosen & (self.options != NO_SITE)).argmax(axis=1).astype(np.int32)


def build_network(problem: Problem) -> Network:
    """Needs a usable site in every household's pool."""
    sites, households = problem.sites, problem.households
    points, pool = great_circle.to_points(sites.lat, sites.lon), agency_pools(problem)
    places = np.column_stack([points, _POOLS_APART * pool])
    usable = np.flatnonzero(sites.usable).astype(np.int32)
    site_of = usable[great_circle.local_order(places[usable])]
    width = int(min(problem.nearest_sites, np.bincount(pool[usable]).max()))
    if problem.roads is None:
        household_of, options, detour = _on_great_circles(problem, points, site_of, width)
    else:
        household_of, options, detour = _on_roads(problem, problem.roads, site_of, width)
    return Network(
        site_of=site_of,
        site_points=places[site_of],
        site_cost=sites.cost_per_day[site_of],
        is_counted=~sites.is_existing[site_of],
        household_of=household_of,
        charges=households.charges_per_day[household_of],
        depot=households.depot[household_of],
        options=options,
        detour=detour,
    )


def agency_pools(problem: Problem) -> Ints:
    """A number for each site. A household may use the sites that have its depot's number."""
    return np.unique(problem.sites.agency, return_inverse=True)[1] * problem.separate_agencies


def _on_roads(
    problem: Problem, roads: Roads, site_of: Indices, width: int
) -> tuple[Indices, Indices, Floats]:
    """The order of the households, and in that order their options and detours."""
    route, sites, minutes = quickest_options(problem, roads, agency_pools(problem), width)
    options = _renumbering(problem, site_of)[sites]
    slots = np.argsort(np.where(options == NO_SITE, len(site_of), options), axis=1)
    options, minutes = np.take_along_axis(options, slots, 1), np.take_along_axis(minutes, slots, 1)
    minutes = np.where(options == NO_SITE, minutes[:, :1], minutes)
    # Routes come depot by depot, and the sort keeps that order within a neighbourhood.
    rank = np.argsort(np.lexsort(options.T[::-1]))
    order = np.argsort(rank[route], kind="stable").astype(np.int32)
    return order, options[route[order]], (problem.detour_per_min * minutes)[route[order]]


def _on_great_circles(
    problem: Problem, points: Floats, site_of: Indices, width: int
) -> tuple[Indices, Indices, Floats]:
    households, pool = problem.households, agency_pools(problem)
    homes, home_pool = (
        great_circle.to_points(households.lat, households.lon),
        pool[households.depot],
    )
    options, number = (
        np.full((len(homes), width), NO_SITE, np.int32),
        _renumbering(problem, site_of),
    )
    for one in np.flatnonzero(np.bincount(home_pool)):
        users = np.flatnonzero(home_pool == one)
        own = np.flatnonzero(problem.sites.usable & (pool == one))
        nearest = great_circle.nearest(homes[users], points[own], min(width, len(own)))
        options[users, : len(own)] = np.sort(number[own][nearest], axis=1)
    order = np.lexsort((households.depot, *options.T[::-1])).astype(np.int32)
    options, depots = options[order], points[households.depot[order]]
    return order, options, _detours(problem, homes[order], depots, points[site_of], options)


def _renumbering(problem: Problem, site_of: Indices) -> Indices:
    """The network's number for each of the problem's sites. The last entry keeps NO_SITE."""
    number = np.full(len(problem.sites.ids) + 1, NO_SITE, np.int32)
    number[site_of] = np.arange(len(site_of))
    return number


def _detours(
    problem: Problem, homes: Floats, depots: Floats, sites: Floats, options: Indices
) -> Floats:
    cost_per_km = problem.detour_per_min * 60 * problem.circuity / problem.speed_kmh
    detour = np.empty(options.shape)

    def fill(rows: slice) -> None:
        start, end, choices = depots[rows], homes[rows], options[rows]
        direct = great_circle.distance_km(start, end)
        for slot, column in enumerate(choices.T):
            stop = sites.take(np.where(column == NO_SITE, choices[:, 0], column), axis=0)
            by_stop = great_circle.distance_km(start, stop) + great_circle.distance_km(stop, end)
            detour[rows, slot] = cost_per_km * np.maximum(by_stop - direct, 0.0)

    in_chunks(fill, len(options))
    return detour


def by_site(options: Indices, sites: int) -> tuple[Ints, Ints]:
    """Invert a table of options: `cells[starts[j]:starts[j + 1]]` are site j's flat positions."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    keys = options.ravel().astype(np.int16 if sites < 2**15 else np.int32)
    ends = np.cumsum(np.bincount(keys + 1, minlength=sites + 1))
    return ends - ends[0], np.argsort(keys, kind="stable")[ends[0] :]
