"""A broken line under each bank's cost of queueing, from tangents to it."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.last_mile.banks import Banks, time_cost

# Shares of a bank's capacity, which lie closer where the queue grows faster.
_GRID = 1 - np.linspace(1, 0, 200) ** 2
_MOST_TANGENTS = 40


class Curve(NamedTuple):
    """The corners of the line. The first costs nothing, and the last is at the bank's capacity."""

    loads: Floats
    costs: Floats


def queue_curve(
    banks: Banks,
    kind: int,
    count: int,
    tolerance: float,
    usual: float,
    steepest: float,
    touching: Collection[float] = (),
) -> Curve:
    """It is within about `tolerance` of the cost while that is no more than the `usual`.

    Beyond that, where few plans go, it is coarser. Its slope is `steepest` at most. It is exact at
    the loads that it is `touching`.
    """
    capacity, charging = banks.capacity[kind, count], banks.time_cost / banks.throughput[kind]
    exact = np.minimum(list(touching), capacity)
    loads = np.union1d(capacity * _GRID, exact) if touching else capacity * _GRID
    costs, slopes = np.empty((2, len(loads)))
    _sample(banks, kind, count, loads, costs, slopes)
    costs, slopes = costs - charging * loads, np.maximum.accumulate(slopes - charging)
    costs[0] = slopes[0] = 0.0
    loads, costs, slopes = (part[slopes <= steepest] for part in (loads, costs, slopes))
    if costs[-1] <= tolerance * (not touching) and loads[-1] == capacity:
        return Curve(np.array([capacity]), np.zeros(1))
    # Two tangents miss the curve by at most a quarter of their spread in load times that in slope.
    fineness = 1 / np.maximum(costs[1:] / usual, 1.0)
    way = np.append(0.0, np.cumsum(fineness * np.sqrt(np.diff(loads) * np.diff(slopes))))
    tangents = min(int(way[-1] / (2 * tolerance**0.5)) + 2, _MOST_TANGENTS)
    chosen = np.searchsorted(way, np.linspace(0, way[-1], tangents))
    chosen = np.union1d(chosen, np.flatnonzero(np.isin(loads, exact)))
    chosen = chosen[np.diff(slopes[chosen], prepend=-1.0) > 1e-9 * slopes[chosen]]
    slope, intercept = slopes[chosen], (costs - slopes * loads)[chosen]
    corners = np.append(np.clip(-np.diff(intercept) / np.diff(slope), 0, capacity), capacity)
    return Curve(corners, np.maximum(intercept + slope * corners, 0.0))


@compiled
def _sample(
    banks: Banks, kind: int, count: int, loads: Floats, costs: Floats, slopes: Floats
) -> None:
    for point in range(len(loads)):
        costs[point], slopes[point] = time_cost(banks, kind, count, loads[point])
