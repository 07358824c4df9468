"""A pricing round on Chicago beside one plain pass over the same bytes, and on two ranks."""

from argparse import SUPPRESS, ArgumentParser
from functools import partial
from pathlib import Path
from statistics import median
from time import monotonic
from timeit import repeat
from typing import NamedTuple

import common
import numpy as np

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.decomposition.primal_dual import PrimalDual, Schedule
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Point, first_point
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import first_constraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import Stage
from lagrangian_hpc.models.last_mile.prepared import prepare

_ROUNDS = 200


class Timings(NamedTuple):
    """Milliseconds. A `whole` round has the stations, the messages, the move of all prices, and
    its share of the scans. The stations' answers alone are `tracked` between scans."""

    whole: float
    tracked: float
    plain_pass: float
    megabytes: float


def time_rounds(ranks: int, job: Path) -> Timings:
    return Timings(*map(float, common.launch(ranks, __file__, "--timing", job)[0].split()))


def climb(dual: Dual, start: Point, step_size: float, rounds: int) -> Point:
    """Where one stage of primal-dual rounds ends."""
    rule = PrimalDual(partial(Stage, dual), start, Schedule(step_size, 1, 1, rounds), lambda: False)
    rule.propose()
    return rule.point


def _time_on(team: Team, job: Path) -> None:
    team.arrange(None)
    instance = build_instance(
        prepare(loaded(lh.load_job(job)).problem, Record(Clock(monotonic(), 3600)))
    )
    relaxed, rows = relax(instance, Domain.whole(instance)), first_constraints(instance)
    team.distribute(relaxed.stations)
    seconds = []

    def solve_round(prices: Prices) -> Answers:
        started = monotonic()
        answers = team.solve_round(prices)
        seconds.append(monotonic() - started)
        return answers

    dual = Dual(instance, relaxed, rows, solve_round)
    point = climb(dual, first_point(instance, rows), 0.6, 60)
    seconds.clear()
    started = monotonic()
    climb(dual, point, 0.25, _ROUNDS)
    whole = (monotonic() - started) / _ROUNDS

    read, prices = relaxed.stations.catchments, point.multipliers.households
    served, lag = np.ones(len(prices), np.int16), np.ones_like(prices)
    arrays = read.first, read.detour, read.rough_charges, prices, served, lag, rows.weights.data
    words = np.concatenate([array.view(np.uint8) for array in (*arrays, rows.weights.indices)])
    plain_pass = median(repeat(words.max, number=1, repeat=21))
    print(1000 * whole, 1000 * median(seconds), 1000 * plain_pass, words.nbytes / 1e6)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--timing", type=Path, help=SUPPRESS)
    options = parser.parse_args()
    if options.timing:
        on_ranks(lambda team: _time_on(team, options.timing))
        return

    common.compile_kernels()
    job = common.reference_data("cases", "chicago", "job.toml")
    runs = [[time_rounds(ranks, job) for ranks in (1, 2)] for _ in range(options.repeats)]
    one, two = (Timings(*medians) for medians in np.median(runs, axis=0))
    print(f"A plain pass over {one.megabytes:.0f} MB takes {one.plain_pass:.2f} ms.\n")
    common.print_heading(
        f"Median of {options.repeats}", "One rank, ms", "Plain passes", "Two ranks, ms", "Ratio"
    )
    for name, alone, shared in (
        ("A whole round", one.whole, two.whole),
        ("The stations' answers between scans", one.tracked, two.tracked),
    ):
        passes = alone / one.plain_pass
        common.print_row(
            name, f"{alone:.2f}", f"{passes:.1f}", f"{shared:.2f}", f"{alone / shared:.2f}"
        )


if __name__ == "__main__":
    main()
