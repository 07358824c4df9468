"""Every household's options, of which only those that can matter to a bound are kept."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.audit import on_roads, on_sphere
from lagrangian_hpc.models.last_mile.audit.nearness import SPARE_MIN, Trips
from lagrangian_hpc.models.last_mile.problem import SLACK, Problem

# A wider neighbourhood is in no constraint that a run makes.
_WIDEST = 64


@dataclass(frozen=True, eq=False)
class Options:
    """Each site's `bidders`, with what a charge `costs` them there before they queue.

    By household: how many sites it has a `choice` of, and the `cheapest`. `neighbourhoods` are the
    narrow choices, padded with -1. `load` is the most that could come to each site.
    """

    bidders: list[Indices]
    costs: list[Floats]
    choice: Ints
    cheapest: Floats
    neighbourhoods: Indices
    load: Floats


def find_options(problem: Problem, prices: Floats, all_ties: bool) -> Options:
    """A household is a bidder where its price covers the trip and a charge, or it has no choice."""
    charges, count = problem.households.charges_per_day, len(problem.sites.ids)
    floor = 60 * problem.waiting_per_min / max(one.charges_per_hour for one in problem.chargers)
    choice, cheapest, load = (
        np.zeros(len(prices), int),
        np.full(len(prices), np.inf),
        np.zeros(count),
    )
    bidders, costs = (
        [[np.empty(0, np.int32)] for _ in range(count)],
        [[np.empty(0)] for _ in range(count)],
    )
    neighbourhoods = set()
    for users, sites, cost in _costs(problem, all_ties):
        is_option = cost < np.inf
        choice[users], cheapest[users] = is_option.sum(axis=1), cost.min(axis=1, initial=np.inf)
        load[sites] += charges[users] @ is_option
        most = np.where(choice[users] == 1, np.inf, prices[users] - floor * (1 - 1e-12))
        bids = most > cost.T
        for column in np.flatnonzero(bids.any(axis=1)):
            bidders[sites[column]].append(users[bids[column]].astype(np.int32))
            costs[sites[column]].append(cost[bids[column], column])
        narrow = {row.tobytes() for row in is_option[choice[users] <= _WIDEST]}
        neighbourhoods |= {tuple(sites[np.frombuffer(row, bool)].tolist()) for row in narrow}
    table = np.full((len(neighbourhoods), max([1, *map(len, neighbourhoods)])), -1, np.int32)
    for row, members in zip(table, sorted(neighbourhoods), strict=True):
        row[: len(members)] = members
    by_site = (
        [np.concatenate(parts) for parts in bidders],
        [np.concatenate(parts) for parts in costs],
    )
    return Options(*by_site, choice, cheapest, table, load)


def _costs(problem: Problem, all_ties: bool) -> Iterator[Trips]:
    """As `Trips`, in money. A site with no power for any charger is no option."""
    sites, roads = problem.sites, problem.roads
    least_kw = min((one.kw for one in problem.chargers if one.max_per_site), default=np.inf)
    is_dead = ((least_kw > sites.max_kw + SLACK) | (least_kw == np.inf)) & ~problem.installed.any(
        axis=1
    )
    trips = (
        on_roads.trips_in_reach(problem, roads, all_ties)
        if roads
        else on_sphere.trips_in_reach(problem, all_ties)
    )
    for users, stops, minutes in trips:
        is_out = (
            (minutes > problem.max_detour_min + SPARE_MIN) | (minutes == np.inf) | is_dead[stops]
        )
        minutes[is_out] = 0.0
        costs = problem.detour_per_min * minutes + sites.energy[stops]
        costs[is_out] = np.inf
        yield Trips(users, stops, costs)
