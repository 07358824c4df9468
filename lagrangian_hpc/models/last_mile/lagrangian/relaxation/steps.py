"""The dual steps, which the global master takes between two rounds."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Shorts, Singles
from lagrangian_hpc._compiled import compiled, uint32, uint64
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.tracking import COUNTS, MIXES, OPENNESS


class ConstraintSteps(NamedTuple):
    """The site constraints as a matrix in compressed form, each with its `step`."""

    starts: Indices
    columns: Indices
    weights: Floats
    need: Floats
    step: Floats


class Totals(NamedTuple):
    """Sums over rounds: of the constraints' prices, and of each station's mixes.

    A mix's columns after the first are weighted by its openness.
    """

    prices: Floats
    mixes: Floats


@compiled
def move_household_prices(
    prices: Singles,
    served: Shorts,
    whole: int,
    step: float,
    ceiling: float,
    done: int,
    lag: Singles,
) -> None:
    """Raise the price of each household that is served less than once, and lower the rest.

    `lag` sums, over the rounds `done`, how far the prices were below where they stand now. That
    gives their mean, and unlike their own sum it is small enough for single precision.
    """
    pace, highest, rounds = np.float32(step / whole), np.float32(ceiling), np.float32(done)
    for household in range(len(prices)):
        short = np.float32(whole) - np.float32(served[household])
        price = min(prices[household] + pace * short, highest)
        lag[household] += rounds * (price - prices[household])
        prices[household] = price


@compiled
def take_mixes(
    mixes: Floats, hardware: Floats, lines: Floats, ahead: Floats, totals: Totals
) -> float:
    """Put the new `mixes` into the next round's `lines`, and find the openness one step `ahead`.

    Returns the hardware cost at that openness.
    """
    spent, columns = 0.0, mixes.shape[2]
    for site in range(len(lines)):
        ahead[site] = 0.0
        for place in range(mixes.shape[1]):
            mix, held = mixes[site, place], lines[site, MIXES + place * columns :]
            part = 2.0 * mix[OPENNESS] - held[OPENNESS]
            ahead[site] += part
            for kind in range(len(hardware)):
                spent += part * mix[COUNTS + kind] * hardware[kind]
            for column in range(columns):
                held[column] = mix[column]
                totals.mixes[site, column] += mix[column] * (mix[OPENNESS] if column else 1.0)
    return spent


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
