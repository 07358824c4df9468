"""A first design, by the greedy rule for covering (Chvátal, 1979): least cost a trip served."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design.planner import Planner
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS

_ENTRIES = 2_000_000


def sample_of(legs: Legs, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Flows, and times by candidate and trip. Of too many trips, some are drawn by their flow."""
    most = max(_ENTRIES // max(len(legs.inward), 1), 100)
    if len(legs.pairs) <= most:
        return legs.flow, legs.times(np.arange(len(legs.pairs)))
    counts = rng.multinomial(most, legs.flow / legs.flow.sum())
    trips = np.flatnonzero(counts)
    return counts[trips] * legs.flow.sum() / most, legs.times(trips)


def first_design(planner: Planner) -> Indices:
    """That of the plan in hand, or else a greedy one with the most chargers at each station."""
    if planner.run.record.plan is not None:
        return planner.run.record.plan.chargers
    sites, legs = planner.problem.candidates, planner.free_flow_legs
    if not len(legs.pairs):
        return sites.least
    flow, times = sample_of(legs, np.random.default_rng(planner.run.seed))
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
    for part in legs.in_parts(_ENTRIES):
        reach = legs.times(part) < inf
        while not (is_served := reach[is_open].any(axis=0)).all():
            is_open[reach[:, ~is_served].sum(axis=1).argmax()] = True
    return sites.most * is_open
