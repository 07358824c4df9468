"""The lower level (12) to (17): the drivers' equilibrium for a design, and what that costs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Problem

# Costs that differ by less than this share are a tie.
_NOISE = 10 * PARAMETERS.search_gap
# Keeps a design within the service level when its equilibrium is found more closely.
USABLE = 1 - 1e-4
# Any overload is nearer to a plan than a trip with no station.
_STRANDED_WEIGHT = 1e6


@dataclass(frozen=True, eq=False)
class Outcome:
    """A design at its equilibrium.

    `overload` is the flow beyond the service level. `waits` are in the network's unit.
    """

    chargers: Indices
    loads: Floats
    waits: Floats
    cost: float
    overload: float

    @property
    def sites(self) -> frozenset[int]:
        return sites_of(self.chargers)

    @property
    def rank(self) -> tuple[float, float]:
        return self.overload, self.cost

    def beats(self, other: "Outcome") -> bool:
        if self.overload or other.overload:
            return self.overload < other.overload * (1 - 1e-4)
        return self.cost < other.cost * (1 - _NOISE)


def sites_of(chargers: Indices) -> frozenset[int]:
    return frozenset(np.flatnonzero(chargers).tolist())


class LowerLevel:
    """The solver of the lower level. Each rank's copy starts from its last design's routes."""

    def __init__(self, problem: Problem, curves: Curves) -> None:
        self.problem, self.curves = problem, curves

    def __reduce__(self) -> tuple[Any, ...]:
        return LowerLevel, (self.problem, self.curves)

    @cached_property
    def traffic(self) -> Traffic:
        return Traffic(self.problem, self.curves)

    @cached_property
    def capacity(self) -> Floats:
        """By candidate and number of chargers. A held wait is not subject to the service level."""
        is_held = self.problem.candidates.is_held[:, None] & (self.curves.capacity > 0)
        return np.where(is_held, inf, USABLE * self.curves.capacity)

    def capacity_at(self, chargers: Indices) -> Floats:
        return self.capacity[np.arange(len(chargers)), chargers]

    def building_cost(self, chargers: Indices) -> float:
        sites = self.problem.candidates
        return float(sites.station_cost @ (chargers > 0) + sites.charger_cost @ chargers)

    def solve(self, chargers: Indices, should_stop: Callable[[], bool]) -> Outcome:
        """The design's outcome, with an infinite overload if the assignment did not converge."""
        traffic = self.traffic
        traffic.build(chargers)
        gap = traffic.equilibrate(PARAMETERS.search_gap, should_stop)
        loads, waits = traffic.station_loads.copy(), traffic.station_waits.copy()
        cost = self.building_cost(chargers) + self.problem.time_cost * traffic.total_time
        excess = np.maximum(loads - self.capacity_at(chargers), 0).sum()
        overload = float(excess) + _STRANDED_WEIGHT * traffic.stranded
        has_converged = gap <= PARAMETERS.search_gap
        return Outcome(chargers, loads, waits, cost, overload if has_converged else inf)
