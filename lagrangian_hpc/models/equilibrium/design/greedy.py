"""A first design, by the greedy rule for covering (Chvátal, 1979): least cost a trip served."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Indices
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design.planner import Planner
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS

_ENTRIES = 2_000_000


def first_design(planner: Planner) -> Indices:
    """That of the plan in hand, or else a greedy one with the most chargers at each station."""
    if planner.start is not None:
        return planner.start
    sites, legs = planner.problem.candidates, planner.free_flow_legs
    if not len(legs.pairs):
        return sites.least
    most = max(_ENTRIES // len(sites.link), 100)
    sample = legs.sample(most, np.random.default_rng(planner.run.seed))
    flow, times = sample.flow, sample.times(np.arange(len(sample.flow)))
    capacity = PARAMETERS.greedy_fill * planner.lower_level.capacity_at(sites.most)
    detours, unserved = times - times.min(axis=0), flow.copy()
    order = np.argsort(detours, axis=1)
    detours = np.take_along_axis(detours, order, axis=1)
    in_reach, detours = detours < inf, np.where(detours < inf, detours, 0.0)
    is_open, is_filled = sites.least > 0, np.zeros(len(capacity), bool)
    while unserved.sum() > 1e-9 * flow.sum() and not planner.run.should_stop():
        # What each candidate would take, nearest trips first.
        offered = unserved[order] * in_reach
        taken = np.clip(capacity[:, None] - np.cumsum(offered, axis=1) + offered, 0, offered)
        if not (served := taken.sum(axis=1) * ~is_filled).any():
            break
        cost = sites.station_cost + planner.problem.time_cost * (taken * detours).sum(axis=1)
        each = np.divide(cost * ~is_open, served, np.full(len(cost), inf), where=served > 0)
        site = int(each.argmin())
        unserved[order[site]] -= taken[site]
        is_open[site] = is_filled[site] = True
    return sites.most * covering(legs, is_open)


def covering(legs: Legs, is_open: Flags) -> Flags:
    """These stations, and more until every trip has one in range. Some candidate must be."""
    is_open = is_open.copy()
    while len(left := legs.of_sites(is_open).out_of_reach()):
        some = left[:: 1 + len(left) * len(is_open) // _ENTRIES]
        is_open[(legs.times(some) < inf).sum(axis=1).argmax()] = True
    return is_open
