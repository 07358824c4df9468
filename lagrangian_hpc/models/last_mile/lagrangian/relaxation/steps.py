"""The global master's work between two rounds."""

from typing import NamedTuple

from lagrangian_hpc._arrays import Floats, Indices, Shorts, Singles
from lagrangian_hpc._compiled import compiled, uint32, uint64
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.scan import COUNTS, FIXED_COST, OPENNESS


class RowSteps(NamedTuple):
    """The site rows in compressed form, each with its `step`."""

    starts: Indices
    sites: Indices
    weights: Floats
    need: Floats
    step: Floats


class Totals(NamedTuple):
    """Sums over rounds: of both kinds of price, and of each station's answers.

    Answers after the first column are weighted by the station's openness.
    """

    households: Floats
    rows: Floats
    answers: Floats


@compiled
def move_household_prices(
    prices: Singles, served: Shorts, whole: int, step: float, ceiling: float, totals: Totals
) -> None:
    """Raise the price of each household that is served less than once, and lower the rest."""
    for household in range(len(prices)):
        price = min(prices[household] + step / whole * (whole - served[household]), ceiling)
        prices[household] = price
        totals.households[household] += price


@compiled
def move_row_prices(
    prices: Floats,
    rows: RowSteps,
    site_cost: Floats,
    hardware: Floats,
    answers: Floats,
    lines: Floats,
    totals: Totals,
) -> float:
    """Price the rows at the openness one step ahead, and write the next round's `lines`.

    Returns the hardware cost at that openness.
    """
    spent = 0.0
    for site in range(len(lines)):
        openness = answers[site, OPENNESS]
        lines[site, OPENNESS] = 2.0 * openness - lines[site, OPENNESS]
        lines[site, FIXED_COST] = site_cost[site]
        totals.answers[site, OPENNESS] += openness
        for column in range(1, answers.shape[1] if openness else 0):
            totals.answers[site, column] += openness * answers[site, column]
        for kind in range(len(hardware)):
            spent += lines[site, OPENNESS] * answers[site, COUNTS + kind] * hardware[kind]
    for row in range(len(prices)):
        short, first, last = (
            rows.need[row],
            uint64(rows.starts[row]),
            uint64(rows.starts[row + 1]),
        )
        for cell in range(first, last):
            short -= rows.weights[cell] * lines[uint32(rows.sites[cell]), OPENNESS]
        prices[row] = price = max(prices[row] + rows.step[row] * short, 0.0)
        if price:
            totals.rows[row] += price
            for cell in range(first, last):
                lines[uint32(rows.sites[cell]), FIXED_COST] -= rows.weights[cell] * price
    for site in range(len(lines)):
        lines[site, OPENNESS] = answers[site, OPENNESS]
    return spent
