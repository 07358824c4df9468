"""Drivers who settle on routes among given stations, with no list of routes, so at any size."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN, Network, Trips

_MOST_ROUNDS, _MOST_STALLS = 400, 40
# Fewer move at once as the rounds go by, or all would go back and forth together.
_ROUNDS_TO_HALVE, _LEAST_SHARE = 8, 0.1
# Beyond its capacity, a station's wait grows by this much for each further capacity of load.
_OVERLOADED_MIN = 1e4


class Response(NamedTuple):
    """The sites of each demand that travels, who `is_restless`, and each site's share in use."""

    stops: dict[int, list[int]]
    is_restless: Flags
    fullness: Floats

    @property
    def is_stable(self) -> bool:
        return not self.is_restless.any() and bool((self.fullness <= 1 + ROUNDING).all())


def settle(network: Network, seed: int, deadline: Deadline) -> Response:
    """Some of those whose choice breaks a rule choose again, until none does or the rounds end.

    All sites must be built. Returns the round in which the least flow was restless.
    """
    trips, rng = network.trips, np.random.default_rng(seed)
    loads, waits = network.sizes.loads[network.smallest], network.sizes.waits
    calls_at, minutes = np.zeros(trips.out.shape, bool), np.full(len(trips.flow), np.inf)
    stops: dict[int, list[int]] = {}
    nearest, least = Response({}, np.ones(len(minutes), bool), np.zeros(network.sites)), np.inf
    last_gain = 0
    for turn in range(_MOST_ROUNDS):
        load = trips.flow @ calls_at
        fullness = load / loads[:, -1]
        wait = np.array([np.interp(*at, waits) for at in zip(load, loads, strict=True)])
        wait += _OVERLOADED_MIN * np.maximum(fullness - 1, 0)
        if (quickest := _Quickest.at(trips, wait, deadline)) is None:
            break
        latest = np.minimum(trips.limit, quickest.minutes + trips.tolerance_min) + TIE_MIN
        is_tempted = quickest.minutes < trips.limit - TIE_MIN
        is_restless = np.where(minutes < np.inf, minutes + calls_at @ wait > latest, is_tempted)
        # That nobody has set out yet tells nothing of what is wrong.
        if (restless := float(trips.flow @ is_restless)) < least and (stops or not restless):
            nearest, least = Response(dict(stops), is_restless, fullness), restless
            last_gain = turn
        if not restless or turn - last_gain > _MOST_STALLS:
            break
        share = max(_LEAST_SHARE, 1 / (1 + turn / _ROUNDS_TO_HALVE))
        movers = rng.permutation(np.flatnonzero(is_restless))
        for demand in movers[: 1 + int(share * len(movers))].tolist():
            calls_at[demand], minutes[demand] = False, np.inf
            stops.pop(demand, None)
            if quickest.minutes[demand] <= trips.limit[demand] + TIE_MIN:
                stops[demand] = route = quickest.route(demand)
                calls_at[demand, route] = True
                minutes[demand] = quickest.minutes[demand] - wait[route].sum()
    return nearest


class _Quickest(NamedTuple):
    """By demand: the `minutes` of its quickest route, its `first` and `last` stop, and its `kind`.

    `before[kind][first, site]` is the stop that precedes a site.
    """

    minutes: Floats
    first: Ints
    last: Ints
    kind: Ints
    before: list[Indices]

    @classmethod
    def at(cls, trips: Trips, wait: Floats, deadline: Deadline) -> "_Quickest | None":
        reaches, kind = np.unique(trips.reach, return_inverse=True)
        stop, rows = trips.charge_min + wait, np.arange(len(kind))
        paths = [
            shortest_path(
                csgraph_from_dense(np.where(trips.leg <= reach, trips.leg + stop, np.inf), np.inf),
                return_predecessors=True,
            )
            for reach in reaches
        ]
        onward = np.array([minutes for minutes, _ in paths])
        best = np.full(len(kind), np.inf)
        first, last = np.zeros((2, len(kind)), np.int64)
        for site in range(len(wait)):
            if deadline.has_passed():
                return None
            some = rows[trips.out[:, site] < np.inf]
            by_last = onward[kind[some], site] + trips.home[some]
            minutes = trips.out[some, site] + stop[site] + by_last.min(axis=1)
            is_better = minutes < best[some]
            some = some[is_better]
            best[some], first[some] = minutes[is_better], site
            last[some] = by_last[is_better].argmin(axis=1)
        return cls(best, first, last, kind, [before for _, before in paths])

    def route(self, demand: int) -> list[int]:
        first, route = self.first[demand], [int(self.last[demand])]
        while route[-1] != first:
            route.append(int(self.before[self.kind[demand]][first, route[-1]]))
        return route[::-1]
