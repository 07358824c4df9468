"""Searches by the method of Dijkstra (1959) whose cost is that of the nodes they reach.

SciPy's search fills an array over all nodes for each source, however soon it stops.
"""

from math import inf

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.roads.heap import Heap, Star, drop_first, push


class LocalSearch:
    """The room for one search at a time on a graph."""

    def __init__(self, graph: sparse.csr_array) -> None:
        self._links, nodes = Star.of(graph), graph.shape[0]
        self._heap = Heap.with_room(len(self._links.head) + 1)
        self._distance, self._is_goal = np.full(nodes, inf), np.zeros(nodes, bool)
        self._reached = np.empty(nodes, np.int32)

    def within(self, source: int, limit: float) -> tuple[Ints, Floats]:
        """The nodes no further than `limit` from the source, in no order, and their distances."""
        nodes = self._search(source, limit, goals=-1).astype(np.int64)
        distances, self._distance[nodes] = self._distance[nodes], inf
        return nodes, distances

    def to(self, source: int, goals: Array) -> Floats:
        """The distance to each of these nodes. If one is out of reach, the search is a full one."""
        self._is_goal[goals] = True
        nodes = self._search(source, inf, int(np.count_nonzero(self._is_goal)))
        distances = self._distance[goals]
        self._distance[nodes], self._is_goal[goals] = inf, False
        return distances

    def _search(self, source: int, limit: float, goals: int) -> Indices:
        room = self._heap, self._distance, self._reached, self._is_goal
        return self._reached[: _spread(self._links, *room, goals, int(source), float(limit))]


@compiled
def _spread(
    links: Star,
    heap: Heap,
    distances: Floats,
    reached: Indices,
    is_goal: Flags,
    goals: int,
    source: int,
    limit: float,
) -> int:
    """Stops once so many goals are settled. Gives the count of nodes that have got a distance."""
    if limit < 0:
        return 0
    distances[source], reached[0], count = 0.0, source, 1
    size = push(heap, int64(0), 0.0, source)
    while size and goals:
        distance, node = heap.distance[0], heap.item[0]
        size = drop_first(heap, size)
        if distance > distances[node]:
            continue
        goals -= is_goal[node]
        for link in range(links.starts[node], links.starts[node + 1]):
            head, further = int64(links.head[link]), distance + links.length[link]
            if further < distances[head] and further <= limit:
                if distances[head] == inf:
                    reached[count] = head
                    count += 1
                distances[head] = further
                size = push(heap, size, further, head)
    return count
