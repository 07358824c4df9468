"""The time of each demand's route, and of the best that it could take at the same waits."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints, sum_by
from lagrangian_hpc.models.path_choice.evaluate.queues import Queues
from lagrangian_hpc.models.path_choice.problem import Plan, Problem, Roads

# The share by which rounding may carry a load, a distance or a cost past its limit.
SPARE = 1e-8
# A route that nobody takes is held against a plan only if it is surely within range.
_SURE = 1e-10


@dataclass(frozen=True, eq=False)
class Routes:
    """Each demand's route. `faults` says, for each rule of driving, which routes break it.

    Times are zero for a demand that stays home. `best_min` is infinite with no route.
    """

    is_served: Flags
    faults: dict[str, Flags]
    distance_km: Floats
    drive_min: Floats
    charge_min: Floats
    wait_min: Floats
    true_wait_min: Floats
    best_min: Floats

    @property
    def total_min(self) -> Floats:
        return self.drive_min + self.charge_min + self.wait_min


class _Distances:
    """Kilometres by road from some nodes to all."""

    def __init__(self, roads: Roads, starts: Array) -> None:
        nodes = len(roads.ids)
        # A link into a node that no path may pass ends at a dead-end twin of it.
        self._arrival = np.arange(nodes) + nodes * ~roads.is_through
        links = pd.Series(roads.length_km).groupby([roads.tail, self._arrival[roads.head]]).min()
        tail, head = (links.index.get_level_values(end).to_numpy(np.int32) for end in (0, 1))
        graph = sparse.csr_array((links.to_numpy(), (tail, head)), shape=(2 * nodes, 2 * nodes))
        self._starts = np.unique(starts)
        self._km = dijkstra(graph, indices=self._starts)

    def between(self, start: Array, end: Array) -> Floats:
        km = self._km[np.searchsorted(self._starts, start), self._arrival[end]]
        return np.where(start == end, 0.0, km)


def time_routes(problem: Problem, plan: Plan, queues: Queues) -> Routes:
    demands, size = problem.demands, len(plan.stops)
    stop_count = np.fromiter(map(len, plan.stops), np.int64)
    stop = np.fromiter(chain.from_iterable(plan.stops), np.int64)
    owner, served = np.repeat(np.arange(size), stop_count), np.flatnonzero(stop_count)
    distances = _Distances(problem.roads, np.concatenate([demands.origin, queues.node, stop]))

    # A leg leads to each stop, and one more from the last stop to the destination.
    is_first = np.diff(owner, prepend=-1) > 0
    last_stop = stop[np.cumsum(stop_count)[served] - 1]
    start = np.append(np.where(is_first, demands.origin[owner], np.roll(stop, 1)), last_stop)
    leg_km = distances.between(start, np.append(stop, demands.destination[served]))
    driver = np.append(owner, served)
    battery = np.append(np.where(is_first, 0.5, 1.0), np.full(len(served), 0.5))
    is_too_long = leg_km > battery * demands.range_km[driver] * (1 + SPARE)
    is_closed = plan.counts[stop] <= 0
    distinct_stops = np.array([len(set(stops)) for stops in plan.stops])

    wait, true_wait = np.zeros((2, len(plan.counts)))
    wait[queues.node], true_wait[queues.node] = queues.wait_min, queues.true_wait_min
    distance_km = sum_by(driver, leg_km, size)
    return Routes(
        is_served=stop_count > 0,
        faults={
            "routes that stop where there is no station": sum_by(owner, is_closed, size) > 0,
            "routes that stop twice at one station": distinct_stops < stop_count,
            "routes with a leg beyond the range": sum_by(driver, is_too_long, size) > 0,
        },
        distance_km=distance_km,
        drive_min=distance_km * 60 / problem.speed_kmh,
        charge_min=stop_count.astype(np.float64) * problem.stations.charge_min,
        wait_min=sum_by(owner, wait[stop], size),
        true_wait_min=sum_by(owner, true_wait[stop], size),
        best_min=_best_min(problem, queues.node, queues.wait_min, distances, np.arange(size)),
    )


def quickest_without_waits(problem: Problem, stations: Ints, some: Ints) -> Floats:
    """The least minutes of some demands with stations at these nodes. Infinite with no route."""
    if not len(some):
        return np.empty(0)
    distances = _Distances(problem.roads, np.append(problem.demands.origin[some], stations))
    return _best_min(problem, stations, np.zeros(len(stations)), distances, some)


def _best_min(
    problem: Problem, stations: Ints, wait_min: Floats, distances: _Distances, some: Ints
) -> Floats:
    best_min, ranges = np.full(len(some), np.inf), problem.demands.range_km[some]
    for range_km in np.unique(ranges) if len(stations) else ():
        alike, reach = ranges == range_km, range_km * (1 + _SURE)
        best_min[alike] = _within_range(problem, stations, wait_min, distances, some[alike], reach)
    return best_min


def _within_range(
    problem: Problem,
    stations: Ints,
    wait_min: Floats,
    distances: _Distances,
    some: Ints,
    range_km: float,
) -> Floats:
    """Shortest paths from the origins, on a graph with an arc for each leg that ends in a stop."""
    minutes_a_km = 60 / problem.speed_kmh
    origins, origin_of = np.unique(problem.demands.origin[some], return_inverse=True)
    starts = np.append(stations, origins)
    km = distances.between(starts[:, None], stations)
    battery = np.repeat([1.0, 0.5], [len(stations), len(origins)])
    tail, head = np.array(np.nonzero(km <= range_km * battery[:, None]), dtype=np.int32)
    minutes = km[tail, head] * minutes_a_km + problem.stations.charge_min + wait_min[head]
    graph = sparse.csr_array((minutes, (tail, head)), shape=(len(starts), len(starts)))
    charged = dijkstra(graph, indices=np.arange(len(stations), len(starts)))[:, : len(stations)]
    last_km = distances.between(stations, problem.demands.destination[some, None])
    last_min = np.where(last_km <= range_km / 2, last_km * minutes_a_km, np.inf)
    return (charged[origin_of] + last_min).min(axis=1)
