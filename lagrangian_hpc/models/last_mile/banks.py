"""One bank of like chargers: what it can carry, and what its queue costs."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.last_mile.problem import Problem
from lagrangian_hpc.queueing.erlang import most_offered, queue_length

# A load that meets its limit exactly must not be refused for the order in which it was summed.
_ROUNDING = 1e-12


class Banks(NamedTuple):
    """Banks by charger type: `hardware` cost a day, `throughput` in charges a day at full use,
    the `most` chargers worth having, and `capacity[type, count]` under the rules on queues.

    `time_cost` is the daily cost of one vehicle that is always present.
    """

    hardware: Floats
    throughput: Floats
    most: Indices
    capacity: Floats
    time_cost: float


def build_banks(problem: Problem, largest_load: float) -> Banks:
    """Banks for sites that never see more than `largest_load` charges a day."""
    chargers = problem.chargers
    banks = Banks(
        hardware=np.array([charger.cost_per_day for charger in chargers], float),
        throughput=np.array([c.charges_per_hour * problem.hours_per_day for c in chargers], float),
        most=np.zeros(len(chargers), np.int32),
        capacity=np.zeros((len(chargers), 1 + max(c.max_per_site for c in chargers))),
        time_cost=float(problem.waiting_per_min * 60 * problem.hours_per_day),
    )
    for kind, charger in enumerate(chargers):
        max_wait = problem.max_wait_min / 60 * charger.charges_per_hour
        for count in range(1, charger.max_per_site + 1):
            offered = min(most_offered(count, max_wait), count * (1 - problem.stability_margin))
            offered = min(offered * (1 + _ROUNDING), count * (1 - _ROUNDING))
            banks.capacity[kind, count] = offered * banks.throughput[kind]
            banks.most[kind] = count
            if _is_ample(banks, kind, count, largest_load):
                break
    return banks


def _is_ample(banks: Banks, kind: int, count: int, load: float) -> bool:
    """Whether another charger costs more than the whole queue, so that no plan wants it."""
    if load > banks.capacity[kind, count]:
        return False
    waiting = queue_length(load / banks.throughput[kind], count)[0]
    return bool(banks.time_cost * waiting <= banks.hardware[kind])


@compiled
def time_cost(banks: Banks, kind: int, count: int, load: float) -> tuple[float, float]:
    """The daily cost of queueing and charging at a load within capacity, and its slope."""
    offered = load / banks.throughput[kind]
    waiting, slope = queue_length(offered, count)
    per_charge = banks.time_cost / banks.throughput[kind]
    return banks.time_cost * (waiting + offered), per_charge * (1.0 + slope)
