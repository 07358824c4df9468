"""The time of each electric trip by way of each candidate, at given times on the links."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.equilibrium.assignment.labels import (
    FULL,
    NONE,
    Graph,
    Labels,
    approach,
    search_from,
    search_onward,
)
from lagrangian_hpc.models.equilibrium.problem import Problem


@dataclass(frozen=True, eq=False)
class Legs:
    """The times of the electric `pairs` to and from each candidate, infinite beyond the range.

    `inward` is by candidate and origin, and counts the candidate's link. `onward` is by candidate
    and destination.
    """

    pairs: Indices
    flow: Floats
    origin: Indices
    destination: Indices
    inward: Floats
    onward: Floats

    @classmethod
    def at(cls, problem: Problem, link_costs: Floats) -> "Legs":
        trips, links = problem.trips, problem.candidates.link
        pairs = np.flatnonzero(trips.electric).astype(np.int32)
        origins, origin = np.unique(trips.origin[pairs], return_inverse=True)
        ends, end = np.unique(trips.destination[pairs], return_inverse=True)
        inward, onward = np.empty((len(links), len(origins))), np.empty((len(links), len(ends)))
        graph = Graph.of(problem.roads)
        labels = Labels.with_room(4 * len(graph.tail) + 1, len(graph.is_through))
        given = links, origins, ends, problem.vehicle_range, inward, onward
        while not _fill(graph, link_costs, labels, *given):
            labels = labels.doubled()
        places = origin.astype(np.int32), end.astype(np.int32)
        return cls(pairs, trips.electric[pairs], *places, inward, onward)

    def times(self, trips: Array) -> Floats:
        """By candidate and trip. `trips` are places in `pairs`."""
        return self.inward[:, self.origin[trips]] + self.onward[:, self.destination[trips]]

    def sample(self, most: int, rng: np.random.Generator) -> "Legs":
        """All trips or, of too many, some at even steps along their flow, which stand for all."""
        if len(self.pairs) <= most:
            return self
        step = self.flow.sum() / most
        counts = np.diff(np.floor(np.append(0, np.cumsum(self.flow)) / step + rng.random()))
        kept = np.flatnonzero(counts)
        ends = self.origin[kept], self.destination[kept]
        return Legs(self.pairs[kept], step * counts[kept], *ends, self.inward, self.onward)

    def of_sites(self, sites: Array) -> "Legs":
        return replace(self, inward=self.inward[sites], onward=self.onward[sites])

    def least_times(self, waits: Floats) -> Floats:
        """By trip, with these `waits` at the candidates."""
        least = np.full(len(self.pairs), inf)
        for inward, onward, wait in zip(self.inward, self.onward, waits, strict=True):
            np.minimum(least, (inward + wait)[self.origin] + onward[self.destination], out=least)
        return least

    def out_of_reach(self) -> Array:
        """The trips that no candidate serves."""
        is_served = np.zeros(len(self.pairs), bool)
        _mark_served(self.inward, self.onward, self.origin, self.destination, is_served)
        return np.flatnonzero(~is_served)


@compiled
def _fill(
    graph: Graph,
    cost: Floats,
    labels: Labels,
    links: Indices,
    origins: Indices,
    ends: Indices,
    limit: float,
    inward: Floats,
    onward: Floats,
) -> bool:
    for place, origin in enumerate(origins):
        if search_from(graph, cost, labels, int64(origin), origin >= 0, limit, int64(0)) == FULL:
            return False
        for candidate, link in enumerate(links):
            label = approach(graph, labels, int64(link), limit)
            inward[candidate, place] = inf if label == NONE else labels.time[label] + cost[link]
    for candidate, link in enumerate(links):
        if search_onward(graph, cost, labels, int64(link), limit, int64(0)) == FULL:
            return False
        for place, end in enumerate(ends):
            label = labels.quickest[end]
            onward[candidate, place] = inf if label == NONE else labels.time[label]
    return True


@compiled
def _mark_served(
    inward: Floats, onward: Floats, origin: Indices, destination: Indices, is_served: Flags
) -> None:
    site = 0
    for trip in range(len(is_served)):
        # The candidate that served the last trip is likely to serve this one.
        for _ in range(len(inward)):
            if inward[site, origin[trip]] + onward[site, destination[trip]] < inf:
                is_served[trip] = True
                break
            site = (site + 1) % len(inward)
