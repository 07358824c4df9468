"""Every plan with one charger more, or one fewer. Each changes one factor of the convolution."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.fleet.problem import Plan
from lagrangian_hpc.models.fleet.search.instance import Instance
from lagrangian_hpc.queueing.closed import with_queues, without_each
from lagrangian_hpc.queueing.convolution import add_queue

# Stations times vehicles that make a task worth its trip to another rank.
_WORK_OF_A_TASK = 50_000


class Move(NamedTuple):
    """`profit` is with the best fleet that meets the targets, and `free_profit` with any fleet.

    `throughput` is with the fleet as it was.
    """

    station: int
    step: int
    profit: float
    free_profit: float
    throughput: float


@dataclass(frozen=True)
class _Survey:
    plan: Plan
    stations: Ints
    steps: tuple[int, ...]
    deadline: Deadline

    def __call__(self, instance: Instance) -> list[Move]:
        moves = []
        demand, chargers, own = instance.demand, self.plan.chargers, self.stations
        others = np.setdiff1d(np.arange(len(demand)), own)
        outside = with_queues(instance.core, demand[others], chargers[others], add_queue)
        rests = without_each(outside, demand[own], chargers[own], add_queue)
        for station, rest in zip(own.tolist(), rests, strict=True):
            if self.deadline.has_passed():
                break
            for step in self.steps:
                changed = chargers.copy()
                changed[station] += step
                if instance.low[station] <= changed[station] <= instance.high[station]:
                    curve = add_queue(rest, demand[station], changed[station])
                    profit = instance.price(changed, curve).profit
                    free = instance.profits(curve, changed)[instance.least_vehicles :].max()
                    moves.append(Move(station, step, profit, free, curve[self.plan.vehicles]))
        return moves


def neighbours(
    instance: Instance, run: Run[Plan], plan: Plan, steps: tuple[int, ...]
) -> list[Move]:
    """In the order of the stations. The team must have been given the instance to share."""
    stations = np.flatnonzero(instance.low < instance.high)
    worthwhile = len(stations) * len(instance.core) // _WORK_OF_A_TASK
    parts = min(run.team.solvers, worthwhile, len(stations))
    if parts <= 1:
        return _Survey(plan, stations, steps, run.deadline)(instance)
    tasks = (_Survey(plan, part, steps, run.deadline) for part in np.array_split(stations, parts))
    return sorted(move for moves in run.team.map(tasks) for move in moves)
