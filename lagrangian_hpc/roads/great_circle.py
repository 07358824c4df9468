"""Distances on a spherical Earth. Points are unit vectors, so nearness is true at any latitude."""

import numpy as np
from scipy.spatial import KDTree

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._threads import in_chunks

EARTH_RADIUS_KM = 6371.0088
TIE_EARTH_RADII = 1e-12
_SAMPLE, _GRID = 10_000, np.arange(1, 256) / 256


def to_points(lat: Floats, lon: Floats) -> Floats:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def distance_km(here: Floats, there: Floats) -> Floats:
    between = here - there
    chord: Floats = np.sqrt(np.einsum("...i,...i->...", between, between))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1.0))


def nearest(points: Floats, targets: Floats, count: int) -> Indices:
    """For each point, the positions of its `count` nearest targets, nearest first.

    Of the targets that tie for the last places, the first are taken.
    """
    tree, found = KDTree(targets), np.empty((len(points), count), np.int32)

    def find(rows: slice) -> None:
        unsure, asked = np.arange(*rows.indices(len(points))), count + 1
        while len(unsure):
            chord, target = map(np.asarray, tree.query(points[unsure], asked))
            found[unsure] = target[:, :count]
            last = chord[:, [count - 1]]
            is_tied = np.abs(chord - last) <= TIE_EARTH_RADII
            if len(tied := np.flatnonzero(is_tied[:, count])):
                order = np.lexsort((target[tied], np.where(is_tied, last, chord)[tied]))
                found[unsure[tied]] = np.take_along_axis(target[tied], order[:, :count], axis=1)
            unsure, asked = unsure[is_tied[:, -1]], 2 * asked

    in_chunks(find, len(points))
    return found


def local_order(points: Floats) -> Indices:
    """An order in which points that are close in space are mostly close in the list."""
    return np.asarray(KDTree(points, leafsize=1).indices, np.int32)


def rough_order(points: Floats) -> Ints:
    """As `local_order`, but only by the cells of a grid, and many times quicker."""
    cell = np.zeros(len(points), np.uint16)
    spans = np.ptp(points[:: 1 + len(points) // _SAMPLE], axis=0)
    for axis in np.argsort(spans)[-2:]:
        edges = np.quantile(points[:: 1 + len(points) // _SAMPLE, axis], _GRID)
        cell = cell * np.uint16(len(edges) + 1) + np.digitize(points[:, axis], edges).astype(
            np.uint16
        )
    return np.argsort(cell, kind="stable")
