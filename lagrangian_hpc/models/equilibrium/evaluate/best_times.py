"""The least time that each trip could take, at given times on the links and at the stations."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.equilibrium.problem import Problem


def best_times(problem: Problem, link_cost: Floats, wait: Floats) -> Floats:
    """Petrol and electric, by pair. `wait` is infinite at a candidate with no station."""
    roads, trips, reach = problem.roads, problem.trips, problem.vehicle_range
    paths, times = _Paths(problem, link_cost), np.full((2, len(trips.origin)), inf)
    opened = np.flatnonzero(np.isfinite(wait))
    links = problem.candidates.link[opened]
    left, tails = reach - roads.length[links] / 2, roads.tail[links]
    onward = np.empty((len(links), len(roads.ids)))
    for station, head in enumerate(roads.head[links]):
        time, length = paths.start(head, left[station], roads.is_through[head])
        onward[station] = time.min(axis=1, initial=inf, where=length <= left[station])
    origins, firsts = np.unique(trips.origin, return_index=True)
    for origin, pairs in zip(origins, np.split(np.arange(times.shape[1]), firsts[1:]), strict=True):
        ends = trips.destination[pairs]
        times[0, pairs] = paths.start(origin, inf, True)[0][ends].min(axis=1)
        if len(links):
            time, length = paths.start(origin, reach, True)
            inward = time[tails].min(axis=1, initial=inf, where=length[tails] <= left[:, None])
            inward[~roads.is_through[tails] & (tails != origin)] = inf
            charged = inward + link_cost[links] + wait[opened]
            times[1, pairs] = (charged[:, None] + onward[:, ends]).min(axis=0)
    return times


class _Paths:
    def __init__(self, problem: Problem, link_cost: Floats) -> None:
        roads = problem.roads
        order = np.argsort(roads.tail)
        self._first = np.searchsorted(roads.tail[order], np.arange(len(roads.ids) + 1))
        self._links = roads.head[order], link_cost[order], roads.length[order]
        self._is_through, self._room = roads.is_through, 4

    def start(self, source: int, limit: float, may_leave: bool) -> tuple[Floats, Floats]:
        """By node, the times and lengths of all paths there that no other beats in both."""
        head, cost, length = self._links
        nodes, may_pass = len(self._is_through), self._is_through.copy()
        may_pass[source] = may_leave
        while True:
            paths = np.full((2, nodes, 1 if limit == inf else self._room), inf)
            paths[:, source, 0] = 0.0
            links = self._first, head, cost, length * (limit < inf), may_pass
            is_new, queue = paths[0] == 0, np.full(nodes + 1, source)
            if _correct(
                *links, float(limit), paths[0], paths[1], is_new, queue, is_new[:, 0].copy()
            ):
                return paths[0], paths[1]
            self._room *= 2


@compiled
def _correct(
    first: Ints,
    head: Indices,
    cost: Floats,
    link_length: Floats,
    may_pass: Flags,
    limit: float,
    time: Floats,
    length: Floats,
    is_new: Flags,
    queue: Ints,
    is_queued: Flags,
) -> bool:
    """Label correcting (Bellman, 1958), with several paths a node. False if one has too many."""
    front, back = 0, 1
    while front != back:
        node, front = queue[front], (front + 1) % len(queue)
        is_queued[node] = False
        for path in range(time.shape[1]):
            if not (is_new[node, path] and may_pass[node]):
                continue
            is_new[node, path] = False
            for link in range(first[node], first[node + 1]):
                to, is_beaten, free = head[link], False, -1
                later, longer = (
                    time[node, path] + cost[link],
                    length[node, path] + link_length[link],
                )
                for other in range(time.shape[1]):
                    is_beaten |= time[to, other] <= later and length[to, other] <= longer
                if is_beaten or longer > limit:
                    continue
                for other in range(time.shape[1]):
                    if time[to, other] >= later and length[to, other] >= longer:
                        time[to, other], length[to, other], is_new[to, other] = inf, inf, False
                        free = other
                if free < 0:
                    return False
                time[to, free], length[to, free], is_new[to, free] = later, longer, True
                if not is_queued[to]:
                    queue[back], back, is_queued[to] = to, (back + 1) % len(queue), True
    return True
