"""Quickest paths from one node within a limit on length, by label setting (Martins, 1984).

A label is one path to a node. Labels are settled in order of time, so a later one is worth
keeping only if it is shorter. With no limit this is the method of Dijkstra (1959).
"""

from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc._compiled import compiled, int64, uint32, uint64
from lagrangian_hpc.models.equilibrium.problem import Roads
from lagrangian_hpc.roads.heap import Heap, drop_first, push

NONE = -1
FULL = -1


class Graph(NamedTuple):
    """The links by tail: those of a node are `leaving[first[node] : first[node + 1]]`."""

    first: Indices
    leaving: Indices
    tail: Indices
    head: Indices
    length: Floats
    is_through: Flags

    @classmethod
    def of(cls, roads: Roads) -> "Graph":
        leaving = np.argsort(roads.tail, kind="stable").astype(np.int32)
        first = np.searchsorted(roads.tail[leaving], np.arange(len(roads.ids) + 1)).astype(np.int32)
        return cls(first, leaving, roads.tail, roads.head, roads.length, roads.is_through)


class Labels(NamedTuple):
    """Room for the labels of several searches. The arrays by node are those of the last one.

    A node's labels run from `latest`, the shortest, through `earlier` to `quickest`.
    """

    time: Floats
    length: Floats
    link: Indices
    parent: Indices
    earlier: Indices
    heap: Heap
    quickest: Indices
    latest: Indices

    @classmethod
    def with_room(cls, labels: int, nodes: int) -> "Labels":
        time, length = np.empty((2, labels))
        link, parent, earlier = np.empty((3, labels), np.int32)
        quickest, latest = np.empty((2, nodes), np.int32)
        return cls(time, length, link, parent, earlier, Heap.with_room(labels), quickest, latest)

    def doubled(self) -> "Labels":
        return self.with_room(2 * len(self.time), len(self.latest))


@compiled
def search_from(
    graph: Graph,
    cost: Floats,
    labels: Labels,
    source: int,
    may_leave: bool,
    limit: float,
    used: int,
) -> int:
    """Label every node in reach, after the `used` labels. Returns the new count, or `FULL`."""
    time, length, quickest, latest = labels.time, labels.length, labels.quickest, labels.latest
    quickest[:], latest[:] = NONE, NONE
    if used == len(time):
        return FULL
    if limit < 0:
        return used
    root = used
    time[root], length[root], labels.parent[root], quickest[source] = 0.0, 0.0, NONE, root
    waiting, used = push(labels.heap, int64(0), 0.0, root), used + 1
    while waiting:
        label, waiting = uint32(labels.heap.item[0]), drop_first(labels.heap, waiting)
        node = uint32(source if label == root else graph.head[uint32(labels.link[label])])
        if latest[node] != NONE and length[latest[node]] <= length[label]:
            continue
        if latest[node] == NONE:
            quickest[node] = label
        labels.earlier[label], latest[node] = latest[node], label
        if not (may_leave if label == root else graph.is_through[node]):
            continue
        for place in range(graph.first[node], graph.first[node + 1]):
            link = uint32(graph.leaving[uint64(place)])
            head, arrival = uint32(graph.head[link]), time[label] + cost[link]
            driven = length[label] + graph.length[link] if limit < inf else 0.0
            rival, settled = quickest[head], latest[head]
            if driven > limit or (settled != NONE and length[settled] <= driven):
                continue
            if rival != NONE and time[rival] <= arrival and length[rival] <= driven:
                continue
            if used == len(time):
                return FULL
            if rival == NONE or arrival < time[rival]:
                quickest[head] = used
            time[used], length[used] = arrival, driven
            labels.link[used], labels.parent[used] = link, label
            waiting, used = push(labels.heap, waiting, arrival, used), used + 1
    return used


@compiled
def approach(graph: Graph, labels: Labels, link: int, limit: float) -> int:
    """The quickest label from which the middle of `link` is within `limit`, or `NONE`."""
    node = graph.tail[link]
    found, label = NONE, labels.latest[node]
    while label != NONE and labels.length[label] + 0.5 * graph.length[link] <= limit:
        if graph.is_through[node] or labels.parent[label] == NONE:
            found = label
        label = labels.earlier[label]
    return found


@compiled
def search_onward(
    graph: Graph, cost: Floats, labels: Labels, link: int, limit: float, used: int
) -> int:
    """As `search_from`, for a vehicle that has charged at the middle of `link`."""
    head, left = int64(graph.head[link]), limit - 0.5 * graph.length[link]
    return search_from(graph, cost, labels, head, graph.is_through[head], left, used)
