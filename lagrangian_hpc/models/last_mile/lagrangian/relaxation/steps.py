"""The dual steps, which each patch takes between two rounds."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Shorts, Singles
from lagrangian_hpc._compiled import compiled, uint32, uint64
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.tracking import (
    COUNTS,
    MIXES,
    OPENNESS,
    WORKS,
)


class ConstraintSteps(NamedTuple):
    """The site constraints as a matrix in compressed form, each with its `step`."""

    starts: Indices
    columns: Indices
    weights: Floats
    need: Floats
    step: Floats


class LimitSteps(NamedTuple):
    """The job's `limits`, each with the `step` of its price and the `highest` that this may be."""

    limits: Floats
    step: Floats
    highest: Floats


class Totals(NamedTuple):
    """Sums over rounds: of the constraints' and the limits' prices, and of each station's mixes.

    A mix's columns after the first are weighted by its openness.
    """

    prices: Floats
    limits: Floats
    mixes: Floats


@compiled
def move_household_prices(
    prices: Singles,
    served: Shorts,
    whole: int,
    step: float,
    lowest: float,
    highest: Singles,
    done: int,
    lag: Singles,
) -> None:
    """Raise the price of each household that is served less than once, and lower the rest.

    `lag` sums, over the rounds `done`, how far the prices were below where they stand now. That
    gives their mean, and unlike their own sum it is small enough for single precision.
    """
    pace, rounds = np.float32(step / whole), np.float32(done)
    least, for_all, is_for_each = np.float32(lowest), highest[0], len(highest) > 1
    for household in range(len(prices)):
        short = np.float32(whole) - np.float32(served[household])
        price = min(
            max(prices[household] + pace * short, least),
            highest[household] if is_for_each else for_all,
        )
        lag[household] += rounds * (price - prices[household])
        prices[household] = price


@compiled
def take_mixes(
    mixes: Floats, is_own: Flags, lines: Floats, ahead: Floats, amounts: Floats, totals: Totals
) -> None:
    """Put the new `mixes` into the next round's `lines`, and find the openness one step `ahead`.

    `amounts` gets the sum of each column of the own stations' mixes at that openness.
    """
    columns = mixes.shape[2]
    for site in range(len(lines)):
        ahead[site] = 0.0
        for place in range(mixes.shape[1]):
            mix, held = mixes[site, place], lines[site, MIXES + place * columns :]
            part = 2.0 * mix[OPENNESS] - held[OPENNESS]
            ahead[site] += part
            for column in range(columns):
                amounts[column] += part * mix[column] * is_own[site]
                held[column] = mix[column]
                totals.mixes[site, column] += mix[column] * (mix[OPENNESS] if column else 1.0)


@compiled
def measure_use(equipment: Equipment, ahead: Floats, amounts: Floats, use: Floats) -> None:
    """Find the `use` of each limit one step `ahead`."""
    for limit in range(len(use)):
        total = amounts[WORKS] * equipment.works_uses[limit]
        for kind in range(len(equipment.kw)):
            total += amounts[COUNTS + kind] * equipment.charger_uses[kind, limit]
        for site in range(len(ahead)):
            total += ahead[site] * equipment.opening_uses[site, limit]
        use[limit] = total


@compiled
def move_limit_prices(
    prices: Floats, steps: LimitSteps, equipment: Equipment, use: Floats, fixed_cost: Floats
) -> None:
    """Price the limits at this use, and add that to `fixed_cost`."""
    for limit in range(len(prices)):
        if not steps.step[limit]:
            continue
        price = max(prices[limit] + steps.step[limit] * (use[limit] - steps.limits[limit]), 0.0)
        prices[limit] = min(price, steps.highest[limit])
        for site in range(len(fixed_cost) if prices[limit] else 0):
            fixed_cost[site] += prices[limit] * equipment.opening_uses[site, limit]


@compiled
def move_constraint_prices(
    prices: Floats, matrix: ConstraintSteps, ahead: Floats, fixed_cost: Floats, totals: Totals
) -> None:
    """Price the constraints at the openness one step `ahead`, and take that off `fixed_cost`."""
    for row in range(len(prices)):
        short, first, last = (
            matrix.need[row],
            uint64(matrix.starts[row]),
            uint64(matrix.starts[row + 1]),
        )
        for cell in range(first, last):
            short -= matrix.weights[cell] * ahead[uint32(matrix.columns[cell])]
        prices[row] = price = max(prices[row] + matrix.step[row] * short, 0.0)
        if price:
            totals.prices[row] += price
            for cell in range(first, last):
                fixed_cost[uint32(matrix.columns[cell])] -= matrix.weights[cell] * price
