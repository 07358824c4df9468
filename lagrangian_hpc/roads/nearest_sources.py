"""Each node's few nearest sources, by the method of Dijkstra (1959) from all sources together.

A source that is not among a node's nearest cannot be among the nearest of any node beyond it, so
each node is settled only a few times, however many sources there are.
"""

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.roads.heap import Heap, Star, drop_first, push

NO_SOURCE = -1
# An item of the heap is a source times this, plus a node.
_NODES = 2**32


def nearest_sources(
    graph: sparse.csr_array, nodes: Indices, head_starts: Floats, count: int
) -> tuple[Indices, Floats]:
    """By node, its `count` nearest sources and their distances, nearest first.

    Source s lies `head_starts[s]` before `nodes[s]`. Of sources equally far, the first is nearer.
    Rows are padded with NO_SOURCE, at an infinite distance.
    """
    links, size = Star.of(graph), graph.shape[0]
    visits = np.bincount(nodes, minlength=size)
    visits[links.head] = count
    heap = Heap.with_room(len(nodes) + int(visits @ np.diff(links.starts)))
    # A sorted list is a heap.
    order = np.argsort(head_starts, kind="stable")
    heap.distance[: len(nodes)] = head_starts[order]
    heap.item[: len(nodes)] = order * _NODES + nodes[order]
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
def _settle(links: Star, heap: Heap, size: int, found: Indices, distances: Floats) -> None:
    while size:
        distance, source, node = heap.distance[0], heap.item[0] // _NODES, heap.item[0] % _NODES
        size = drop_first(heap, size)
        slot = _free_slot(found[node], source)
        if slot < 0:
            continue
        found[node, slot], distances[node, slot] = source, distance
        for link in range(links.starts[node], links.starts[node + 1]):
            head = int64(links.head[link])
            if _free_slot(found[head], source) >= 0:
                size = push(heap, size, distance + links.length[link], source * _NODES + head)
