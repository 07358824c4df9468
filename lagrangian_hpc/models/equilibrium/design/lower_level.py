"""The lower level (12) to (17): the drivers' equilibrium for a design, and what that costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.assignment.routes import Routes
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Problem

# A cost errs by about so many times the relative gap, and a gap much below the least is rounding.
ERROR_A_GAP, _LEAST_GAP = 10, 1e-11
# The worst error on grids and on TNTP's networks was two thirds of this.
_WORST_ERROR_A_GAP = 100
# Keeps a design within the service level when its equilibrium is found more closely.
USABLE = 1 - 1e-4
# Any overload is nearer to a plan than a trip with no station.
_STRANDED_WEIGHT = 1e6


@dataclass(frozen=True, eq=False)
class Outcome:
    """A design at its equilibrium.

    `overload` is the flow beyond the service level. `waits` are in the network's unit. A design
    that saves less than the `noise` in another's cost ties with it.
    """

    chargers: Indices
    loads: Floats
    waits: Floats
    cost: float
    overload: float
    noise: float = 0.0

    @cached_property
    def sites(self) -> frozenset[int]:
        return sites_of(self.chargers)

    @property
    def rank(self) -> tuple[float, float]:
        return self.overload, self.cost

    def beats(self, other: "Outcome") -> bool:
        if self.overload or other.overload:
            return self.overload < other.overload * (1 - 1e-4)
        return self.cost < other.cost - max(self.noise, other.noise)


def sites_of(chargers: Indices) -> frozenset[int]:
    return frozenset(np.flatnonzero(chargers).tolist())


class LowerLevel:
    """The solver of the lower level. Each rank's copy starts from its last design's routes."""

    def __init__(self, problem: Problem, curves: Curves) -> None:
        self.problem, self.curves = problem, curves
        self._centre: tuple[Indices, Routes] | None = None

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

    def could_serve(self, chargers: Indices) -> bool:
        """Whether these stations, at their largest, could give all the charges."""
        capacity = self.capacity_at(self.problem.candidates.most * (chargers > 0))
        return bool(capacity.sum() >= self.problem.trips.electric.sum())

    def building_cost(self, chargers: Indices) -> float:
        sites = self.problem.candidates
        return float(sites.station_cost @ (chargers > 0) + sites.charger_cost @ chargers)

    def gap_for(self, chargers: Indices) -> float:
        """Where the roads cost far more than the stations, designs differ only in later digits."""
        noise = PARAMETERS.design_noise * self.building_cost(chargers)
        error = ERROR_A_GAP * self.problem.time_cost * self.traffic.total_time
        close = max(noise / error, _LEAST_GAP) if noise and error else inf
        return min(close, PARAMETERS.search_gap)

    def solve(
        self, chargers: Indices, should_stop: Callable[[], bool], rival: Outcome | None = None
    ) -> Outcome:
        """The design's outcome, with an infinite overload if the assignment did not converge.

        A rough equilibrium will do, if it costs more than `rival` by more than it may err.
        """
        traffic, wanted = self.traffic, self.gap_for(chargers)
        to_beat = rival.cost if rival and not rival.overload else inf

        def has_lost() -> bool:
            cost = self.building_cost(chargers) + self.problem.time_cost * traffic.total_time
            is_near = traffic.gap <= PARAMETERS.rough_gap
            return is_near and cost * (1 - _WORST_ERROR_A_GAP * traffic.gap) > to_beat

        traffic.build(chargers)
        gap = traffic.equilibrate(wanted, lambda: has_lost() or should_stop())
        at_stations = traffic.station_loads.copy(), traffic.station_waits.copy()
        has_converged = gap <= PARAMETERS.search_gap or has_lost()
        found = self.outcome(
            chargers, *at_stations, traffic.total_time, traffic.stranded, has_converged
        )
        return replace(found, noise=ERROR_A_GAP * max(gap, wanted) * found.cost)

    def routes_of(self, centre: Indices, should_stop: Callable[[], bool]) -> Routes:
        """Those of a design in equilibrium. The last are kept, for its neighbours to start from."""
        if not (self._centre and np.array_equal(self._centre[0], centre)):
            self.solve(centre, should_stop)
            self._centre = centre, self.traffic.routes()
        return self._centre[1]

    def outcome(
        self,
        chargers: Indices,
        loads: Floats,
        waits: Floats,
        time: float,
        stranded: float,
        has_converged: bool,
    ) -> Outcome:
        cost = self.building_cost(chargers) + self.problem.time_cost * time
        excess = np.maximum(loads - self.capacity_at(chargers), 0).sum()
        overload = float(excess + _STRANDED_WEIGHT * stranded)
        return Outcome(chargers, loads, waits, cost, overload if has_converged else inf)
