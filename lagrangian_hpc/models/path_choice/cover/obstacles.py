"""Why a cover is impossible. Stations never harm a trip, so it is enough to open them all."""

import numpy as np

from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.legs import least_minutes
from lagrangian_hpc.models.path_choice.network import TIE_MIN


def name_impossible_trips(problem: Problem, instance: Instance) -> str | None:
    wording = "no stations can serve the trip from {trip}: with one at every candidate, {cause}"
    return _name_trips(problem, instance, wording)


def name_unserved_trips(built: Problem, instance: Instance) -> str | None:
    """For stations that are given."""
    return _name_trips(built, instance, "these stations cannot serve the trip from {trip}: {cause}")


def _name_trips(problem: Problem, instance: Instance, wording: str) -> str | None:
    demands, sites = problem.demands, np.arange(len(instance.node_of))
    shortest_km = least_minutes(instance.trips, sites)[2].min(axis=1, initial=np.inf)
    impossible = np.flatnonzero(shortest_km > problem.limit_km + TIE_MIN)
    if not len(impossible):
        return None
    first = int(impossible[0])
    cause = f"no route can be driven with a range of {demands.range_km[first]:g} km"
    if np.isfinite(shortest_km[first]):
        cause = (
            f"its shortest route is {shortest_km[first]:g} km, and its deviation allows "
            f"{problem.limit_km[first]:g}"
        )
    others = f" ({len(impossible):,} such trips in all)" if len(impossible) > 1 else ""
    trip = demands.name(first, problem.roads)
    return wording.format(trip=trip, cause=cause) + others
