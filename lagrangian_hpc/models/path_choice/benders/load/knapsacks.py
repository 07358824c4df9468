"""What each station gains from the cuts' multipliers, and the multipliers' next step.

A station of some size, whose wait lies in some band, takes the demands that pay it most for their
flow, up to the load at which that band ends. Payments are spread over a grid, which keeps the
knapsack's dual exact at each point of the grid, and so its value a bound.
"""

from typing import NamedTuple

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc._compiled import compiled, int64, uint32
from lagrangian_hpc.models.path_choice.benders.load.timed_cuts import TimedCuts

GRID = 48


class Knapsacks(NamedTuple):
    """By [site, size, band]: the `room` as a share of all flow, and the `gain`. A demand is taken
    in part from a payment of `threshold` points of the grid, and wholly from one more.

    `flow` is by [site, band, point], and `active` and `cover` are room to work in.
    """

    room: Floats
    gain: Floats
    threshold: Floats
    flow: Floats
    active: Ints
    cover: Floats


class Opened(NamedTuple):
    """Site i is open in the ways `first[i]` up to `first[i + 1]`, each to some `extent`."""

    first: Ints
    band: Ints
    extent: Floats
    threshold: Floats


@compiled
def _spread(flow: Floats, payment: float, share: float) -> None:
    point = uint32(payment * GRID)
    above = payment * GRID - point
    flow[point] += share * (1 - above)
    flow[point + uint32(1)] += share * above


@compiled
def _collect(share: Floats, cuts: TimedCuts, may_open: Flags, sacks: Knapsacks) -> float:
    """The flow at each payment, as its change from the next band. Gives the flow that pays none."""
    unpaid, active = 0.0, sacks.active
    for demand in range(len(share)):
        multiplier, count, left = cuts.multiplier[demand], 0, 1.0
        for cut in range(cuts.made[demand]):
            active[count] = cut
            count, left = count + (multiplier[cut] > 0), left - multiplier[cut]
        unpaid += share[demand] * max(left, 0.0)
        for visit in range(cuts.first[demand], cuts.first[demand + 1]):
            site, bands = uint32(cuts.site[visit]), cuts.bands[visit]
            for one in range(count if may_open[site] else 0):
                held, payment = bands[uint32(active[one])], 0.0
                if held:
                    for other in range(count):
                        longer = bands[uint32(active[other])] + (other < one) > held
                        payment += multiplier[uint32(active[other])] * longer
                    flow = sacks.flow[site, uint32(held - 1)]
                    _spread(flow, payment, -share[demand])
                    _spread(flow, payment + multiplier[uint32(active[one])], share[demand])
    return unpaid


@compiled
def fill(share: Floats, cuts: TimedCuts, may_open: Flags, sacks: Knapsacks) -> float:
    """Solve every knapsack, from a `flow` of zero. Gives the flow that pays nothing."""
    unpaid, (_, sizes, bands) = _collect(share, cuts, may_open, sacks), sacks.gain.shape
    for site in range(len(may_open)):
        for band in range(bands - 1, -1 if may_open[site] else bands, -1):
            flow, point, load, paid = sacks.flow[site, band], int64(GRID + 1), 0.0, 0.0
            for place in range(len(flow) if band < bands - 1 else 0):
                flow[place] += sacks.flow[site, band + 1, place]
            for size in range(sizes):
                room = sacks.room[site, size, band]
                while point and load + flow[point] <= room:
                    load, paid, point = load + flow[point], paid + flow[point] * point, point - 1
                sacks.gain[site, size, band] = (paid + (room - load) * point) / GRID
                taken = (room - load) / flow[point] if point else 1.0
                sacks.threshold[site, size, band] = point - taken
    return unpaid


@compiled
def step(cuts: TimedCuts, opened: Opened, cover: Floats, length: float) -> None:
    """Shift each demand's multipliers to the cuts in which the open stations serve it least."""
    for demand in range(len(cuts.made)):
        multiplier, count = cuts.multiplier[demand], cuts.made[demand]
        for cut in range(count):
            cover[cut] = 0.0
        for visit in range(cuts.first[demand], cuts.first[demand + 1]):
            site, bands = uint32(cuts.site[visit]), cuts.bands[visit]
            for way in range(opened.first[site], opened.first[site + uint32(1)]):
                band, payment = opened.band[uint32(way)], 0.0
                for cut in range(count):
                    payment += multiplier[cut] * (bands[cut] > band)
                taken = min(max(payment * GRID - opened.threshold[uint32(way)], 0.0), 1.0)
                for cut in range(count):
                    cover[cut] += opened.extent[uint32(way)] * taken * (bands[cut] > band)
        # Michelot's projection, so that they add up to at most 1.
        shift = 0.0
        for cut in range(count):
            multiplier[cut] += length * (1 - cover[cut])
        for _ in range(count):
            total, above = -1.0, 0
            for cut in range(count):
                total += multiplier[cut] * (multiplier[cut] > shift)
                above += multiplier[cut] > shift
            if total <= shift * above:
                break
            shift = total / above
        for cut in range(count):
            multiplier[cut] = max(multiplier[cut] - shift, 0.0)
