"""The routes that the complementarity method chooses among: each pair's quickest at free flow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.equilibrium.problem import Problem

PATHS_A_PAIR = 8


@dataclass(frozen=True, eq=False)
class RouteList:
    """Matrices with a column for each route, and a row for each link, candidate or demand."""

    links: sparse.csc_array
    stations: sparse.csc_array
    demands: sparse.csc_array
    flow: Floats
    pair: list[int]


def list_routes(problem: Problem) -> RouteList:
    trips, paths, stations, demands, pairs = problem.trips, [], [], [], []
    flows: list[float] = []
    for pair in range(len(trips.origin)):
        found = list(_paths(problem, trips.origin[pair], trips.destination[pair]))
        petrol: list[tuple[list[int], list[int]]] = [(path, []) for path in found]
        electric = [(path, [site]) for path in found for site in _in_range(problem, path)]
        for routes, flow in ((petrol, trips.petrol[pair]), (electric, trips.electric[pair])):
            if flow:
                paths += [path for path, _ in routes]
                stations += [station for _, station in routes]
                demands += [[len(flows)]] * len(routes)
                flows.append(flow)
                pairs.append(pair)
    return RouteList(
        _incidence(paths, len(problem.roads.tail)),
        _incidence(stations, len(problem.candidates.link)),
        _incidence(demands, len(flows)),
        np.array(flows),
        pairs,
    )


def _paths(problem: Problem, origin: int, destination: int) -> Iterator[list[int]]:
    """The quickest paths, by Yen (1971). A node within each link keeps parallel ones apart."""
    roads, nodes = problem.roads, len(problem.roads.ids)
    links = np.flatnonzero(roads.is_through[roads.tail] | (roads.tail == origin))
    half = np.tile((roads.free_time + roads.surcharge)[links] / 2 + 1e-9, 2)
    tails = np.append(roads.tail[links], nodes + links).astype(np.int32)
    heads = np.append(nodes + links, roads.head[links]).astype(np.int32)
    size = nodes + len(roads.tail)
    graph = sparse.csr_array((half, (tails, heads)), shape=(size, size))
    _, trees = csgraph.yen(graph, origin, destination, PATHS_A_PAIR, return_predecessors=True)
    for before in trees:
        node, path = destination, []
        while node != origin:
            path.append(int(before[node]) - nodes)
            node = before[before[node]]
        yield path[::-1]


def _in_range(problem: Problem, path: list[int]) -> list[int]:
    lengths, sites = problem.roads.length[path], problem.candidates.link
    driven = np.cumsum(lengths) - lengths / 2
    is_near = np.maximum(driven, lengths.sum() - driven) <= problem.vehicle_range
    return np.flatnonzero(np.isin(sites, np.array(path)[is_near])).tolist()


def _incidence(columns: list[list[int]], rows: int) -> sparse.csc_array:
    entries = np.array([row for column in columns for row in sorted(column)], np.int32)
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    return sparse.csc_array((np.ones(len(entries)), entries, starts), shape=(rows, len(columns)))
