"""What opening, closing or swapping sites would save, kept up to date as they change.

These are the tables of Resende and Werneck's fast swap search. Each group goes to the open site
with the least detour plus *offset*, a price per charge that stands in for the site's queue. Going
unserved is one more option, at the group's `fallback` cost.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64, uint32, uint64
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups

BEST, SECOND = 0, 1


class Ledger(NamedTuple):
    """Opening site a and closing r saves `gain[a] - loss[r] + extra[r, a]` in detours and offsets.

    `site` and `cost` hold each group's BEST and SECOND choice. The last site stands for none, so
    `members[-1]` counts the groups that go unserved.
    """

    is_open: Flags
    offset: Floats
    load: Floats
    members: Ints
    gain: Floats
    loss: Floats
    extra: Floats
    fallback: Floats
    site: Indices
    cost: Floats


def blank_ledger(groups: Groups, is_open: Flags, offset: Floats) -> Ledger:
    sites, count = len(is_open), len(groups.charges)
    return Ledger(
        is_open=is_open,
        offset=offset,
        load=np.zeros(sites),
        members=np.zeros(sites, np.int64),
        gain=np.zeros(sites),
        loss=np.zeros(sites),
        extra=np.zeros((sites, sites)),
        fallback=np.zeros(count),
        site=np.zeros((count, 2), np.int32),
        cost=np.zeros((count, 2)),
    )


@compiled
def book(groups: Groups, ledger: Ledger, group: int, sign: int) -> None:
    """Add a group to the tables, or take it out, at its present choices."""
    row = uint64(group)
    site, load = uint32(ledger.site[row, BEST]), groups.charges[row]
    best, second = ledger.cost[row, BEST], ledger.cost[row, SECOND]
    ledger.load[site] += sign * load
    ledger.members[site] += sign
    ledger.loss[site] += sign * (second - best)
    for slot in range(uint64(groups.options.shape[1])):
        option = uint32(groups.options[row, slot])
        cost = groups.detour[row, slot] + load * ledger.offset[option]
        ledger.gain[option] += sign * max(best - cost, 0.0)
        ledger.extra[site, option] += sign * max(second - max(cost, best), 0.0)


@compiled
def enter(groups: Groups, ledger: Ledger, group: int) -> None:
    """Find a group's two best choices, and book it."""
    row = uint64(group)
    best = second = ledger.fallback[row]
    best_site = second_site = uint32(len(ledger.is_open) - 1)
    for slot in range(uint64(groups.options.shape[1])):
        option = uint32(groups.options[row, slot])
        cost = groups.detour[row, slot] + groups.charges[row] * ledger.offset[option]
        cost = cost if ledger.is_open[option] else np.inf
        second_site = best_site if cost < best else option if cost < second else second_site
        best_site = option if cost < best else best_site
        second, best = min(second, max(cost, best)), min(best, cost)
    ledger.site[row, BEST], ledger.site[row, SECOND] = best_site, second_site
    ledger.cost[row, BEST], ledger.cost[row, SECOND] = best, second
    book(groups, ledger, group, int64(1))


@compiled
def change_site(groups: Groups, ledger: Ledger, site: int, is_open: bool, offset: float) -> None:
    width, before = uint32(groups.options.shape[1]), ledger.offset[site]
    lowest = min(before, offset)
    ledger.is_open[site] = is_open
    for position in range(uint64(groups.starts[site]), uint64(groups.starts[site + 1])):
        row, slot = divmod(uint32(groups.cells[position]), width)
        if groups.detour[row, slot] + groups.charges[row] * lowest <= ledger.cost[row, SECOND]:
            ledger.offset[site] = before
            book(groups, ledger, int64(row), int64(-1))
            ledger.offset[site] = offset
            enter(groups, ledger, int64(row))
    ledger.offset[site] = offset
