"""The leg that keeps a trip from being driven, whichever of the sites have stations."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc.models.path_choice.network import ROUNDING
from lagrangian_hpc.models.path_choice.problem import Demands, Roads
from lagrangian_hpc.roads.graph import shortest_distances


class Leg(NamedTuple):
    """Between two nodes. A trip's first leg and its last may take only half the range, which is
    why `range_km`, the least that drives the leg, may be twice its `km`."""

    start: int
    end: int
    km: float
    range_km: float


def longest_leg(roads: Roads, sites: Indices | Ints, origin: int, destination: int) -> Leg | None:
    """The leg that needs the most range, on the route that needs the least.

    The route stops at one or more of these nodes. None if no road leads by way of any.
    """
    km = _distances(roads, np.append(sites, origin))
    needs, behind = 2 * km[-1, sites], np.full(len(sites), len(sites))
    is_waiting = np.isfinite(needs)
    while is_waiting.any():
        here = np.argmin(np.where(is_waiting, needs, np.inf))
        onward = np.maximum(needs[here], km[here, sites])
        is_better, is_waiting[here] = onward < needs, False
        needs[is_better], behind[is_better], is_waiting[is_better] = onward[is_better], here, True
    whole = np.maximum(needs, 2 * km[:-1, destination])
    if not np.isfinite(whole).any():
        return None
    here = np.argmin(whole)
    legs = [Leg(int(sites[here]), destination, km[here, destination], 2 * km[here, destination])]
    while behind[here] < len(sites):
        end, here = int(sites[here]), behind[here]
        legs.append(Leg(int(sites[here]), end, km[here, end], km[here, end]))
    legs.append(Leg(origin, int(sites[here]), km[-1, sites[here]], 2 * km[-1, sites[here]]))
    # Of equal legs the first, as a later one may have been taken only because it is no worse.
    return max(reversed(legs), key=lambda leg: leg.range_km)


def name_long_leg(roads: Roads, sites: Indices | Ints, demands: Demands, demand: int) -> str:
    """Why a trip cannot be driven with stations at these nodes, as a clause."""
    leg = longest_leg(roads, sites, int(demands.origin[demand]), int(demands.destination[demand]))
    if leg is None:
        return "no road leads there by way of a station"
    range_km = demands.range_km[demand]
    limit = f"the range is {range_km:g} km"
    if leg.range_km > leg.km:
        limit = f"a first or last leg may take half the range, or {range_km / 2:g} km"
    ends = f"from {roads.label(leg.start)} to {roads.label(leg.end)}"
    return (
        f"its best route has a leg of {leg.km:.6g} km, {ends}, and {limit}. "
        f"It needs a range of {leg.range_km:.6g} km"
    )


def can_be_driven(roads: Roads, sites: Indices | Ints, demands: Demands) -> Flags:
    """By demand, with stations at these nodes and however long the route."""
    is_driven = np.zeros(len(demands.origin), bool)
    if not len(sites):
        return is_driven
    origins, origin_of = np.unique(demands.origin, return_inverse=True)
    ends, end_of = np.unique(demands.destination, return_inverse=True)
    onward, out = _distances(roads, sites), _distances(roads, origins)[:, sites]
    for range_km in np.unique(demands.range_km):
        reach, some = range_km * (1 + ROUNDING), demands.range_km == range_km
        legs = csr_array(onward[:, sites] <= reach)
        # Sites that reach each other are as one, which mostly leaves very few.
        _, group = connected_components(legs, connection="strong")
        member = csr_array((np.ones(len(sites)), (np.arange(len(sites)), group)))
        leads = np.isfinite(shortest_path(member.T @ legs @ member, unweighted=True))
        first = (out <= reach / 2) @ member @ leads > 0
        last = (onward[:, ends] <= reach / 2).T @ member > 0
        is_driven[some] = (first[origin_of[some]] & last[end_of[some]]).any(axis=1)
    return is_driven


def _distances(roads: Roads, sources: Indices | Ints) -> Floats:
    graph = len(roads.ids), roads.tail, roads.head, roads.length_km, roads.is_through
    return shortest_distances(*graph, sources=sources.astype(np.int32))
