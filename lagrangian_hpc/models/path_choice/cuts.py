"""Length-bounded cuts: sets of sites, one of which is on every route that is in time."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips


class Labels(NamedTuple):
    """Room to work in. By site: the least minutes to get there, and to get home from there, over
    the sites taken in so far. Neither counts the stop at the site itself, nor its `wait`."""

    before: Floats
    after: Floats
    is_taken: Flags
    is_stale: Flags
    wait: Floats


def empty_labels(sites: int) -> Labels:
    before, after, wait = np.zeros((3, sites))
    return Labels(before, after, np.empty(sites, bool), np.empty(sites, bool), wait)


@compiled
def spread(trips: Trips, demand: int, sites: Ints, labels: Labels, site: int, ahead: bool) -> None:
    """Pass on the label of a site that was just taken in."""
    label, reach = labels.before if ahead else labels.after, trips.reach[demand]
    while site >= 0:
        labels.is_stale[site] = False
        leaving, following, least = label[site] + trips.charge_min + labels.wait[site], -1, np.inf
        for other in sites:
            leg = trips.leg[site, other] if ahead else trips.leg[other, site]
            if leg <= reach and leaving + leg < label[other]:
                label[other] = leaving + leg
                labels.is_stale[other] = labels.is_taken[other]
            if labels.is_stale[other] and label[other] < least:
                following, least = other, label[other]
        site = following


@compiled
def _sift(trips: Trips, demand: int, sites: Ints, labels: Labels, limit: float) -> None:
    for site in sites:
        labels.before[site], labels.after[site] = trips.out[demand, site], trips.home[demand, site]
        labels.is_taken[site] = labels.is_stale[site] = False
    for site in sites:
        if not labels.before[site] + trips.charge_min + labels.after[site] <= limit:
            labels.is_taken[site] = True
            for side in range(2):
                if (labels.after[site] if side else labels.before[site]) < np.inf:
                    spread(trips, demand, sites, labels, site, side == 0)


@compiled
def minimal_cut(trips: Trips, demand: int, sites: Ints, labels: Labels) -> None:
    """Take in the sites in turn, unless that would complete a route that is in time.

    Those not `is_taken` are then a minimal cut, as late in the order as can be. Sites that are not
    listed must be of no use to the demand. With the open sites first, the cut holds none of them
    unless they serve the demand.
    """
    _sift(trips, demand, sites, labels, trips.limit[demand] + TIE_MIN)


@compiled
def label_all(trips: Trips, sites: Ints, labels: Labels, before: Floats, after: Floats) -> None:
    """Fill `before` and `after`, by [demand, position in `sites`], with all these sites open."""
    for demand in range(len(trips.flow)):
        _sift(trips, int64(demand), sites, labels, trips.limit[demand] - np.inf)
        for position in range(len(sites)):
            before[demand, position] = labels.before[sites[position]]
            after[demand, position] = labels.after[sites[position]]
