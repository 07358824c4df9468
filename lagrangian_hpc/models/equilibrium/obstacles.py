"""Proofs that a job has no plan, each with the trips or stations that stand in the way."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc._phrases import first_few
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.problem import Problem
from lagrangian_hpc.roads.graph import shortest_distances

_ENTRIES_AT_ONCE = 4_000_000
_MOST_LISTED = 3
# SciPy's maximum flow takes whole numbers of 32 bits.
_UNITS = 1e9


def no_road(problem: Problem) -> str | None:
    roads, trips = problem.roads, problem.trips
    nodes, (origins, origin) = len(roads.ids), np.unique(trips.origin, return_inverse=True)
    step, cut_off = max(_ENTRIES_AT_ONCE // nodes, 1), []
    for first in range(0, len(origins), step):
        links = roads.tail, roads.head, np.ones(len(roads.tail))
        hops = shortest_distances(nodes, *links, roads.is_through, origins[first : first + step])
        pairs = np.flatnonzero((origin >= first) & (origin < first + step))
        cut_off += pairs[np.isinf(hops[origin[pairs] - first, trips.destination[pairs]])].tolist()
    return f"no road leads {listed(problem, np.array(cut_off))}" if cut_off else None


def no_station(problem: Problem, legs: Legs, none: str = "no candidate station") -> str | None:
    if not len(pairs := legs.pairs[legs.out_of_reach()]):
        return None
    within = f" within the range of {problem.vehicle_range:g}" * (problem.vehicle_range < np.inf)
    trips = listed(problem, pairs) + _too_long(problem, int(pairs[0]))
    return f"{none} can be reached and left{within} on the electric trips {trips}"


def _too_long(problem: Problem, pair: int) -> str:
    """The longer leg, at the candidate where that is shortest. Nothing if no road leads by one."""
    roads, trips, links = problem.roads, problem.trips, problem.candidates.link
    alone = replace(trips, electric=1.0 * (np.arange(len(trips.origin)) == pair))
    legs = Legs.at(replace(problem, trips=alone, vehicle_range=np.inf), roads.length)
    half = roads.length[links] / 2
    before, after = legs.inward[:, 0] - half, legs.onward[:, 0] + half
    if not ((longer := np.maximum(before, after)) < np.inf).any():
        return ""
    site = int(longer.argmin())
    origin, destination = roads.ids[[trips.origin[pair], trips.destination[pair]]]
    leg = f"{origin} to there" if before[site] >= after[site] else f"there to {destination}"
    return (
        f". The trip {problem.pair_name(pair)} needs least range with a charge on "
        f"{roads.link_name(links[site])}, and the leg from {leg} is {longer[site]:g} long"
    )


def no_capacity(problem: Problem, legs: Legs, capacity: Floats) -> str | None:
    """Trips that together need more than all the candidates in their reach, at `capacity` each."""
    trips, stations = np.arange(len(legs.pairs)), np.arange(len(capacity))
    if legs.flow.sum() <= capacity.sum() and len(trips) * len(stations) <= _ENTRIES_AT_ONCE:
        trips, stations = _tightest(legs, capacity)
    wanted, offered = legs.flow[trips].sum(), capacity[stations].sum()
    if wanted <= offered * (1 + 1e-6):
        return None
    names = map(problem.roads.link_name, problem.candidates.link[stations])
    in_reach = first_few(names, len(stations), _MOST_LISTED)
    return (
        f"the electric trips {listed(problem, legs.pairs[trips])} need {wanted:,.6g} charges an "
        f"hour. The candidates in their reach ({in_reach}) can give "
        f"{offered:,.6g} at the service level, with all the chargers allowed"
    )


def _tightest(legs: Legs, capacity: Floats) -> tuple[Array, Array]:
    """The near side of a least cut between the trips and the stations."""
    trips, stations, total = len(legs.pairs), len(capacity), legs.flow.sum()
    station, trip = np.nonzero(np.isfinite(legs.times(np.arange(trips))))
    source, sink = trips + stations, trips + stations + 1
    tails = np.concatenate([np.full(trips, source), trip, trips + np.arange(stations)])
    heads = np.concatenate([np.arange(trips), trips + station, np.full(stations, sink)])
    limit = np.concatenate([legs.flow, np.full(len(trip), 2 * total), np.minimum(capacity, total)])
    places = tails.astype(np.int32), heads.astype(np.int32)
    graph = sparse.csr_array(((limit * _UNITS / total).astype(np.int32), places), (sink + 1,) * 2)
    spare = (graph - csgraph.maximum_flow(graph, source, sink).flow) > 0
    reached = csgraph.breadth_first_order(spare, source, return_predecessors=False)
    near = np.sort(reached[reached < trips])
    return near, np.unique(station[np.isin(trip, near)])


def listed(problem: Problem, pairs: Array) -> str:
    return first_few(map(problem.pair_name, pairs), len(pairs), _MOST_LISTED)
