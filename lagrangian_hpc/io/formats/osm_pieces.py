"""Cut ways into the pieces that become links: at junctions, at barriers, and now and then between.

Places join a network at its nodes, so junctions alone would be too few.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, Texts
from lagrangian_hpc.io.formats.osm_ways import Ways

EVERY_NODE_UP_TO, SPACING_M = 200_000, 100.0
_SHORT_OF_BARRIER_M, _EARTH_RADIUS_M = 1.0, 6_371_008.8


@dataclass(frozen=True, eq=False)
class Pieces:
    """Each runs along a `way`, from `start` to `end`, which are positions in the nodes' arrays."""

    way: Indices
    start: Ints
    end: Ints
    length_m: Floats
    node_ids: Texts
    lon: Floats
    lat: Floats
    barriers: int


def cut_into_pieces(ways: Ways) -> Pieces:
    # A step runs from one node of a way to the next. It is lost if the extract lacks either.
    is_placed = ~np.isnan(ways.lon)
    is_step = (ways.way[:-1] == ways.way[1:]) & (ways.node[:-1] != ways.node[1:])
    tail = np.flatnonzero(is_step & is_placed[:-1] & is_placed[1:])
    head = tail + 1
    metres = _metres(ways, tail, head)
    is_barrier = np.isin(ways.node, ways.barriers)
    is_first = _starts_piece(ways, tail, metres, is_barrier)
    first, last = np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))
    ends, inward = np.append(tail[first], head[last]), np.append(head[first], tail[last])
    codes, ids, lon, lat = _nodes(ways, ends, inward, is_barrier[ends])
    return Pieces(
        way=ways.way[tail[first]],
        start=codes[: len(first)],
        end=codes[len(first) :],
        length_m=np.add.reduceat(metres, first),
        node_ids=ids,
        lon=lon,
        lat=lat,
        barriers=len(np.unique(ways.node[ends[is_barrier[ends]]])),
    )


def _starts_piece(ways: Ways, tail: Ints, metres: Floats, is_barrier: Flags) -> Flags:
    if len(tail) <= EVERY_NODE_UP_TO:
        return np.ones(len(tail), bool)
    is_shared = pd.Index(ways.node).duplicated(keep=False)
    starts_run = np.append(True, np.diff(tail) > 1)
    # Measured along each way, so that its nodes do not depend on the rest of the extract.
    reached = np.cumsum(metres) - metres
    reached -= np.maximum.accumulate(np.where(starts_run, reached, 0))
    passes_mark = np.append(True, np.diff(reached // SPACING_M) > 0)
    return starts_run | (is_shared | is_barrier)[tail] | passes_mark | (metres >= SPACING_M)


def _nodes(
    ways: Ways, ends: Ints, inward: Ints, at_barrier: Flags
) -> tuple[Ints, Texts, Floats, Floats]:
    """The node at each end of a piece, and each node's id and position.

    Every road that meets a barrier ends at a node of its own. That lies a little short of the
    barrier, so that a place which is near it joins the road on its own side.
    """
    codes, distinct = pd.factorize(ways.node[ends[~at_barrier]])
    node = np.empty(len(ends), np.int64)
    node[~at_barrier], node[at_barrier] = codes, len(distinct) + np.arange(at_barrier.sum())
    barrier, towards = ends[at_barrier], inward[at_barrier]
    side = pd.Series(barrier).groupby(ways.node[barrier]).cumcount() + 1
    sides = map("{}/{}".format, ways.node[barrier].tolist(), side)
    ids = np.array([*map(str, distinct.tolist()), *sides], object)
    lon, lat = np.empty((2, len(ids)))
    lon[node], lat[node] = ways.lon[ends], ways.lat[ends]
    share = _SHORT_OF_BARRIER_M / np.maximum(
        _metres(ways, barrier, towards), 2 * _SHORT_OF_BARRIER_M
    )
    for moved, degrees in ((lon, ways.lon), (lat, ways.lat)):
        moved[len(distinct) :] += share * (degrees[towards] - degrees[barrier])
    return node, ids, lon, lat


def _metres(ways: Ways, here: Ints, there: Ints) -> Floats:
    lat, next_lat = np.radians(ways.lat[here]), np.radians(ways.lat[there])
    east = np.radians(ways.lon[there] - ways.lon[here])
    haversine = (
        np.sin((next_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(next_lat) * np.sin(east / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
