"""Column generation of routes: each demand gains its quickest, and loses those with no flow."""

from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64, uint32, uint64
from lagrangian_hpc.models.equilibrium.assignment.arcs import Arcs
from lagrangian_hpc.models.equilibrium.assignment.labels import (
    FULL,
    NONE,
    Graph,
    Labels,
    approach,
    search_from,
    search_onward,
)
from lagrangian_hpc.models.equilibrium.problem import Trips

DONE, NEEDS_LABELS, NEEDS_ROUTES = 0, 1, 2

# Sums of the same times in another order differ by about this share.
_ROUNDING = 1e-14


class Demands(NamedTuple):
    """Each pair's petrol flow and its electric flow, in order of origin and petrol first.

    `end` is the destination's place in `ends`. `generate_routes` fills in the `least` time, and the
    `excess`, which is the time lost on slower routes.
    """

    pair: Indices
    origin: Indices
    end: Indices
    is_electric: Flags
    flow: Floats
    ends: Indices
    least: Floats
    excess: Floats

    @classmethod
    def of(cls, trips: Trips) -> "Demands":
        flow = np.append(trips.petrol, trips.electric)
        kept = np.flatnonzero(flow)
        kept = kept[np.argsort(trips.origin[kept % len(trips.origin)], kind="stable")]
        kind, pair = np.divmod(kept, len(trips.origin))
        ends, end = np.unique(trips.destination[pair], return_inverse=True)
        places = pair.astype(np.int32), trips.origin[pair], end.astype(np.int32)
        return cls(*places, kind > 0, flow[kept], ends, np.zeros(len(kept)), np.zeros(len(kept)))


class Routes(NamedTuple):
    """The routes in use: a demand's from `first[demand]`, with arcs from `start[route]`."""

    first: Ints
    start: Ints
    arcs: Indices
    flow: Floats

    @classmethod
    def with_room(cls, demands: int, routes: int, arcs: int) -> "Routes":
        first, start = np.zeros(demands + 1, np.int64), np.zeros(routes + 1, np.int64)
        return cls(first, start, np.empty(arcs, np.int32), np.empty(routes))

    def copy(self) -> "Routes":
        """With no room to spare."""
        start = self.start[: self.first[-1] + 1]
        arcs, flow = self.arcs[: start[-1]], self.flow[: len(start) - 1]
        return Routes(self.first.copy(), start.copy(), arcs.copy(), flow.copy())


class Stops(NamedTuple):
    """The open stations, with each one's label from the present origin, and to each end.

    The labels' times are repeated side by side, as every electric demand reads them all. The inward
    one counts the station's link and queue.
    """

    arc: Indices
    link: Indices
    inward: Indices
    onward: Indices
    inward_time: Floats
    onward_time: Floats
    is_closed: Flags
    vehicle_range: float


@compiled
def generate_routes(
    graph: Graph,
    cost: Floats,
    demands: Demands,
    stops: Stops,
    labels: Labels,
    old: Routes,
    new: Routes,
) -> int:
    """Fill `new` with the `old` routes in use, and each demand's quickest.

    Flow with no route, or one by a closed station, takes the quickest, at infinite excess.
    """
    used = int64(0)
    for stop in range(len(stops.arc)):
        used = search_onward(
            graph, cost, labels, int64(stops.link[stop]), stops.vehicle_range, used
        )
        if used == FULL:
            return NEEDS_LABELS
        for end, node in enumerate(demands.ends):
            stops.onward[end, stop] = labels.quickest[node]
            stops.onward_time[end, stop] = _time(labels, int64(labels.quickest[node]))
    searched = (int64(NONE), inf)
    for demand in range(len(demands.flow)):
        origin, is_electric = int64(demands.origin[demand]), demands.is_electric[demand]
        limit = stops.vehicle_range if is_electric else inf
        if searched != (origin, limit):
            searched = (origin, limit)
            if search_from(graph, cost, labels, origin, origin >= 0, limit, used) == FULL:
                return NEEDS_LABELS
            for stop in range(len(stops.arc)):
                stops.inward[stop] = approach(graph, labels, int64(stops.link[stop]), limit)
                there = cost[stops.link[stop]] + cost[stops.arc[stop]]
                stops.inward_time[stop] = _time(labels, int64(stops.inward[stop])) + there
        stop, label = _quickest(demands, stops, labels, demand)
        if not _update_demand(cost, demands, stops, labels, old, new, demand, stop, label):
            return NEEDS_ROUTES
    return DONE


