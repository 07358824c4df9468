"""A few length-bounded cuts for each demand, held as one bit of every site."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.cuts import Labels, empty_labels, minimal_cut
from lagrangian_hpc.models.path_choice.legs import LeastMinutes, in_parts
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Network, Trips

SLOTS = 32


class Cuts(NamedTuple):
    """A pool's arrays. Bit c of `holds[demand, site]` says that the demand's cut c holds the site.

    `made` counts each demand's cuts. `order[first[d]:first[d + 1]]` are the sites of use to demand
    d, from its origin on. `listed` is room to work in.
    """

    holds: Array
    made: Ints
    first: Ints
    order: Indices
    listed: Ints
    labels: Labels


class CutPool:
    """A rank's cuts, made as sets of sites need them. It raises `OutOfTime` at a deadline."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._trips = trips = network.trips
        self.least_minutes = LeastMinutes(trips, np.arange(network.sites), deadline)
        is_useful, order = np.empty(trips.out.shape, bool), np.empty(trips.out.shape, np.int32)
        for some in in_parts(len(trips.flow), network.sites, deadline):
            minutes, _, whole = self.least_minutes.of(some)
            is_useful[some] = whole <= trips.limit[some, None] + TIE_MIN
            order[some] = np.argsort(np.where(is_useful[some], minutes, np.inf), axis=1)
        self.cuts = Cuts(
            holds=np.zeros(is_useful.shape, np.uint32),
            made=np.zeros(len(trips.flow), np.int64),
            first=np.append(0, np.cumsum(is_useful.sum(axis=1))),
            order=order[np.take_along_axis(is_useful, order, axis=1)],
            listed=np.empty(network.sites, np.int64),
            labels=empty_labels(network.sites),
        )

    def missed(self, sites: Ints, deadline: Deadline) -> Array:
        """For each demand, as bits, the cuts that miss these sites: none if they serve it."""
        missed = np.empty(len(self.cuts.made), np.uint32)
        is_open = np.zeros(len(self.cuts.listed), bool)
        is_open[sites] = True
        for some in in_parts(len(missed), len(is_open), deadline):
            _find_missed(self._trips, self.cuts, sites, is_open, missed, some.start, some.stop)
        return missed


@compiled
def _add_cut(
    trips: Trips, cuts: Cuts, demand: int, sites: Ints, is_open: Flags, near_origin: bool
) -> int:
    """Add a minimal cut that holds no open site, and return its bit. It takes the oldest slot."""
    count, first, last = len(sites), cuts.first[demand], cuts.first[demand + 1]
    for position in range(count):
        cuts.listed[position] = sites[position]
    for position in range(first, last):
        site = cuts.order[first + last - 1 - position if near_origin else position]
        if not is_open[site]:
            cuts.listed[count] = site
            count += 1
    minimal_cut(trips, demand, cuts.listed[:count], cuts.labels)
    # A rank's first two cuts are made with the fewest sites open, and stay.
    made = cuts.made[demand]
    bit = 1 << (made if made < SLOTS else 2 + made % (SLOTS - 2))
    cuts.made[demand] += 1
    for position in range(count):
        site = cuts.listed[position]
        cuts.holds[demand, site] &= ~bit
        cuts.holds[demand, site] |= 0 if cuts.labels.is_taken[site] else bit
    return bit


@compiled
def _find_missed(
    trips: Trips, cuts: Cuts, sites: Ints, is_open: Flags, missed: Array, first: int, last: int
) -> None:
    for demand in range(first, last):
        bits = (1 << min(cuts.made[demand], SLOTS)) - 1
        for site in sites:
            bits &= ~int64(cuts.holds[demand, site])
        if not bits:
            minimal_cut(trips, demand, sites, cuts.labels)
            is_served = False
            for site in sites:
                is_served |= not cuts.labels.is_taken[site]
            for side in range(0 if is_served else 2):
                bits |= _add_cut(trips, cuts, demand, sites, is_open, side == 0)
        missed[demand] = bits
