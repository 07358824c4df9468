"""Drives by home, in compressed rows of 12 bytes a drive, or 20 with the way back."""

from collections.abc import Sequence
from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.problem import NO_SITE
from lagrangian_hpc.models.last_mile.travel.drives import DriveFinder, WaysBack, check_count
from lagrangian_hpc.roads.heap import Heap, drop_first, push

# Up to so many drives are kept from the count, and need no second search.
_MOST_KEPT = 15_000_000


class DriveTable(NamedTuple):
    """The drives to home h are the cells `firsts[h]` up to `firsts[h + 1]`, in order of `site`.

    `onward` is the minutes from the site, and `back` those to it, if they were asked for. A last
    cell, of infinite minutes, stands for every drive that is not there.
    """

    firsts: Ints
    site: Indices
    onward: Floats
    back: Floats

    def cells(self, homes: Ints, sites: Array) -> Ints:
        """`sites` has a row for each of these homes, or one row for all."""
        sites = np.array(sites, np.int32, order="C", ndmin=2)
        cells = np.empty((len(homes), sites.shape[1]), np.int64)
        _find(self, homes, sites, cells)
        return cells

    def nearest(self, count: int) -> Indices:
        """Each home's sites by time and then by number, cut or padded to `count`."""
        sites = np.full((len(self.firsts) - 1, count), NO_SITE, np.int32)
        _list_nearest(self, Heap.with_room(np.diff(self.firsts).max(initial=0)), sites)
        return sites


def tabulate(finders: Sequence[DriveFinder], nodes: Ints, ways_back: WaysBack | None) -> DriveTable:
    """For homes at these nodes. One pass counts and the next fills, so few are held twice."""
    firsts, total, kept = np.zeros(len(nodes) + 1, np.int64), 0, []
    for drives in chain(*finders):
        firsts[drives.homes + 1] += 1
        check_count(total := total + len(drives.homes))
        if total <= _MOST_KEPT:
            kept.append(drives)
    firsts = np.cumsum(firsts)
    if total > _MOST_KEPT:
        kept.clear()
    onward, back = np.full(total + 1, inf), np.full(total + 1 if ways_back else 0, inf)
    table, free = DriveTable(firsts, np.empty(total, np.int32), onward, back), firsts.copy()
    for site, homes, minutes in kept or chain(*finders):
        cells = free[homes]
        table.site[cells], onward[cells], free[homes] = site, minutes, cells + 1
        if ways_back:
            back[cells] = ways_back.minutes(site, nodes[homes])
    return table


@compiled
def _find(table: DriveTable, homes: Ints, sites: Indices, cells: Ints) -> None:
    for row in range(len(homes)):
        wanted, end = sites[row if len(sites) > 1 else 0], table.firsts[homes[row] + 1]
        for column in range(len(wanted)):
            low, high = table.firsts[homes[row]], end
            while low < high:
                middle = (low + high) >> 1
                is_before = table.site[middle] < wanted[column]
                low, high = (middle + 1, high) if is_before else (low, middle)
            is_there = low < end and table.site[low] == wanted[column]
            cells[row, column] = low if is_there else len(table.site)


@compiled
def _list_nearest(table: DriveTable, heap: Heap, sites: Indices) -> None:
    for home in range(len(sites)):
        size = int64(0)
        for cell in range(table.firsts[home], table.firsts[home + 1]):
            size = push(heap, size, table.onward[cell], int64(table.site[cell]))
        for slot in range(min(size, sites.shape[1])):
            sites[home, slot] = heap.item[0]
            size = drop_first(heap, size)
