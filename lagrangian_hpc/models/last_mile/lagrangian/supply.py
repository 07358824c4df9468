"""What each bank would supply, and earn, at each marginal price of a charge.

A bank's time cost w(L) is convex in its load L. Paid m a charge, it takes the load where
w'(L) = m and earns m L - w(L). Earnings add up over the banks of a site, so mixed banks need no
table of their own, and the prices of the limits change nothing here.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, float64, int64
from lagrangian_hpc.models.last_mile.banks import Banks, load_at_price, time_cost

# Levels are spaced like floating-point numbers, so a price's level is read off its bits.
_STEP_BITS = 5
_OCTAVES = 32
LEVELS = _OCTAVES << _STEP_BITS
_SHIFT = 52 - _STEP_BITS
_BITS_OF_ONE = 1023 << 52


class Supply(NamedTuple):
    """`load` and `earnings` by [type, count, level], at the prices in `levels`.

    No bank takes any load below `levels[0]`. `order` lists the types, best first.
    """

    banks: Banks
    levels: Floats
    per_unit: float
    load: Floats
    earnings: Floats
    order: Indices


def build_supply(banks: Banks, price_scale: float) -> Supply:
    """Levels start a thousandth of `price_scale` apart and end a hundred million times higher."""
    unit = price_scale / (1 << _STEP_BITS)
    steps = (_BITS_OF_ONE + (np.arange(LEVELS, dtype=np.int64) << _SHIFT)).view(np.float64)
    per_charge = banks.time_cost / banks.throughput
    shape = (len(banks.most), banks.most.max() + 1, LEVELS)
    supply = Supply(
        banks=banks,
        levels=per_charge[banks.most > 0].min() + unit * (steps - 1),
        per_unit=1 / unit,
        load=np.zeros(shape),
        earnings=np.zeros(shape),
        order=np.argsort(per_charge + banks.hardware / banks.throughput).astype(np.int32),
    )
    _tabulate(supply)
    return supply


@compiled
def level_of(supply: Supply, price: float) -> int:
    """The highest level at or below a price that is above the lowest."""
    steps = np.float64((price - supply.levels[0]) * supply.per_unit + 1.0)
    return min(int64(steps.view(np.int64) - _BITS_OF_ONE) >> _SHIFT, LEVELS - 2)


@compiled
def respond(
    banks: Banks, kind: int, count: int, price: float, low: float, high: float
) -> tuple[float, float]:
    """A bank's best load in [low, high] at this price, and what it earns."""
    load = load_at_price(banks, kind, count, price, low, high)
    return load, price * load - time_cost(banks, kind, count, load)[0]


@compiled
def _tabulate(supply: Supply) -> None:
    banks = supply.banks
    for kind in range(len(banks.most)):
        for count in range(1, banks.most[kind] + 1):
            load, capacity = float64(0.0), banks.capacity[kind, count]
            for level in range(1, LEVELS):
                load, earnings = respond(banks, kind, count, supply.levels[level], load, capacity)
                supply.load[kind, count, level] = load
                supply.earnings[kind, count, level] = earnings
