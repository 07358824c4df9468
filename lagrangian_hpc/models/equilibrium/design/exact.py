"""A design's equilibrium at the queues' exact waits, not tabulated ones."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import exact_waits
from lagrangian_hpc.models.equilibrium.problem import NEAR_EQUILIBRIUM, Plan

_MOST_CORRECTIONS = 20


class Settled(NamedTuple):
    """The cost of all drivers' `time`, if they are near equilibrium and none `is_overloaded`.

    `is_short` if the `gap` is above the job's.
    """

    gap: float
    time: float | None = None
    is_overloaded: bool = False
    is_short: bool = False

    def plan(self, traffic: Traffic) -> Plan:
        return replace(traffic.plan(), stopped_at=np.array([self.gap] * self.is_short, float))


def settle(
    traffic: Traffic, chargers: Indices, most_load: Floats, should_stop: Callable[[], bool]
) -> Settled:
    """`most_load` goes by the number of chargers. The flows are left in `traffic`."""
    problem, half_gap = traffic.problem, traffic.problem.relative_gap / 2
    queues = np.flatnonzero(chargers * ~problem.candidates.is_held)
    traffic.build(chargers)
    for left in reversed(range(_MOST_CORRECTIONS)):
        gap = traffic.equilibrate(half_gap, should_stop)
        loads, has_converged = traffic.station_loads[queues], gap <= half_gap
        if (loads > most_load[chargers[queues]]).any():
            return Settled(gap, is_overloaded=has_converged)
        stations = zip(chargers[queues].tolist(), loads, strict=True)
        minutes = np.array([exact_waits(problem.charging, *at).mean for at in stations])
        error = minutes / problem.roads.minutes_per_unit - traffic.station_waits[queues]
        traffic.arcs.base[traffic.links + queues] += error
        time = traffic.total_time + float(error @ loads)
        gap = (gap * traffic.total_time + np.ptp(np.append(error, 0)) * loads.sum()) / (time or 1)
        if gap <= 0.9 * problem.relative_gap:
            return Settled(gap, problem.time_cost * time)
        if not (has_converged and left):
            break
    return Settled(
        gap, problem.time_cost * time if gap <= NEAR_EQUILIBRIUM else None, is_short=True
    )
