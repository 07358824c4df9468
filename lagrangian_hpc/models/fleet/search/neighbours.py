"""Every plan with one charger more, or one fewer. Each changes one factor of the convolution."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.fleet.problem import Plan
from lagrangian_hpc.models.fleet.search.instance import Instance
from lagrangian_hpc.models.fleet.search.parameters import PARAMETERS
from lagrangian_hpc.queueing.closed import with_queues, without_each
from lagrangian_hpc.queueing.convolution import add_queue


class Move(NamedTuple):
    """A `step` in one station's chargers, and the `throughput` with the fleet as it was.

    `profit` is with the best fleet that meets the targets, and `free_profit` with any fleet.
    """

    station: int
    step: int
    profit: float
    free_profit: float
    throughput: float


def moves_at(
    own: Ints, plan: Plan, steps: tuple[int, ...], deadline: Deadline, instance: Instance
) -> list[Move]:
    moves = []
    demand, chargers = instance.demand, plan.chargers
    others = np.setdiff1d(np.arange(len(demand)), own)
    outside = with_queues(instance.core, demand[others], chargers[others], add_queue)
    rests = without_each(outside, demand[own], chargers[own], add_queue)
    for station, rest in zip(own.tolist(), rests, strict=True):
        if deadline.has_passed():
            break
        for step in steps:
            changed = chargers.copy()
            changed[station] += step
            if instance.low[station] <= changed[station] <= instance.high[station]:
                curve = add_queue(rest, demand[station], changed[station])
                profit = instance.evaluate(changed, curve).profit
                free = instance.profits(curve, changed)[instance.least_vehicles :].max()
                moves.append(Move(station, step, profit, free, curve[plan.vehicles]))
    return moves


def neighbours(
    instance: Instance, run: Run[Plan], plan: Plan, steps: tuple[int, ...]
) -> list[Move]:
    """In the order of the stations. The team must have been given the instance to share."""
    stations = np.flatnonzero(instance.low < instance.high)
    worthwhile = len(stations) * len(instance.core) // PARAMETERS.work_per_task
    parts = min(run.team.solvers, worthwhile, len(stations))
    if parts <= 1:
        return moves_at(stations, plan, steps, run.deadline, instance)
    shares = np.array_split(stations, parts)
    tasks = (partial(moves_at, own, plan, steps, run.deadline) for own in shares)
    return sorted(move for moves in run.team.map(tasks) for move in moves)
