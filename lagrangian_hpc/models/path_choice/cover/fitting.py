"""Fit the loads of a set of stations to whole chargers, by tolls that break the trips' ties."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.cover.routing import Routing, Tolls
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.network import ROUNDING

# The widest ramp as a share of a charger's load, and the share of that in each round of shedding.
_RAMP, _RAMPS = 0.4, np.append(np.geomspace(1, 0.02, 14), np.zeros(4))
# The growth in each round of a crowded station's toll.
_GROWTH = 1.4
# Shedding ends when a crowded station's load has stayed the same for so many rounds.
_PATIENCE = 2
# A station that fills less than this share of its last charger may well lose it.
_HOPE = 0.6


def fit(search: PlanSearch, routing: Routing, deadline: Deadline) -> Routing:
    """Take away one charger after another, where ties let other stations take its load."""
    while (fitted := _try_each(search, routing, routing.is_open, deadline)) is not routing:
        routing = fitted
    return routing


def refit(
    search: PlanSearch, trial: Routing, fitted: Routing, goal: float, deadline: Deadline
) -> Routing:
    """Fit the stations whose loads differ from those of a fitted routing, if the `goal` is near."""
    return _try_each(search, trial, trial.users != fitted.users, deadline, goal)


def _try_each(
    search: PlanSearch, routing: Routing, sites: Flags, deadline: Deadline, goal: float = inf
) -> Routing:
    """Those first that have the least to shed. It gives up when a `goal` is out of reach."""
    instance, tried = search.instance, ~sites
    while not deadline.has_passed():
        counts = np.minimum(search.counts(routing), len(instance.capacity) - 1)
        excess = routing.load - instance.capacity[counts - 1]
        excess[tried | (counts <= np.maximum(instance.existing, 1))] = inf
        if excess[site := excess.argmin()] == inf:
            break
        if goal < inf:
            hopes = np.sum(
                excess < _HOPE * (instance.capacity[counts] - instance.capacity[counts - 1])
            )
            if search.cost(routing) - hopes * instance.charger_cost > goal or not hopes:
                break
        tried[site] = True
        counts[site] -= 1
        if shed(search, fitted := routing.copy(), instance.capacity[counts], deadline):
            routing = fitted
            search.close_unused(routing)
    return routing


def shed(search: PlanSearch, routing: Routing, room: Floats, deadline: Deadline) -> bool:
    """Change the routes, and say whether they then keep within this room.

    Tolls rise where it is short, which pushes load ever further. A ramp, which narrows to
    nothing, lets load flow through stations that are just full.
    """
    room, rate, capacity = room * (1 - 2 * ROUNDING), np.ones(len(room)), search.instance.capacity
    widest = _RAMP * search.random.random() * capacity[-1] / (len(capacity) - 1)
    stuck, before = np.zeros(len(room)), np.zeros(len(room))
    for ramp in (widest * _RAMPS).tolist():
        is_crowded = (routing.load > room) & (routing.users > 0)
        stuck = (stuck + 1) * (is_crowded & (abs(routing.load - before) <= ROUNDING * before))
        if not is_crowded.any() or stuck.max() >= _PATIENCE or deadline.has_passed():
            break
        before = routing.load.copy()
        rate[is_crowded] *= _GROWTH
        is_left = routing.is_open & (routing.load > room - ramp)
        search.reroute(routing, Tolls(room, rate, ramp), is_left)
    return not ((routing.load > room) & (routing.users > 0)).any()
