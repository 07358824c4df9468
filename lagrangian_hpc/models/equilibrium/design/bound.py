"""A lower bound on every design.

`tangents` make the time on the roads linear, so that what is left is to locate stations for the
electric trips, which `location` bounds.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design.location import MARGIN, Location
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.design.tangents import Tangents, tangents
from lagrangian_hpc.models.equilibrium.evaluate import DAILY_GAP_MARGIN
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Problem


class _Promise(NamedTuple):
    """What the design in hand costs at some `tangents`, which their bound cannot much exceed."""

    cost: float
    tangents: Tangents


def best_bound(design: Outcome, end: Deadline, lower_level: LowerLevel) -> float:
    return max(lower_bounds(lower_level, design, end.has_passed))


def lower_bounds(
    lower_level: LowerLevel, design: Outcome, should_stop: Callable[[], bool]
) -> Iterator[float]:
    """Valid bounds, whatever the `design`. It sets the tangents, and steps aim at its cost."""
    problem, curves = lower_level.problem, lower_level.curves
    building = lower_level.building_cost(design.chargers)
    promises: list[_Promise] = []
    for found in tangents(problem, curves, design.chargers, should_stop):
        promises.append(_Promise(building + _time_cost(problem, design, found), found))
        if promises[-1].cost < max(promise.cost for promise in promises):
            break
    first, best = promises[0], max(promises, key=lambda promise: promise.cost)
    for cost, found in [best] + [first] * (0 < best.cost - first.cost < building):
        on_roads = problem.time_cost * found.constant
        location = Location(problem, curves, Legs.at(problem, found.electric_prices))
        # Plans are equilibria only up to a gap, which the weight multiplies.
        gap = problem.relative_gap + DAILY_GAP_MARGIN * (not problem.charging.is_flat)
        aim = min(design.cost, cost + building) - on_roads
        # Where most of the gap is on the roads, the last part of the ascent is not worth its time.
        enough = PARAMETERS.trifling_gain * max(design.cost - cost - building, 0)
        for value in location.ascend(aim, enough, should_stop):
            yield (on_roads + value - MARGIN * abs(on_roads)) / (1 + found.weight * gap)


def _time_cost(problem: Problem, design: Outcome, found: Tangents) -> float:
    legs = Legs.at(problem.only_at(design.chargers), found.electric_prices)
    least = legs.least_times(design.waits[design.chargers > 0])
    return problem.time_cost * float(found.constant + legs.flow @ np.where(least < inf, least, 0))
