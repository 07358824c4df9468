"""Gradient projection (Jayakrishnan et al., 1994): shift flow to each demand's quickest route."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, int64, uint32, uint64
from lagrangian_hpc.models.equilibrium.assignment.arcs import Arcs, set_flow
from lagrangian_hpc.models.equilibrium.assignment.routes import Routes

_MOST_HALVINGS = 40


class Scratch(NamedTuple):
    """Working arrays. `uses` is 0 between shifts. Within one, it is how much more often the quicker
    route uses an arc: a route may pass a link both before and after its charge."""

    uses: Floats
    changed: Indices
    signs: Floats
    split: Indices
    narrow: Indices

    @classmethod
    def with_room(cls, arcs: int, demands: int) -> "Scratch":
        split, narrow = np.empty((2, demands), np.int32)
        return cls(np.zeros(arcs), np.empty(arcs, np.int32), np.empty(arcs), split, narrow)


@compiled
def balance(
    routes: Routes, arcs: Arcs, scratch: Scratch, goal: float, passes: int, narrow_passes: int
) -> None:
    """Shift flow until the time that all drivers lose on slower routes is below `goal`.

    Each pass over all demands is followed by `narrow_passes` over those furthest from balance.
    """
    splits, total = 0, goal
    for demand in range(len(scratch.split)):
        if routes.first[demand + 1] - routes.first[demand] > 1:
            scratch.split[splits], splits = demand, splits + 1
    for _ in range(passes):
        typical, total, narrows = total / max(splits, 1), 0.0, 0
        for demand in scratch.split[:splits]:
            excess = _balance_one(routes, arcs, scratch, int64(demand))
            total += excess
            if excess > 0.5 * typical:
                scratch.narrow[narrows], narrows = demand, narrows + 1
        if total <= goal:
            return
        for _ in range(narrow_passes):
            for demand in scratch.narrow[:narrows]:
                _balance_one(routes, arcs, scratch, int64(demand))


@compiled
def _balance_one(routes: Routes, arcs: Arcs, scratch: Scratch, demand: int) -> float:
    first, end = routes.first[demand], routes.first[demand + 1]
    best, least, excess = first, np.inf, 0.0
    for route in range(first, end):
        time = 0.0
        for place in range(routes.start[route], routes.start[route + 1]):
            time += arcs.cost[uint32(routes.arcs[uint64(place)])]
        if time < least:
            best, least = route, time
    for route in range(first, end):
        if route != best and routes.flow[route] > 0:
            excess += _shift(routes, arcs, scratch, route, best)
    return excess


@compiled
def _shift(routes: Routes, arcs: Arcs, scratch: Scratch, slower: int, quicker: int) -> float:
    """One Newton step, halved while it overshoots by much. Returns the excess before it."""
    uses, count, saving, slope = scratch.uses, 0, 0.0, 0.0
    for route, sign in ((slower, -1.0), (quicker, 1.0)):
        for place in range(routes.start[route], routes.start[route + 1]):
            uses[uint32(routes.arcs[uint64(place)])] += sign
    for route in (slower, quicker):
        for place in range(routes.start[route], routes.start[route + 1]):
            arc = uint32(routes.arcs[uint64(place)])
            if uses[arc] != 0:
                saving -= uses[arc] * arcs.cost[arc]
                slope += uses[arc] * uses[arc] * arcs.slope[arc]
                scratch.changed[count], scratch.signs[count], count = arc, uses[arc], count + 1
                uses[arc] = 0.0
    if saving <= 0:
        return 0.0
    held = routes.flow[slower]
    step, moved = held if slope * held <= saving else saving / slope, 0.0
    for _ in range(_MOST_HALVINGS):
        left = 0.0
        for place in range(count):
            arc, sign = int64(scratch.changed[place]), scratch.signs[place]
            set_flow(arcs, arc, arcs.flow[arc] + sign * (step - moved))
            left -= sign * arcs.cost[arc]
        moved = step
        if left >= -0.5 * saving or saving < 1e-13 * abs(arcs.cost[scratch.changed[0]]):
            break
        step *= 0.5
    routes.flow[slower], routes.flow[quicker] = held - moved, routes.flow[quicker] + moved
    return float(held * saving)
