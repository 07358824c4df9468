"""Tables with a row of sites for each household or neighbourhood, padded with NO_SITE."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.engine.peers import ALONE, Peers
from lagrangian_hpc.models.last_mile.problem import NO_SITE


def renumbered(sites: Indices, site_of: Indices) -> Indices:
    """The network's numbers for these sites of the problem. One that is not usable has NO_SITE."""
    number = np.full(max(site_of.max(), sites.max(initial=0)) + 2, NO_SITE, np.int32)
    number[site_of] = np.arange(len(site_of))
    return number[sites]


def starts_run(rows: Indices) -> Flags:
    """Whether each row differs from the one before."""
    return np.append(True, (rows[1:] != rows[:-1]).any(axis=1))[: len(rows)]


def distinct_rows(rows: Indices) -> Indices:
    """In ascending order."""
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[starts_run(rows)]


def tidy(
    options: Indices, costs: Floats, unserved_cost: float, peers: Peers = ALONE
) -> tuple[Indices, Floats]:
    """A network's `options` and `detour`, from options in any order and their costs."""
    width = peers.max(max(int(np.count_nonzero(costs < inf, axis=1).max()), 1))
    shape = len(options), width + (unserved_cost < inf)
    sites, detour = np.full(shape, NO_SITE, np.int32), np.full(shape, unserved_cost)

    def sort(rows: slice) -> None:
        keys = np.where(costs[rows] < inf, options[rows], np.iinfo(np.int32).max)
        slots = np.argsort(keys, axis=1)[:, :width]
        site = np.take_along_axis(options[rows], slots, 1)
        cost = np.take_along_axis(costs[rows], slots, 1)
        first = np.where(
            cost[:, :1] < inf, cost[:, :1], unserved_cost if unserved_cost < inf else 0
        )
        detour[rows, :width] = first
        sites[rows, : slots.shape[1]] = np.where(cost < inf, site, NO_SITE)
        detour[rows, : slots.shape[1]] = np.where(cost < inf, cost, first)

    in_chunks(sort, len(options))
    return sites, detour


def by_site(options: Indices, sites: int) -> tuple[Ints, Ints]:
    """Invert a table of options: `cells[starts[j]:starts[j + 1]]` are site j's flat positions."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    keys = options.ravel().astype(np.int16 if sites < 2**15 else np.int32)
    ends = np.cumsum(np.bincount(keys + 1, minlength=sites + 1))
    return ends - ends[0], np.argsort(keys, kind="stable")[ends[0] :]
