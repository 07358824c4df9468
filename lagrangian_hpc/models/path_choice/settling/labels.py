"""The quickest way between each end of a trip and each open station, at given waits."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.path_choice.legs import END
from lagrangian_hpc.models.path_choice.settling.state import Drivers


@compiled
def _between(drivers: Drivers, sites: Ints, wait: Floats, reach: float, is_outward: bool) -> None:
    """Floyd and Warshall's, from reaching one station to reaching another, or backwards."""
    count, minutes, before = len(sites), drivers.between, drivers.before
    for near in range(count):
        stop = drivers.charge_min + wait[sites[near]]
        for far in range(count):
            one, other = (near, far) if is_outward else (far, near)
            leg = drivers.leg[sites[one], sites[other]]
            minutes[near, far], before[near, far] = stop + leg if leg <= reach else np.inf, near
        minutes[near, near], before[near, near] = 0.0, END
    for middle in range(count):
        for near in range(count):
            if near != middle and minutes[near, middle] < np.inf:
                first = minutes[near, middle]
                _relax(minutes[near], before[near], first, minutes[middle], before[middle], count)


@compiled
def _relax(
    least: Floats, nearer: Ints, first: float, onward: Floats, before: Ints, count: int
) -> None:
    for far in range(count):
        is_quicker = first + onward[far] < least[far]
        nearer[far] = before[far] if is_quicker else nearer[far]
        least[far] = min(least[far], first + onward[far])


@compiled
def label(drivers: Drivers, sites: Ints, wait: Floats) -> None:
    count = len(sites)
    for side in range(2):
        ends = drivers.destinations if side else drivers.origins
        for group in range(len(ends.reach)):
            if group == 0 or ends.reach[group] != ends.reach[group - 1]:
                _between(drivers, sites, wait, ends.reach[group], side == 0)
            least, nearer = ends.least[group], ends.nearer[group]
            for station in range(count):
                least[station] = np.inf
            for near in range(count):
                first = ends.minutes[group, sites[near]]
                if first < np.inf:
                    _relax(least, nearer, first, drivers.between[near], drivers.before[near], count)
            for station in range(0 if side else count):
                least[station] += drivers.charge_min + wait[sites[station]]
