"""A binary heap for kernels, and a graph's links as they read them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, uint32


class Star(NamedTuple):
    """A forward star: the links that leave node n are `starts[n]` up to `starts[n + 1]`."""

    starts: Indices
    head: Indices
    length: Floats

    @classmethod
    def of(cls, graph: sparse.csr_array) -> "Star":
        starts, head = (np.asarray(part, np.int32) for part in (graph.indptr, graph.indices))
        return cls(starts, head, np.asarray(graph.data, np.float64))


class Heap(NamedTuple):
    """Ordered by distance, and then by item. Its user keeps the size, and sees to the room."""

    distance: Floats
    item: Ints

    @classmethod
    def with_room(cls, room: int) -> "Heap":
        """Room that is never used takes no memory."""
        return cls(np.empty(room), np.empty(room, np.int64))


@compiled
def _precedes(distance: float, item: int, heap: Heap, place: int) -> bool:
    other = heap.distance[place]
    return (distance < other) | ((distance == other) & (item < heap.item[place]))


@compiled
def push(heap: Heap, size: int, distance: float, item: int) -> int:
    """Gives the new size."""
    place = uint32(size)
    while place:
        parent = uint32((place - 1) >> 1)
        if not _precedes(distance, item, heap, parent):
            break
        heap.distance[place], heap.item[place] = heap.distance[parent], heap.item[parent]
        place = parent
    heap.distance[place], heap.item[place] = distance, item
    return size + 1


@compiled
def drop_first(heap: Heap, size: int) -> int:
    """Gives the new size. The gap sinks to a leaf, from which the last entry seldom rises far."""
    last, place = uint32(size - 1), uint32(0)
    while 2 * place + 1 < last:
        left, right = uint32(2 * place + 1), uint32(2 * place + 2)
        child = uint32(left + _precedes(heap.distance[right], heap.item[right], heap, left))
        heap.distance[place], heap.item[place] = heap.distance[child], heap.item[child]
        place = child
    push(heap, place, heap.distance[last], heap.item[last])
    return size - 1
