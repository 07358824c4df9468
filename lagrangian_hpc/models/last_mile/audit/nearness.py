"""The rule for who is within a drive of which site, given the drives."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints

# A drive may pass a limit in minutes by this much.
SPARE_MIN = 1e-6


class Trips(NamedTuple):
    """The detour `minutes` of some households to some sites; infinite beyond reach."""

    households: Ints
    sites: Ints
    minutes: Floats


def among_nearest(drives: Floats, count: int, tie: float, all_ties: bool) -> Flags:
    """Each row's `count` shortest drives. Of those that tie with the last: all, or the first."""
    if not count or not drives.size:
        return np.zeros(drives.shape, bool)
    place = min(count, drives.shape[1]) - 1
    last = np.partition(drives, place, axis=1)[:, [place]]
    is_near = (drives <= last + tie) & (drives < np.inf)
    if all_ties:
        return np.asarray(is_near)
    is_nearer = drives < last - tie
    room = count - is_nearer.sum(axis=1, keepdims=True)
    return np.asarray(is_near & (is_nearer | (np.cumsum(is_near & ~is_nearer, axis=1) <= room)))
