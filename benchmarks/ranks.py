"""Two ranks on two cores against one rank on one core: a round, the time to a gap, and memory."""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import common
import millions
import numpy as np
from rounds import time_rounds

from lagrangian_hpc.io.results.run_file import RUN_FILE, read_run

_GAPS = {"chicago": 0.015, **dict.fromkeys(millions.CASES, 0.02)}


def figures(ranks: int, job: Path, gap: float, seed: int) -> list[float]:
    with TemporaryDirectory() as out:
        flags = "--gap", gap, "--seed", seed, "--time-limit", 3600
        started = monotonic()
        _, memory = common.launch(ranks, "-m", "lagrangian_hpc", "solve", job, "--out", out, *flags)
        whole, history = monotonic() - started, read_run(Path(out, RUN_FILE), False).history
    return [*time_rounds(ranks, job), history.query("gap <= @gap")["seconds"].min(), whole, memory]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=_GAPS, default=list(_GAPS))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    common.compile_kernels()
    common.print_heading(
        f"Median of {options.repeats}", "Measure", "One rank", "Two ranks", "Ratio"
    )
    for case in options.cases:
        with TemporaryDirectory() as scratch:
            job = common.reference_data("cases", "chicago", "job.toml")
            job = job if case == "chicago" else millions.write_case(case, Path(scratch))
            seeds = range(options.repeats)
            runs = [[figures(ranks, job, _GAPS[case], seed) for ranks in (1, 2)] for seed in seeds]
        names = (
            "A round, ms",
            "A plain pass over a rank's bytes, ms",
            f"To a gap of {_GAPS[case]:.1%}, s",
            "To the written results, s",
            "Largest rank, MiB",
        )
        for name, one, two in zip(names, *np.median(runs, axis=0), strict=True):
            common.print_row(f"`{case}`", name, f"{one:,.1f}", f"{two:,.1f}", f"{one / two:.2f}")


if __name__ == "__main__":
    main()
