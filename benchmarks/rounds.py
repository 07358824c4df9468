"""A pricing round of a job, beside one plain pass over the same bytes. `ranks.py` launches it."""

import sys
from pathlib import Path
from statistics import median
from time import monotonic
from timeit import repeat
from typing import NamedTuple

import common
import numpy as np

from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.decomposition.primal_dual import Schedule
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.setting_up import set_up

_ROUNDS = 200


class Timings(NamedTuple):
    """Milliseconds. A `round` has the stations, the messages, the move of all prices, and its share
    of the scans and of one bound. The `plain_pass` is over what the first rank reads in one."""

    round: float
    plain_pass: float


def time_rounds(ranks: int, job: Path) -> Timings:
    return Timings(*map(float, common.launch(ranks, __file__, job)[0].split()))


def _time_on(team: Team) -> None:
    team.arrange(None)
    clock = Clock(monotonic(), 3600)
    run = Run(team, Record(clock), clock, target_gap=0.0, seed=0)
    root = RootBound(set_up(loaded(sys.argv[1], team).problem, run), run)
    root.ascend(Schedule(0.6, 1, 1, 60))
    started = monotonic()
    root.ascend(Schedule(0.25, 1, 1, _ROUNDS))
    whole = (monotonic() - started) / _ROUNDS

    read, prices = root.dual.relaxed.catchments, root.latest.mean.multipliers.households
    served, lag, rows = np.ones(len(prices), np.int16), np.ones_like(prices), root.dual.weights
    arrays = read.first, read.detour, read.rough_charges, prices, served, lag, rows.data
    words = np.concatenate([array.view(np.uint8) for array in (*arrays, rows.indices)])
    print(1000 * whole, 1000 * median(repeat(words.max, number=1, repeat=21)))


if __name__ == "__main__":
    on_ranks(_time_on)
