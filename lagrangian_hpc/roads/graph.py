"""Shortest distances on one-way links."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices


def shortest_distances(
    nodes: int, tail: Indices, head: Indices, length: Floats, is_through: Flags, sources: Array
) -> Floats:
    """From each source to every node; infinite where there is no way.

    A path may start or end at a node that is not `is_through`, but not pass it.
    """
    # Links leave such a node from a copy of it, which no link enters.
    start = np.where(is_through, np.arange(nodes), nodes + np.arange(nodes))
    # Of parallel links the matrix would keep the sum, so keep only the shortest.
    order = np.argsort(length, kind="stable")
    _, first = np.unique(start[tail[order]] * nodes + head[order], return_index=True)
    kept = order[first]
    places = start[tail[kept]].astype(np.int32), head[kept].astype(np.int32)
    graph = sparse.csr_array((length[kept], places), shape=(2 * nodes, 2 * nodes))
    distances = csgraph.dijkstra(graph, indices=start[sources])[:, :nodes]
    distances[np.arange(len(sources)), sources] = 0.0
    return distances
