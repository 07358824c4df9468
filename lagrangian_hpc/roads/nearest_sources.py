"""Each node's few nearest sources, by the method of Dijkstra (1959) from all sources together.

A source that is not among a node's nearest cannot be among the nearest of any node beyond it, so
each node is settled only a few times, however many sources there are.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, int64

NO_SOURCE = -1


class _Links(NamedTuple):
    starts: Indices
    head: Indices
    length: Floats


class _Heap(NamedTuple):
    """Ordered by distance, and then by source."""

    distance: Floats
    source: Indices
    node: Indices


def nearest_sources(
    graph: sparse.csr_array, nodes: Indices, head_starts: Floats, count: int
) -> tuple[Indices, Floats]:
    """By node, its `count` nearest sources and their distances, nearest first.

    Source s lies `head_starts[s]` before `nodes[s]`. Of sources equally far, the first is nearer.
    Rows are padded with NO_SOURCE, at an infinite distance.
    """
    links = _Links(graph.indptr.astype(np.int32), graph.indices.astype(np.int32), graph.data)
    size = len(links.starts) - 1
    visits = np.bincount(nodes, minlength=size)
    visits[links.head] = count
    room = len(nodes) + int(visits @ np.diff(links.starts)) + 1
    heap = _Heap(np.empty(room), np.empty(room, np.int32), np.empty(room, np.int32))
    # A sorted list is a heap.
    order = np.argsort(head_starts, kind="stable")
    heap.distance[: len(nodes)], heap.source[: len(nodes)] = head_starts[order], order
    heap.node[: len(nodes)] = nodes[order]
    source, distance = np.full((size, count), NO_SOURCE, np.int32), np.full((size, count), np.inf)
    _settle(links, heap, len(nodes), source, distance)
    return source, distance


@compiled
def _free_slot(found: Indices, source: int) -> int:
    """Where a source would go among those found, or -1 if it is there or there is no room."""
    for slot in range(len(found)):
        if found[slot] == source:
            break
        if found[slot] == NO_SOURCE:
            return slot
    return -1


@compiled
def _precedes(heap: _Heap, one: int, other: int) -> bool:
    return (heap.distance[one], heap.source[one]) < (heap.distance[other], heap.source[other])


@compiled
def _swap(heap: _Heap, one: int, other: int) -> None:
    heap.distance[one], heap.distance[other] = heap.distance[other], heap.distance[one]
    heap.source[one], heap.source[other] = heap.source[other], heap.source[one]
    heap.node[one], heap.node[other] = heap.node[other], heap.node[one]


@compiled
def _sink_first(heap: _Heap, size: int) -> None:
    place = int64(0)
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _precedes(heap, child + 1, child):
            child += 1
        if not _precedes(heap, child, place):
            return
        _swap(heap, child, place)
        place = child


@compiled
def _lift(heap: _Heap, place: int) -> None:
    while place and _precedes(heap, place, (place - 1) // 2):
        _swap(heap, place, (place - 1) // 2)
        place = (place - 1) // 2


@compiled
def _settle(links: _Links, heap: _Heap, size: int, found: Indices, distances: Floats) -> None:
    while size:
        distance, source, node = heap.distance[0], heap.source[0], heap.node[0]
        size -= 1
        _swap(heap, int64(0), size)
        _sink_first(heap, size)
        slot = _free_slot(found[node], source)
        if slot < 0:
            continue
        found[node, slot], distances[node, slot] = source, distance
        for link in range(links.starts[node], links.starts[node + 1]):
            if _free_slot(found[links.head[link]], source) >= 0:
                heap.distance[size] = distance + links.length[link]
                heap.source[size], heap.node[size] = source, links.head[link]
                _lift(heap, size)
                size += 1
