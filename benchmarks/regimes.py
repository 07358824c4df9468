"""Seeded jobs across regimes, each on one process: the worst gaps, overruns and missing plans."""

import subprocess
import sys
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import NamedTuple

import common
import numpy as np
from regime_jobs import write_job

import lagrangian_hpc as lh

_NO_PLAN = 3
_GOAL = 0.02


class Outcome(NamedTuple):
    """`first_plan` and `seconds` count from the start of the process."""

    seed: int
    traits: str
    status: str
    gap: float
    first_plan: float
    seconds: float
    is_sound: bool


def run(seed: int, folder: Path, limit: float, verifies: bool) -> Outcome:
    job, traits = write_job(folder / str(seed), seed)
    out, started = job.parent / "run", monotonic()
    words = "solve", job, "--out", out, f"--time-limit={limit}", f"--gap={_GOAL}"
    ended = subprocess.run(
        [sys.executable, "-m", "lagrangian_hpc", *map(str, words)], capture_output=True, text=True
    )
    seconds = monotonic() - started
    if ended.returncode not in (0, _NO_PLAN):
        return Outcome(seed, traits, ended.stderr.strip(), np.inf, np.nan, seconds, False)
    result = lh.load_result(out)
    first = np.nan
    if result.objective is not None:
        first = result.history.dropna(subset="objective")["seconds"].min()
    gap = 0.0 if result.status == "infeasible" else np.inf if result.gap is None else result.gap
    is_sound = True
    if verifies and result.objective is not None:
        check = lh.verify(job, out)
        is_sound = check.feasible and check.bound_status != "failed"
    return Outcome(seed, traits, result.status, gap, first, seconds, is_sound)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 200), metavar=("FIRST", "END"))
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--at-once", type=int, default=1, help="jobs side by side")
    parser.add_argument("--verify", action="store_true", help="check each plan and bound too")
    parser.add_argument("--out", type=Path, help="keep the jobs and results here")
    options = parser.parse_args()

    common.compile_kernels()
    with TemporaryDirectory() as scratch, ThreadPoolExecutor(options.at_once) as threads:
        folder, limit = options.out or Path(scratch), options.time_limit
        outcomes = list(
            threads.map(
                lambda seed: run(seed, folder, limit, options.verify), range(*options.seeds)
            )
        )

    common.print_heading("Seed", "Job", "Status", "Gap", "First plan, s", "Ended, s")
    for seed, traits, status, gap, first, seconds, is_sound in sorted(
        outcomes, key=lambda o: -o.gap
    ):
        if gap > _GOAL or seconds > limit or not is_sound:
            common.print_row(
                seed,
                traits,
                status + ", UNSOUND" * (not is_sound),
                f"{gap:.1%}",
                f"{first:.1f}",
                f"{seconds:.1f}",
            )
    possible = [outcome for outcome in outcomes if outcome.status != "infeasible"]
    print(f"\n{len(possible)} of {len(outcomes)} were not proved to have no plan. Of these:")
    print(f"- {sum(o.gap <= _GOAL for o in possible)} ended within {_GOAL:.0%}")
    print(f"- {sum(np.isnan(o.first_plan) for o in possible)} found no plan")
    print(f"- the latest first plan came after {np.nanmax([o.first_plan for o in possible]):.1f} s")
    print(f"The longest run took {max(o.seconds for o in outcomes):.1f} s of {limit:g}.")


if __name__ == "__main__":
    main()
