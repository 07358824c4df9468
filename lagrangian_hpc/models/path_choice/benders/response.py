"""The drivers' response to stations of given sizes: check one, or look for one by local search."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.path_choice.benders.routes import Routes
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Sizes
from lagrangian_hpc.models.path_choice.waits import wait_at

HOME = -1
UNSTABLE = -1.0

_OVERLOADED_MIN = 1e6


class Traffic(NamedTuple):
    """A response: each demand's `choice` of route or HOME, and each station's size and queue."""

    routes: Routes
    sizes: Sizes
    size: Ints
    choice: Ints
    load: Floats
    wait: Floats


def no_traffic(routes: Routes, sizes: Sizes, size: Ints) -> Traffic:
    load, wait = np.zeros((2, len(size)))
    return Traffic(routes, sizes, size, np.full(len(routes.flow), HOME), load, wait)


@compiled
def choose(traffic: Traffic, demand: int, route: int) -> None:
    routes, before = traffic.routes, traffic.choice[demand]
    traffic.choice[demand] = route
    for side in range(2):
        taken, flow = (route, routes.flow[demand]) if side else (before, -routes.flow[demand])
        if taken != HOME:
            for stop in range(routes.first_stop[taken], routes.first_stop[taken + 1]):
                station = routes.stops[stop]
                traffic.load[station] += flow
                wait = wait_at(traffic.sizes, traffic.size[station], traffic.load[station])
                traffic.wait[station] = min(wait, _OVERLOADED_MIN)


@compiled
def _lateness(traffic: Traffic, route: int) -> float:
    routes, lateness = traffic.routes, -traffic.routes.spare[route]
    for stop in range(routes.first_stop[route], routes.first_stop[route + 1]):
        lateness += traffic.wait[routes.stops[stop]]
    return lateness


@compiled
def _regret(traffic: Traffic, demand: int) -> float:
    """By how many minutes the demand's choice breaks a rule; zero or less if it does not."""
    routes, best = traffic.routes, np.inf
    for route in range(routes.first_route[demand], routes.first_route[demand + 1]):
        best = min(best, _lateness(traffic, route))
    if traffic.choice[demand] == HOME:
        return -best - TIE_MIN
    own = _lateness(traffic, traffic.choice[demand])
    return max(own, own - best - routes.tolerance_min) - TIE_MIN


@compiled
def served(traffic: Traffic) -> float:
    """The percentage that travels, or UNSTABLE if anyone's choice breaks a rule."""
    total = 0.0
    for demand in range(len(traffic.choice)):
        if _regret(traffic, demand) > 0.0:
            return UNSTABLE
        total += traffic.routes.share[demand] * (traffic.choice[demand] != HOME)
    return total


@compiled
def _best_response(traffic: Traffic, demand: int) -> None:
    """Take the route that is best once this demand is on it, or stay home if that is less wrong."""
    routes = traffic.routes
    choose(traffic, demand, int64(HOME))
    best, least, earliest = int64(HOME), max(_regret(traffic, demand), 0.0), np.inf
    for route in range(routes.first_route[demand], routes.first_route[demand + 1]):
        if _lateness(traffic, route) <= TIE_MIN:
            choose(traffic, demand, route)
            regret, lateness = max(_regret(traffic, demand), 0.0), _lateness(traffic, route)
            if regret < least or (regret == least and lateness < earliest):
                best, least, earliest = route, regret, lateness
            choose(traffic, demand, int64(HOME))
    choose(traffic, demand, best)


@compiled
def iterate_best_responses(traffic: Traffic, order: Ints, sweeps: int) -> None:
    """Give each demand its best response in turn, heaviest first, until none breaks a rule."""
    for demand in order:
        _best_response(traffic, demand)
    for sweep in range(sweeps):
        if served(traffic) != UNSTABLE:
            return
        for position in range(len(order)):
            # Going back up lets light demands make room before heavy ones move.
            demand = order[position if sweep % 3 == 2 else len(order) - 1 - position]
            if _regret(traffic, demand) > 0.0 or sweep % 6 == 4:
                _best_response(traffic, demand)
