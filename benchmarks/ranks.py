"""Two ranks on two cores against one rank on one core, on Chicago: a round, a 6% gap, memory."""

from argparse import SUPPRESS, ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import monotonic

import common

import lagrangian_hpc as lh
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.bounding import Bounding
from lagrangian_hpc.models.last_mile.prepared import prepare

_GAP, _ROUNDS = 0.06, 150


def time_rounds(team: Team, job: Path) -> None:
    """Print the milliseconds of a whole round: stations, messages and the move of all prices."""
    team.arrange(None)
    clock = Clock(monotonic(), 3600)
    run = Run(team, Record(clock), clock, 0.0, 0)
    bounding = Bounding(build_instance(prepare(lh.load_job(job)._problem, run.record)), run)
    list(bounding.ascend(2))
    started = monotonic()
    list(bounding.ascend(1, _ROUNDS))
    print(1000 * (monotonic() - started) / (_ROUNDS + 1))


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--rounds-only", action="store_true", help=SUPPRESS)
    options, job = parser.parse_args(), common.reference_data("cases", "chicago", "job.toml")
    if options.rounds_only:
        on_ranks(lambda team: time_rounds(team, job))
        return

    common.compile_kernels()
    runs: dict[int, list[tuple[float, ...]]] = {1: [], 2: []}
    for seed in range(options.repeats):
        for ranks, figures in runs.items():
            a_round = float(common.launch(ranks, __file__, "--rounds-only")[0])
            with TemporaryDirectory() as out:
                result, memory = common.solve(ranks, job, Path(out), "--gap", _GAP, "--seed", seed)
            reached = common.seconds_to(result, _GAP) or float("inf")
            figures.append((a_round, reached - result.history["seconds"][0], reached, memory))
    common.print_heading(f"Median of {options.repeats}", "One rank", "Two ranks", "Ratio")
    names = (
        "A pricing round, ms",
        "From the first bound to a 6% gap, s",
        "From the start of the process to a 6% gap, s",
        "Largest rank, MiB",
    )
    for column, name in enumerate(names):
        one, two = (median(run[column] for run in figures) for figures in runs.values())
        common.print_row(name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}")


if __name__ == "__main__":
    main()
