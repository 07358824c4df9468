"""What a bank of like chargers can carry, and how many vans it holds."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.last_mile.problem import Problem

_HALVINGS = 60
# A load that meets a limit exactly is within it, in whatever order it was summed.
_ROUNDING = 1e-13


class Queues(NamedTuple):
    """By type: a charger's `rate` in charges a day, the `most` worth having, and `capacity[type,
    count]`. `time_cost` is the daily cost of one van that is always at a bank.

    Waits are `spread` times those of exponential charges. Each part of the day has a `factor`.
    """

    rate: Floats
    most: Ints
    capacity: Floats
    time_cost: float
    spread: Floats
    factors: Floats


def build_queues(problem: Problem, largest_load: float) -> Queues:
    """For sites that never see more than `largest_load` charges a day."""
    hours, chargers, installed = (
        problem.hours_per_day,
        problem.chargers,
        problem.installed.max(axis=0),
    )
    largest, peak = (
        np.maximum([charger.max_per_site for charger in chargers], installed),
        max(problem.profile),
    )
    queues = Queues(
        rate=np.array([charger.charges_per_hour * hours for charger in chargers], float),
        most=np.zeros(len(chargers), np.int64),
        capacity=np.zeros((len(chargers), 1 + largest.max())),
        time_cost=60.0 * problem.waiting_per_min * hours,
        spread=np.array([(1 + charger.charging_scv) / 2 for charger in chargers]),
        factors=np.array(problem.profile, float),
    )
    for kind, charger in enumerate(chargers):
        longest_wait = problem.max_wait_min / 60 * charger.charges_per_hour / queues.spread[kind]
        busiest = largest_load / queues.rate[kind]
        for count in range(1, largest[kind] + 1):
            busy = _most_busy(count, longest_wait, problem.level or 0.0)
            busy = min(busy, count * (1 - problem.stability_margin))
            busy = min(busy * (1 + _ROUNDING), count * (1 - _ROUNDING)) / peak
            queues.most[kind], queues.capacity[kind, count] = count, busy * queues.rate[kind]
            # One more charger is of no use if it costs more than the whole queue.
            if busiest <= busy and count > installed[kind]:
                queueing = queues.time_cost * busiest * days_wait(queues, kind, count, busiest)
                if queueing <= charger.cost_per_day + charger.running_per_day:
                    break
    return queues


@compiled
def _mean_wait(busy: float, count: int) -> float:
    """The M/M/s time in the queue, in charging times, with `busy` of `count` chargers in use."""
    lost = 1.0
    for chargers in range(1, count + 1):
        lost = busy * lost / (chargers + busy * lost)
    return count * lost / (count - busy + busy * lost) / (count - busy)


@compiled
def days_wait(queues: Queues, kind: int, count: int, busy: float) -> float:
    """The mean over all of a day's drivers, with `busy` chargers in use on average."""
    wait = 0.0
    for factor in queues.factors:
        wait += factor * _mean_wait(factor * busy, count)
    return float(wait * queues.spread[kind] / len(queues.factors))


@compiled
def _most_busy(count: int, longest_wait: float, level: float) -> float:
    """No less than the most chargers that can be in use within this wait.

    It is the mean wait, or with a `level` that which such a share of drivers keep to.
    """
    low, high = 0.0, float(count)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        wait, spare = _mean_wait(middle, count) if middle < count else np.inf, count - middle
        if (
            wait * spare * np.exp(-spare * longest_wait) <= 1 - level
            if level
            else wait <= longest_wait
        ):
            low = middle
        else:
            high = middle
    return high
