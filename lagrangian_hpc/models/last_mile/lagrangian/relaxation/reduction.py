"""What the prices leave in doubt: the sites, counts and options of plans that are near the bound.

A plan costs the Lagrangian plus the reduced cost of each of its choices, or more. So a plan within
some *room* of the bound makes no choice whose reduced cost alone would fill that room.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Stations
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class Options(NamedTuple):
    """Each `household` may use the `site` beside it at this `detour`. NO_SITE is to go unserved."""

    household: Ints
    site: Indices
    detour: Floats

    def at(self, places: Ints) -> "Options":
        return Options(self.household[places], self.site[places], self.detour[places])


def options_within(
    dual: Dual, lagrangian: Lagrangian, room: float, most: int
) -> tuple[Options, float]:
    """The options of all plans within a room, and that room, cut to give `most` at most."""
    network, floor = dual.instance.network, dual.instance.supply.levels[0]
    prices = lagrangian.mean.multipliers.households.astype(float)
    # A household whose load is forced on its only site has no price, and no charges here.
    charges = dual.relaxed.catchments.charges[: len(prices)]
    opening = np.maximum(lagrangian.values, 0.0) * ~dual.relaxed.held_open
    batches: dict[int, tuple[Array, ...]] = {}
    rooms = [room]

    def collect(rows: slice, sites: Indices, costs: Floats) -> None:
        is_option = costs < np.inf
        dearer = np.maximum(np.where(is_option, costs, 0) + floor - prices[rows, None], 0)
        reduced = np.where(is_option, opening[sites] + charges[rows, None] * dearer, np.inf)
        if reduced.size > most:
            rooms.append(np.partition(reduced, most, axis=None)[most])
        row, column = np.nonzero(reduced < min(rooms))
        batches[rows.start] = (
            rows.start + row,
            sites[column],
            costs[row, column],
            reduced[row, column],
        )

    network.in_batches(collect, np.full(len(prices), np.inf), among=opening < room)
    if network.may_leave:
        unserved, everyone = network.detour[:, -1], np.arange(len(prices))
        reduced = charges * np.maximum(unserved - prices, 0)
        batches[-1] = everyone, np.full(len(prices), NO_SITE, np.int32), unserved, reduced
    *found, reduced = map(np.concatenate, zip(*map(batches.get, sorted(batches)), strict=True))
    room = min([*rooms, np.partition(reduced, most)[most] if len(reduced) > most else room])
    return Options(*(part[reduced < room] for part in found)), float(room)


def domain_within(dual: Dual, lagrangian: Lagrangian, room: float) -> Domain:
    """The counts of all plans within the room. Each end of a range is found by bisection."""
    whole, at, values = Domain.whole(dual.instance), lagrangian.mean.multipliers, lagrangian.values
    held_open, catchments = dual.relaxed.held_open, dual.relaxed.catchments
    catchments = catchments._replace(counts=catchments.counts.copy())
    fixed_cost = dual.fixed_cost(at)
    prices = in_whole_blocks(at.households)
    highest = np.where(held_open, values, np.minimum(values, 0)) + room
    may_open = (values < highest)[:, np.newaxis]
    fewest, most = whole.fewest.copy(), whole.most * may_open

    def fits(kind: int, low: Indices, high: Indices, among: Array) -> Array:
        trial = whole._replace(fewest=fewest.copy(), most=most * among[:, np.newaxis])
        trial.fewest[:, kind], trial.most[:, kind] = low * among, high * among
        equipment = trial.equipment(dual.instance)
        stations = Stations(dual.instance.supply, equipment, catchments, dual.holding)
        return np.asarray(fixed_cost + stations.solve(prices, at.limits)["value"] < highest)

    for kind in range(most.shape[1] if room < np.inf else 0):
        low, high = fewest[:, kind].copy(), most[:, kind]
        while (is_unsure := low < high).any():
            middle = low + np.maximum((high - low) // 3, 1)
            is_in = fits(kind, middle, high, is_unsure)
            np.copyto(low, middle, where=is_unsure & is_in)
            np.copyto(high, middle - 1, where=is_unsure & ~is_in)
        low, high = fewest[:, kind], most[:, kind].copy()
        while (is_unsure := low < high).any():
            middle = low + (high - low) // 3
            is_in = fits(kind, low, middle, is_unsure)
            np.copyto(high, middle, where=is_unsure & is_in)
            np.copyto(low, middle + 1, where=is_unsure & ~is_in)
    return Domain(held_open | (-values >= room), fewest, most, whole.banned)
