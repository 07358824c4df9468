"""Positions for nodes that have none."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Array, Floats

_PIVOTS = 50
_MOST_NODES_TO_RELAX = 400
_ROUNDS = 200


def lay_out(nodes: int, tail: Array, head: Array, length: Floats) -> Floats:
    """Points whose distances apart are near those along the links. The widest way is across."""
    graph = _graph(nodes, tail, head, length)
    if nodes <= _MOST_NODES_TO_RELAX:
        distances = _distances(graph, np.arange(nodes))
        points = _stress_majorisation(_classical_scaling(distances), distances)
    else:
        points = _classical_scaling(
            _distances(graph, np.linspace(0, nodes - 1, _PIVOTS).astype(int))
        )
    points -= points.mean(axis=0)
    return points @ np.linalg.eigh(points.T @ points).eigenvectors[:, ::-1]


def fill_in(points: Floats, tail: Array, head: Array) -> Floats:
    """Put each point that is NaN among its neighbours."""
    links = _graph(len(points), tail, head, np.ones(len(tail)))
    links = links + links.T
    neighbours = links.sum(axis=1)[:, None]
    is_free = np.isnan(points) & (neighbours > 0)
    filled = np.where(np.isnan(points), np.nanmean(points, axis=0), points)
    for _ in range(_ROUNDS if is_free.any() else 0):
        filled = np.where(is_free, links @ filled / neighbours.clip(min=1), filled)
    return filled


def _graph(nodes: int, tail: Array, head: Array, length: Floats) -> sparse.csr_array:
    # Very short links are stretched, or their ends would hide each other.
    usual = np.median(length[length > 0]) if (length > 0).any() else 1.0
    _, first = np.unique(tail.astype(np.int64) * nodes + head, return_index=True)
    places = tail[first].astype(np.int32), head[first].astype(np.int32)
    return sparse.csr_array((np.maximum(length[first] / usual, 0.3), places), shape=(nodes, nodes))


def _distances(graph: sparse.csr_array, sources: Array) -> Floats:
    distances = csgraph.dijkstra(graph, directed=False, indices=sources)
    is_joined = np.isfinite(distances)
    return np.where(is_joined, distances, distances[is_joined].max() + 1)


def _classical_scaling(distances: Floats) -> Floats:
    """Points in the plane, from the distances of some pivots to every node."""
    squares = distances.T**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    # Nodes with the same neighbours would otherwise stay on one spot.
    return axes[:, :2] * sizes[:2] ** 0.5 + np.random.default_rng(0).normal(0, 0.01, (len(axes), 2))


def _stress_majorisation(points: Floats, distances: Floats) -> Floats:
    """Points moved to fit the distances better. Near pairs count most."""
    weight = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, 1e-10, hermitian=True)
    for _ in range(_ROUNDS):
        apart = np.hypot(*(axis[:, None] - axis for axis in points.T))
        pull = weight * distances / apart.clip(min=1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points
