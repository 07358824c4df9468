"""A few options for each household out of a wide reach, so that a sweep takes no longer for it."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class _Shortlist(NamedTuple):
    """Each household's best `sites` so far, with their `costs`, and the `ranks` that order them."""

    sites: Indices
    costs: Floats
    ranks: Floats


def draw_candidates(
    instance: Instance,
    lagrangian: Lagrangian,
    is_open: Flags,
    random: np.random.Generator,
    fewest: int = 0,
) -> Flags:
    """Closed sites, the likelier the more nearly they pay in the relaxation."""
    noise = random.gumbel(size=len(is_open)) * SEARCH.candidate_noise * random.exponential()
    promise = np.minimum(-lagrangian.values / instance.site_scale, 0) + noise
    promise += SEARCH.candidate_noise * np.minimum(
        lagrangian.mean.openness / SEARCH.least_openness, 1
    )
    open_sites = max(is_open.sum(), lagrangian.mean.openness.sum(), SEARCH.closed_options)
    count = max(int(open_sites * random.uniform(*SEARCH.candidates)), fewest)
    is_drawn = np.zeros_like(is_open)
    is_drawn[np.argsort(np.where(is_open, np.inf, -promise))[:count]] = True
    return is_drawn & ~is_open


def narrow(
    network: Network,
    is_open: Flags,
    is_candidate: Flags,
    offset: Floats,
    own: Indices,
    open_options: int = SEARCH.open_options,
    closed_options: int = SEARCH.closed_options,
) -> Network:
    """The network with each household's `own` site, its best open ones and its best candidates.

    `own` is in the problem's order. An open site's `offset` is what it asks for a charge.
    """
    shape = len(network.charges), open_options + closed_options
    best = _Shortlist(
        np.full(shape, NO_SITE, np.int32), np.full(shape, np.inf), np.full(shape, np.inf)
    )
    own, offset = own[network.household_of], np.where(is_open, offset, 0.0)

    def pick(rows: slice, sites: Indices, costs: Floats) -> None:
        part = _Shortlist._make(table[rows] for table in best)
        _pick(
            sites.astype(np.int32),
            np.ascontiguousarray(costs),
            is_open,
            offset,
            own[rows],
            closed_options,
            part,
        )

    network.in_batches(pick, np.full(shape[0], np.inf), among=is_open | is_candidate)
    if network.may_leave:
        return network.with_options(best.sites, best.costs, network.unserved_cost)
    if len(stranded := np.flatnonzero((best.sites == NO_SITE).all(axis=1))):
        costs = np.where(network.options[stranded] == NO_SITE, np.inf, network.detour[stranded])
        slots = np.argsort(costs, axis=1)[:, : SEARCH.closed_options]
        listed = slice(slots.shape[1])
        best.sites[stranded, listed] = network.options[stranded[:, np.newaxis], slots]
        best.costs[stranded, listed] = np.take_along_axis(costs, slots, axis=1)
    return network.with_options(best.sites, best.costs, np.inf)


def narrow_to(
    network: Network, sites: Flags, offset: Floats, options: int, own: Indices | None = None
) -> Network:
    """As `narrow`, with each household's best few of these sites and no candidates."""
    own = np.full(len(network.charges), NO_SITE, np.int32) if own is None else own
    return narrow(network, sites, np.zeros_like(sites), offset, own, options, 0)


@compiled
def _pick(
    sites: Indices,
    costs: Floats,
    is_open: Flags,
    offset: Floats,
    own: Indices,
    closed: int,
    best: _Shortlist,
) -> None:
    """Insert each option into its part of the shortlist: the open sites, and then the closed."""
    for row in range(len(costs)):
        for column in range(len(sites)):
            site, cost = sites[column], costs[row, column]
            rank = -np.inf if site == own[row] and cost < np.inf else cost + offset[site]
            first = 0 if is_open[site] else best.sites.shape[1] - closed
            place = best.sites.shape[1] - 1 - closed * is_open[site]
            if rank >= best.ranks[row, place]:
                continue
            while place > first and rank < best.ranks[row, place - 1]:
                best.sites[row, place] = best.sites[row, place - 1]
                best.costs[row, place] = best.costs[row, place - 1]
                best.ranks[row, place] = best.ranks[row, place - 1]
                place -= 1
            best.sites[row, place], best.costs[row, place], best.ranks[row, place] = (
                site,
                cost,
                rank,
            )
