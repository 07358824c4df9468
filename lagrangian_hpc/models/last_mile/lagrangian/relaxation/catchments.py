"""The households that each station may serve, laid out in the order that a round reads them."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints, Singles
from lagrangian_hpc._compiled import compiled, uint64
from lagrangian_hpc._lanes import WIDTH, if_less, load, spread, total


class Catchments(NamedTuple):
    """The paper's I_j, in blocks of WIDTH households that follow each other.

    Station j has the blocks `starts[j]` to `starts[j + 1]`, and block b begins with household
    `first[b]`. `detour` has an entry for each household of each block: rounded down, so that a
    bound stays a bound, and infinite if the household may not use the station. `rough_charges`
    are the `charges` in single precision.

    A station must carry its `forced` load. `counts` holds its last mix.
    """

    starts: Ints
    first: Indices
    detour: Singles
    charges: Floats
    rough_charges: Singles
    forced: Floats
    counts: Indices

    def at(self, stations: Ints) -> "Catchments":
        """These stations alone, which ascend. The others must have no blocks."""
        starts = np.append(self.starts[stations], self.starts[-1])
        return self._replace(
            starts=starts, forced=self.forced[stations], counts=self.counts[stations]
        )


def in_whole_blocks(by_household: Array) -> Array:
    """A copy, filled up with zeros."""
    return np.append(by_household, np.zeros(-len(by_household) % WIDTH, by_household.dtype))


def rounded_down(values: Floats) -> Singles:
    near = values.astype(np.float32)
    return np.nextafter(near, np.float32(-np.inf), out=near, where=near > values)


def lay_out_blocks(
    options: Indices, detour: Floats, allowed: Flags, sites: int
) -> tuple[Ints, Indices, Singles]:
    """The `starts`, `first` and `detour` of the allowed options."""
    blocks = np.zeros(sites + 1, np.int64)
    _count_blocks(options, allowed, np.full(sites, -1), blocks[1:])
    starts = np.cumsum(blocks)
    first, laid = np.empty(starts[-1], np.int32), np.full(WIDTH * starts[-1], np.inf, np.float32)
    _fill_blocks(options, detour, allowed, np.full(sites, -1), starts - 1, first, laid)
    return starts, first, laid


def bidding_loads(catchments: Catchments, prices: Singles, least_bid: float) -> Floats:
    """For each station, the load that bids at least this for a charge."""
    loads = np.zeros(len(catchments.forced))
    _add_bidders(catchments, prices, float(least_bid), loads)
    return loads


@compiled
def _add_bidders(catchments: Catchments, prices: Singles, least_bid: float, loads: Floats) -> None:
    least, none = spread(least_bid), spread(0.0)
    for station in range(len(loads)):
        bidding = none
        for block in range(catchments.starts[station], catchments.starts[station + 1]):
            first = uint64(catchments.first[block])
            bid = load(prices, first) - load(catchments.detour, uint64(WIDTH * block))
            bidding += if_less(least, bid, load(catchments.rough_charges, first), none)
        loads[station] = total(bidding)


@compiled
def _count_blocks(options: Indices, allowed: Flags, latest: Ints, blocks: Ints) -> None:
    for household in range(len(options)):
        for slot in range(options.shape[1]):
            if allowed[household, slot]:
                site = options[household, slot]
                blocks[site] += latest[site] != household // WIDTH
                latest[site] = household // WIDTH


@compiled
def _fill_blocks(
    options: Indices,
    detour: Floats,
    allowed: Flags,
    latest: Ints,
    block: Ints,
    first: Indices,
    laid: Singles,
) -> None:
    for household in range(len(options)):
        for slot in range(options.shape[1]):
            if allowed[household, slot]:
                site, exact = options[household, slot], detour[household, slot]
                block[site] += latest[site] != household // WIDTH
                latest[site] = household // WIDTH
                first[block[site]] = household - household % WIDTH
                laid[WIDTH * block[site] + household % WIDTH] = single_below(exact)


@compiled
def single_below(exact: float) -> np.float32:
    """No cost is negative, so the next number down has the next bits down."""
    near = np.float32(exact)
    return np.int32(near.view(np.int32) - (near > exact)).view(np.float32)
