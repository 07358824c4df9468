"""A local search that adds, removes and moves chargers."""

from collections.abc import Iterator
from math import inf

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.models.fleet.problem import Plan
from lagrangian_hpc.models.fleet.search.instance import Evaluated, Instance
from lagrangian_hpc.models.fleet.search.neighbours import Move, neighbours
from lagrangian_hpc.models.fleet.search.parameters import PARAMETERS


def exchange(instance: Instance, run: Run[Plan], now: Evaluated) -> None:
    """Offer each better plan, until none is found or the gains no longer matter."""
    while not run.deadline.has_passed():
        moves = neighbours(instance, run, now.plan, (-1, 1))
        least = now.profit + PARAMETERS.tie * instance.worth * now.throughput
        for bundle in (*_bundles(moves, least), *_swaps(instance, now, moves, least)):
            chargers = now.plan.chargers.copy()
            for move in bundle:
                chargers[move.station] += move.step
            if (found := instance.evaluate(chargers)).profit > least or run.deadline.has_passed():
                break
        else:
            return
        gain, now = found.profit - now.profit, found
        run.record.offer_plan(now.plan, now.profit, "exchange")
        if run.gap_is_met and gain <= PROOF_TOLERANCE * abs(now.profit):
            return


def _bundles(moves: list[Move], least: float) -> Iterator[list[Move]]:
    """All the moves that pay alone, then the better half of them, and so on."""
    paying = sorted((move for move in moves if move.profit > least), key=lambda move: -move.profit)
    while paying:
        yield paying
        paying = paying[: len(paying) // 2]


def _swaps(
    instance: Instance, now: Evaluated, moves: list[Move], least: float
) -> Iterator[list[Move]]:
    """The likeliest pairs of one charger more and one fewer, if their effects simply add."""
    station = np.array([move.station for move in moves], np.int64)
    step = np.array([move.step for move in moves])
    trips = np.array([move.throughput for move in moves]) - now.throughput
    gain = instance.worth * trips - instance.cost[station] * step
    up, down = np.flatnonzero(step > 0)[:, None], np.flatnonzero(step < 0)
    is_allowed = now.throughput + trips[up] + trips[down] >= instance.least_throughput
    is_allowed &= station[up] != station[down]
    profit = np.where(is_allowed, now.profit + gain[up] + gain[down], -inf)
    for pair in np.argsort(-profit, axis=None, kind="stable")[: PARAMETERS.swaps]:
        row, column = divmod(int(pair), len(down))
        if profit[row, column] > least:
            yield [moves[up[row, 0]], moves[down[column]]]
