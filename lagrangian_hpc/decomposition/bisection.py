"""Recursive coordinate bisection (Berger and Bokhari, 1987) of points that lie on many ranks."""

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.engine.peers import Peers

# Points sampled for each part, which then has its share to about 2%.
_SAMPLE = 4_000
# Of the points' extent. Points that coincide must be parted too.
_JITTER = 1e-7


class _Cut(NamedTuple):
    """Points before `at` on this `axis` go `below`. Each side is a further cut, or a part."""

    axis: int
    at: float
    below: "_Cut | int"
    above: "_Cut | int"


def bisect(peers: Peers, points: Floats, weights: Sequence[float]) -> Indices:
    """The part of each of this peer's points. Parts are compact, and as large as their `weights`.

    None is empty, if all the peers together have a point for each.
    """
    random = np.random.default_rng(peers.number)
    extent = peers.max(float(np.abs(points).max(initial=0.0))) or 1.0
    points = points + random.uniform(0, _JITTER * extent, (len(points), 1))
    share = min(_SAMPLE * len(weights) / peers.sum(len(points)), 1.0)
    sample = points[random.choice(len(points), ceil(share * len(points)), replace=False)]
    cuts = peers.decide(sample, partial(_cut_samples, weights))
    parts = np.empty(len(points), np.int32)
    _sort(points, np.arange(len(points)), cuts, parts)
    return parts


def _cut_samples(weights: Sequence[float], samples: list[Floats]) -> _Cut | int:
    return _cut(np.concatenate(samples), weights, first=0)


def _cut(points: Floats, weights: Sequence[float], first: int) -> _Cut | int:
    if len(weights) == 1:
        return first
    half, axis = len(weights) // 2, int(points.std(axis=0).argmax())
    count = round(len(points) * sum(weights[:half]) / sum(weights))
    count = min(max(count, half), len(points) - (len(weights) - half))
    points = points[np.argpartition(points[:, axis], count)]
    below = _cut(points[:count], weights[:half], first)
    return _Cut(
        axis, points[count, axis], below, _cut(points[count:], weights[half:], first + half)
    )


def _sort(points: Floats, rows: Ints, cut: _Cut | int, parts: Indices) -> None:
    if isinstance(cut, int):
        parts[rows] = cut
        return
    is_below = points[rows, cut.axis] < cut.at
    _sort(points, rows[is_below], cut.below, parts)
    _sort(points, rows[~is_below], cut.above, parts)
