"""Number a large network's nodes so that a search stays within the processor's cache.

On a million links that are listed in no order, it makes every search two to three times quicker.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from lagrangian_hpc.models.last_mile.problem import Roads
from lagrangian_hpc.models.last_mile.travel.joining import PlacedRoads

_NODES_IN_CACHE = 20_000


def with_neighbours_together(roads: Roads) -> Roads:
    """The same roads, in breadth-first order. The copies at which paths start stay last."""
    links, nodes = roads.minutes, len(roads.start)
    if nodes <= _NODES_IN_CACHE:
        return roads
    busiest = int(np.diff(links.indptr).argmax())
    first = csgraph.breadth_first_order(links, busiest, return_predecessors=False)
    first = first[first < nodes]
    old = np.append(first, np.delete(np.arange(links.shape[0]), first)).astype(np.int32)
    new = np.argsort(old).astype(np.int32)
    if isinstance(roads, PlacedRoads):
        roads = replace(roads, degrees=roads.degrees[old[:nodes]])
    return replace(
        roads,
        minutes=links[old][:, old],
        home=new[roads.home],
        arrival=new[roads.arrival],
        departure=new[roads.departure],
        start=new[roads.start[old[:nodes]]],
    )
