"""The roads if nobody had to charge: what no design can be blamed for, and what one starts from."""

from collections.abc import Callable
from dataclasses import replace

from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.problem import Problem


def direct_traffic(
    problem: Problem, gap: float, should_stop: Callable[[], bool], scale: float = 1.0
) -> Traffic | None:
    """The equilibrium of all trips, times `scale`, with no stop. None if it was not found."""
    trips = problem.trips
    direct = replace(
        trips, petrol=scale * (trips.petrol + trips.electric), electric=0 * trips.petrol
    )
    traffic = Traffic(replace(problem, trips=direct), Curves.of(problem.charging, []))
    return traffic if traffic.equilibrate(gap, should_stop) <= gap else None
