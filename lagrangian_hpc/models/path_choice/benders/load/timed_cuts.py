"""Length-bounded cuts that count waits: a route in time stops at some site while it is quick.

Waits fall into bands. A cut holds each site for its first so many bands, and a route whose stops
all wait longer than that is late.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.path_choice.cuts import Labels, spread
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

SLOTS = 8
_TIGHTER = 0.01


class TimedCuts(NamedTuple):
    """The visits of demand d are `first[d]` up to `first[d + 1]`, each to a `site` of use to it.

    Its cut c holds a visit for `bands[visit, c]` bands, and has `multiplier[d, c]`, a share of the
    demand. It has `made[d]` cuts. Band b runs from `edges[b]` to `edges[b + 1]` minutes. A
    demand that stops at a site fills it at least to its `least_band[d, site]`.
    """

    first: Ints
    site: Indices
    bands: Array
    multiplier: Floats
    made: Ints
    edges: Floats
    least_band: Array


class Guide(NamedTuple):
    """By site: how far it is `open_within` so many bands, its `rank`, and a band to `try_first`.

    The rest is room to work in.
    """

    open_within: Floats
    rank: Ints
    try_first: Ints
    listed: Ints
    held: Ints
    labels: Labels


@compiled
def _cut(trips: Trips, cuts: TimedCuts, demand: int, sites: Ints, guide: Guide) -> None:
    """Take in the sites in turn, each with the least wait that leaves no route in time."""
    labels, held, edges, least = guide.labels, guide.held, cuts.edges, cuts.least_band[demand]
    for site in sites:
        labels.before[site], labels.after[site] = trips.out[demand, site], trips.home[demand, site]
        labels.is_taken[site] = labels.is_stale[site] = False
        held[site] = len(edges) - 1
    limit = trips.limit[demand] + 2 * TIE_MIN - trips.charge_min
    for turn in range(2):
        for site in sites:
            band = max(0 if turn else guide.try_first[site], int64(least[site]))
            while (
                band < held[site]
                and labels.before[site] + edges[band] + labels.after[site] <= limit
            ):
                band += 1
            if band < held[site]:
                held[site], labels.wait[site], labels.is_taken[site] = band, edges[band], True
                for side in range(2):
                    if (labels.after[site] if side else labels.before[site]) < np.inf:
                        spread(trips, demand, sites, labels, site, side == 0)
    for site in sites:
        held[site] *= held[site] > least[site]


@compiled
def _slot_for(cuts: TimedCuts, demand: int, guide: Guide) -> int:
    """A free slot, or the slackest idle cut's. SLOTS if the new cut is no tighter than the rest."""
    slot, new, tightest, slackest = cuts.made[demand], 0.0, 1.0, -1.0
    for visit in range(cuts.first[demand], cuts.first[demand + 1]):
        new += guide.open_within[cuts.site[visit], guide.held[cuts.site[visit]]]
    for cut in range(cuts.made[demand]):
        cover = 0.0
        for visit in range(cuts.first[demand], cuts.first[demand + 1]):
            cover += guide.open_within[cuts.site[visit], cuts.bands[visit, cut]]
        tightest = min(tightest, cover)
        if cuts.made[demand] == SLOTS and cuts.multiplier[demand, cut] == 0 and cover > slackest:
            slot, slackest = cut, cover
    return int64(slot if cuts.made[demand] < 2 or new < tightest - _TIGHTER else SLOTS)


@compiled
def separate(trips: Trips, cuts: TimedCuts, guide: Guide, turn: int, start: int, end: int) -> None:
    """Try a new cut for each of these demands. Sites of one rank go by distance, out or back."""
    for demand in range(start, end):
        first, last = cuts.first[demand], cuts.first[demand + 1]
        for count in range(last - first):
            site, place = (
                cuts.site[first + count if (turn + demand) % 2 else last - 1 - count],
                count,
            )
            while place and guide.rank[guide.listed[place - 1]] > guide.rank[site]:
                guide.listed[place] = guide.listed[place - 1]
                place -= 1
            guide.listed[place] = site
        _cut(trips, cuts, demand, guide.listed[: last - first], guide)
        slot = _slot_for(cuts, demand, guide)
        if slot < SLOTS:
            for visit in range(first, last):
                cuts.bands[visit, slot] = guide.held[cuts.site[visit]]
            cuts.made[demand] = max(cuts.made[demand], slot + 1)