@compiled
def _time(labels: Labels, label: int) -> float:
    return inf if label == NONE else float(labels.time[label])


@compiled
def _quickest(demands: Demands, stops: Stops, labels: Labels, demand: int) -> tuple[int, int]:
    """Sets `least`, and returns the stop and the last label."""
    end, least, best = demands.end[demand], inf, int64(NONE)
    if demands.is_electric[demand]:
        onward_time = stops.onward_time[end]
        for stop in range(len(stops.arc)):
            time = stops.inward_time[stop] + onward_time[stop]
            least, best = min(least, time), stop if time < least else best
        last = int64(NONE if best == NONE else stops.onward[end, best])
    else:
        last = int64(labels.quickest[demands.ends[end]])
        least = _time(labels, last)
    demands.least[demand] = least
    return best, last


@compiled
def _update_demand(
    cost: Floats,
    demands: Demands,
    stops: Stops,
    labels: Labels,
    old: Routes,
    new: Routes,
    demand: int,
    stop: int,
    label: int,
) -> bool:
    """Write one demand's routes into `new`. False if there is no room."""
    route, least = new.first[demand], demands.least[demand]
    spare, excess, best, best_time = 0.0, 0.0, route, inf
    for kept in range(old.first[demand], old.first[demand + 1]):
        start, end, at = old.start[kept], old.start[kept + 1], new.start[route]
        if route == len(new.flow) or at + end - start > len(new.arcs):
            return False
        time, is_closed = 0.0, False
        for place in range(end - start):
            arc = uint32(old.arcs[uint64(start + place)])
            time, is_closed = time + cost[arc], is_closed | stops.is_closed[arc]
            new.arcs[uint64(at + place)] = arc
        if is_closed:
            spare += old.flow[kept]
        elif old.flow[kept] > 0:
            excess += old.flow[kept] * (time - least)
            if time < best_time:
                best, best_time = route, time
            new.flow[route], new.start[route + 1] = old.flow[kept], at + end - start
            route += 1
    if route == new.first[demand]:
        spare = demands.flow[demand]
    if least < best_time * (1 - _ROUNDING):
        at = _trace(labels, label, new.arcs, new.start[route])
        if stop != NONE and at + 2 < len(new.arcs):
            new.arcs[at], new.arcs[at + 1] = stops.arc[stop], stops.link[stop]
            at = _trace(labels, int64(stops.inward[stop]), new.arcs, at + 2)
        if route == len(new.flow) or at + 2 >= len(new.arcs):
            return False
        new.flow[route], new.start[route + 1], best, route = 0.0, at, route, route + 1
    if least < inf and spare > 0:
        new.flow[best] += spare
        excess = inf
    demands.excess[demand], new.first[demand + 1] = excess, route
    return True


@compiled
def _trace(labels: Labels, label: int, arcs: Indices, at: int) -> int:
    """Write a label's links, last first, for as long as there is room."""
    while labels.parent[label] != NONE and at < len(arcs):
        arcs[at], label, at = labels.link[label], labels.parent[label], at + 1
    return at


@compiled
def load(routes: Routes, arcs: Arcs) -> None:
    """Sum the flows anew, which also clears what rounding has gathered."""
    arcs.flow[:] = 0.0
    for route in range(routes.first[-1]):
        flow = routes.flow[route]
        for place in range(routes.start[route], routes.start[route + 1]):
            arcs.flow[uint32(routes.arcs[uint64(place)])] += flow
