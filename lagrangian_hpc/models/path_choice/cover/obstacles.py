"""Why a cover cannot be found. Stations never harm a trip, so it is enough to open them all."""

from math import isqrt

import numpy as np

from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.legs import TooLarge, least_minutes
from lagrangian_hpc.models.path_choice.long_legs import name_long_leg
from lagrangian_hpc.models.path_choice.network import TIE_MIN

# Routes from every end of a trip are found before anything else, and that cannot be stopped.
MOST_STEPS = 2_000_000_000


def check_size(problem: Problem) -> None:
    demands, sites = problem.demands, int(np.sum(problem.is_candidate | (problem.existing > 0)))
    both = demands.origin, demands.destination
    ends = sum(len(np.unique(np.column_stack([end, demands.range_km]), axis=0)) for end in both)
    if sites > (most := isqrt(MOST_STEPS // ends)):
        raise TooLarge(
            f"too large for path cover: {sites:,} sites, and with {ends:,} origins and "
            f"destinations the limit is {most:,}. Rule sites out with the column 'candidate' of "
            "the nodes, or merge places that lie close together. The command 'evaluate' can still "
            "price stations of your own"
        )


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
    if np.isinf(shortest_km[first]):
        cause = name_long_leg(problem.roads, instance.node_of, demands, first)
    else:
        cause = (
            f"its shortest route is {shortest_km[first]:g} km, and its deviation allows "
            f"{problem.limit_km[first]:g}"
        )
    others = f" ({len(impossible):,} such trips in all)" if len(impossible) > 1 else ""
    trip = demands.name(first, problem.roads)
    return wording.format(trip=trip, cause=cause) + others
