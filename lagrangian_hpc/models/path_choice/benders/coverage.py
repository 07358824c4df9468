"""Bounds on the flow that more stations can bring within range and time, queues aside.

This is the linear relaxation of the master (63) to (68) of Wang et al. (2026), by its Lagrangian
dual. Each cut that the open sites miss has a multiplier, as a share of its demand's flow. A site
gains the multipliers of the cuts that hold it. The bound is all other flow plus the largest gains.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lagrangian_hpc._arrays import Array, Floats, Ints, Singles
from lagrangian_hpc._compiled import compiled, float64, int64, uint32

# Gains are summed in single precision.
_ROUNDING = 1.2e-7


@compiled
def gather(holds: Array, missed: Array, allowed: Ints, demands: Ints, rows: Array) -> int:
    """List the `demands` that the allowed sites might yet serve, and their `rows` of `holds`."""
    count = int64(0)
    for demand in range(len(missed)):
        bits, met = missed[demand], uint32(0)
        if not bits:
            continue
        for position in range(len(allowed)):
            held = uint32(holds[demand, uint32(allowed[position])] & bits)
            rows[count, position], met = held, uint32(met | held)
        if met == bits:
            demands[count] = demand
            count += 1
    return count


@compiled
def last_gains(rows: Array, missed: Array, share: Floats, gain: Floats) -> None:
    """What each site adds at most if it is the last: the demands all of whose cuts hold it."""
    for row in range(len(rows)):
        bits, value = missed[row], share[row]
        for position in range(len(gain)):
            gain[position] += value if rows[row, position] == bits else 0.0


@compiled
def _sum_gains(
    rows: Array, missed: Array, share: Floats, multipliers: Singles, gain: Singles
) -> float:
    """Fill `gain`, and return the flow that no multiplier takes."""
    rest = 0.0
    for position in range(len(gain)):
        gain[position] = 0.0
    for row in range(len(rows)):
        bits, left = int64(missed[row]), 1.0
        while bits:
            slot, bit = trailing_zeros(bits), uint32(bits & -bits)
            bits &= bits - 1
            if multipliers[row, slot] > 0.0:
                left -= multipliers[row, slot]
                value, nothing = np.float32(multipliers[row, slot] * share[row]), np.float32(0)
                for position in range(len(gain)):
                    gain[position] += value if uint32(rows[row, position] & bit) else nothing
        rest += max(left, 0.0) * share[row]
    return rest


@compiled
def _move_multipliers(
    rows: Array, missed: Array, share: Floats, multipliers: Singles, top: Ints, step: float
) -> float:
    """Shift multipliers to cuts that the `top` sites miss, from those that they hold.

    Returns the rate at which that lowers the bound.
    """
    rate = 0.0
    for row in range(len(rows)):
        once = twice = 0
        for position in top:
            twice |= once & rows[row, position]
            once |= rows[row, position]
        bits, left, needy, pull = int64(missed[row]), 1.0, -1, 0.0
        while bits:
            slot, bit = trailing_zeros(bits), bits & -bits
            bits &= bits - 1
            if not once & bit:
                needy = (
                    slot if needy < 0 or multipliers[row, slot] > multipliers[row, needy] else needy
                )
            elif multipliers[row, slot] > 0.0 and (twice & bit or once != missed[row]):
                pull = 1.0
                multipliers[row, slot] = max(multipliers[row, slot] - step, 0.0)
            left -= multipliers[row, slot]
        if needy >= 0 and left > -1e-6:
            pull = 1.0 if left > 1e-6 else pull
            multipliers[row, needy] += min(step, max(left, 0.0))
        rate += pull * share[row]
    return rate


@compiled
def bound_gains(
    rows: Array,
    missed: Array,
    share: Floats,
    multipliers: Singles,
    top: Ints,
    gain: Singles,
    best_gain: Floats,
    target: float,
    steps: int,
) -> float:
    """The most that `len(top)` more sites can add. `best_gain` holds the gains that prove it."""
    best, step_size, rate = np.inf, 1.5, 0.0
    for done in range(steps):
        value = _sum_gains(rows, missed, share, multipliers, gain)
        for rank in range(len(top)):
            chosen = 0
            for position in range(len(gain)):
                chosen = position if gain[position] > gain[chosen] else chosen
            top[rank] = chosen
            value += gain[chosen]
            gain[chosen] = -gain[chosen] - 1e-30  # out of the running, but not lost
        value *= 1 + len(rows) * _ROUNDING
        if value < best:
            best = value
            for position in range(len(gain)):
                best_gain[position] = abs(gain[position])
        else:
            step_size *= 0.8
        if best <= target or done == steps - 1:
            break
        if not done:
            rate = _move_multipliers(rows, missed, share, multipliers, top, float64(0))
        if rate == 0.0:
            break
        step = min(step_size * (value - max(target, 0.9 * best)) / rate, 0.5)
        rate = _move_multipliers(rows, missed, share, multipliers, top, step)
    return best
