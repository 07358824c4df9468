"""The dual of a station's subproblem, in which one price for a charge couples bids and banks.

Both searches here are golden-section searches (Kiefer, 1953) of a concave curve.
"""

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.last_mile.audit.queues import Queues, days_wait

_GOLDEN = (5**0.5 - 1) / 2
# The earnings must not come out too low, so their search goes on to the last bit.
_LOAD_STEPS, _PRICE_STEPS = 76, 44


@compiled
def _profit(queues: Queues, kind: int, count: int, price: float, load: float) -> float:
    busy = load / queues.rate[kind]
    return price * load - queues.time_cost * busy * (1.0 + days_wait(queues, kind, count, busy))


@compiled
def _earnings(queues: Queues, kind: int, count: int, price: float) -> float:
    """The most that a bank makes at any load, after the cost of its vans' time."""
    end, other_end = 0.0, queues.capacity[kind, count]
    at_ends = max(0.0, _profit(queues, kind, count, price, other_end))
    load = (1 - _GOLDEN) * other_end
    best = _profit(queues, kind, count, price, load)
    for _ in range(_LOAD_STEPS):
        # The top lies between the ends, and `load` is nearer to `end`.
        trial = load + (1 - _GOLDEN) * (other_end - load)
        profit = _profit(queues, kind, count, price, trial)
        if profit > best:
            end, load, best = load, trial, profit
        else:
            end, other_end = trial, end
    return max(best, at_ends)


@compiled
def tabulate_earnings(queues: Queues, kind: int, prices: Floats, earnings: Floats) -> None:
    """Fill `earnings[count, price]`. A bank that is best full stays so as the prices ascend."""
    for count in range(1, len(earnings)):
        is_full = False
        for step in range(len(prices)):
            when_full = _profit(queues, kind, count, prices[step], queues.capacity[kind, count])
            most = when_full if is_full else _earnings(queues, kind, count, prices[step])
            earnings[count, step], is_full = most, most == when_full


@compiled
def _dual(
    queues: Queues, counts: Ints, bids: Floats, load: Floats, offer: Floats, price: float
) -> float:
    above = np.searchsorted(bids, price)
    value = price * load[above] - offer[above]
    for kind in range(len(counts)):
        if counts[kind]:
            value -= _earnings(queues, kind, counts[kind], price)
    return value


@compiled
def best_dual(
    queues: Queues, counts: Ints, bids: Floats, load: Floats, offer: Floats, low: float, high: float
) -> float:
    """The best bound on a mix, less its hardware, at any price from `low` to `high`."""
    for _ in range(_PRICE_STEPS):
        lower, higher = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        value = _dual(queues, counts, bids, load, offer, lower)
        if value < _dual(queues, counts, bids, load, offer, higher):
            low = lower
        else:
            high = higher
    return value
