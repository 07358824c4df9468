"""A design's equilibrium at the queues' exact waits, not tabulated ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import exact_waits

_MOST_CORRECTIONS = 20


class Settled(NamedTuple):
    """The cost of all drivers' `time`, if the equilibrium was found and none `is_overloaded`."""

    gap: float
    time: float | None = None
    is_overloaded: bool = False


def settle(
    traffic: Traffic, chargers: Indices, most_load: Floats, should_stop: Callable[[], bool]
) -> Settled:
    """`most_load` goes by the number of chargers. The flows are left in `traffic`."""
    problem, half_gap = traffic.problem, traffic.problem.relative_gap / 2
    queues = np.flatnonzero(chargers * ~problem.candidates.is_held)
    traffic.build(chargers)
    for _ in range(_MOST_CORRECTIONS):
        if (gap := traffic.equilibrate(half_gap, should_stop)) > half_gap:
            break
        loads = traffic.station_loads[queues]
        if (loads > most_load[chargers[queues]]).any():
            return Settled(gap, is_overloaded=True)
        stations = zip(chargers[queues].tolist(), loads, strict=True)
        minutes = np.array([exact_waits(problem.charging, *at).mean for at in stations])
        error = minutes / problem.roads.minutes_per_unit - traffic.station_waits[queues]
        traffic.arcs.base[traffic.links + queues] += error
        gap += np.ptp(np.append(error, 0)) * loads.sum() / (traffic.total_time or 1)
        if gap <= 0.9 * problem.relative_gap:
            return Settled(gap, problem.time_cost * (traffic.total_time + float(error @ loads)))
    return Settled(gap)
