"""One bank of like chargers: what it can carry, and what its queue costs."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.last_mile.problem import Problem
from lagrangian_hpc.queueing.erlang import most_offered, queue_length
from lagrangian_hpc.queueing.service_level import most_offered_at_level

# A load that meets its limit exactly must not be refused for the order in which it was summed.
_ROUNDING = 1e-12


class Banks(NamedTuple):
    """Banks by charger type: `hardware` cost a day, `throughput` in charges a day at full use,
    the `most` chargers worth having, and `capacity[type, count]` under the rules on queues.

    `time_cost` is the daily cost of one vehicle that is always present. Waits are those of an M/M/s
    queue times `variability` (Lee and Longton, 1959). Demand is each of the `factors` times its
    mean, for such `shares` of the day.
    """

    hardware: Floats
    throughput: Floats
    most: Indices
    capacity: Floats
    time_cost: float
    variability: Floats
    factors: Floats
    shares: Floats


def build_banks(problem: Problem, largest_load: float) -> Banks:
    """Banks for sites that never see more than `largest_load` charges a day."""
    chargers, installed = problem.chargers, problem.installed.max(axis=0)
    largest = np.maximum([charger.max_per_site for charger in chargers], installed)
    factors, parts = np.unique(problem.profile, return_counts=True)
    banks = Banks(
        hardware=np.array([c.cost_per_day + c.running_per_day for c in chargers], float),
        throughput=np.array([c.charges_per_hour * problem.hours_per_day for c in chargers], float),
        most=np.zeros(len(chargers), np.int32),
        capacity=np.zeros((len(chargers), 1 + largest.max())),
        time_cost=float(problem.waiting_per_min * 60 * problem.hours_per_day),
        variability=np.array([(1 + c.charging_scv) / 2 for c in chargers], float),
        factors=factors.astype(float),
        shares=parts / parts.sum(),
    )
    for kind, charger in enumerate(chargers):
        wait = float(problem.max_wait_min / 60 * charger.charges_per_hour / banks.variability[kind])
        for count in range(1, largest[kind] + 1):
            level = problem.level
            offered = (
                most_offered_at_level(count, wait, level) if level else most_offered(count, wait)
            )
            offered = min(offered, count * (1 - problem.stability_margin))
            offered = min(offered * (1 + _ROUNDING), count * (1 - _ROUNDING))
            banks.capacity[kind, count] = offered * banks.throughput[kind] / factors[-1]
            banks.most[kind] = count
            # One beyond those installed may pay for a site's works in an early stage.
            if count > installed[kind] and _is_ample(banks, kind, count, largest_load):
                break
    return banks


def _is_ample(banks: Banks, kind: int, count: int, load: float) -> bool:
    """Whether another charger costs more than the whole queue, so that no plan wants it."""
    if load > banks.capacity[kind, count]:
        return False
    charging = banks.time_cost * load / banks.throughput[kind]
    return bool(time_cost(banks, kind, count, float(load))[0] - charging <= banks.hardware[kind])


@compiled
def time_cost(banks: Banks, kind: int, count: int, load: float) -> tuple[float, float]:
    """The daily cost of queueing and charging at a load within capacity, and its slope."""
    offered, waiting, slope = load / banks.throughput[kind], 0.0, 0.0
    for part in range(len(banks.factors)):
        factor, weight = banks.factors[part], banks.shares[part] * banks.variability[kind]
        length, growth = queue_length(factor * offered, count)
        waiting, slope = waiting + weight * length, slope + weight * factor * growth
    per_charge = banks.time_cost / banks.throughput[kind]
    return banks.time_cost * (waiting + offered), per_charge * (1.0 + slope)


@compiled
def load_at_price(
    banks: Banks, kind: int, count: int, price: float, low: float, high: float
) -> float:
    """Where in [low, high] one more charge costs `price`, or the nearer end."""
    below = time_cost(banks, kind, count, low)[1] - price
    above = time_cost(banks, kind, count, high)[1] - price
    if below >= 0.0:
        return low
    if above <= 0.0:
        return high
    for attempt in range(200):
        # Secant steps are quick on a narrow bracket; halving every third keeps them safe.
        share = 0.5 if attempt % 3 == 2 else below / (below - above)
        middle = low + share * (high - low)
        miss = time_cost(banks, kind, count, middle)[1] - price
        if abs(miss) * (high - low) <= 1e-13 * price * middle:
            break
        if miss < 0.0:
            low, below = middle, miss
        else:
            high, above = middle, miss
    return middle
