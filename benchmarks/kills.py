"""Kill any rank of a run in patches at any moment, and resume on another number of ranks."""

import os
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import sleep

import common
import psutil

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.api.solve.outcome import accepted
from lagrangian_hpc.io.results.run_file import RUN_FILE, Checkpoint, read_run

_HOUSEHOLDS, _MOST_RANKS, _KILLS_A_RUN = 210_000, 4, 10


def last_checkpoint(out: Path) -> Checkpoint | None:
    return read_run(out / RUN_FILE, False).checkpoint if (out / RUN_FILE).exists() else None


def kill_one(job: Path, out: Path, ranks: int, rank: int, after: float) -> Checkpoint | None:
    """Gives the checkpoint as it was just before."""
    solve = "solve", job, "--out", out, "--resume", "--gap", 0, "--checkpoint-every", 0.3
    words = map(str, (common.MPIEXEC, "-n", ranks, sys.executable, "-m", "lagrangian_hpc", *solve))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen(words, env={"UCX_TLS": "self,sm"} | dict(os.environ), **quiet) as launcher:
        sleep(after)
        members = launcher.children(recursive=True)
        before = last_checkpoint(out)
        next(m for m in members if m.environ().get("PMI_RANK") == str(rank)).kill()
        if not launcher.wait(60) or psutil.wait_procs(members, 60)[1]:
            raise SystemExit("the job outlived its rank")
    return before


def is_no_worse(after: Checkpoint | None, before: Checkpoint | None) -> bool:
    if before is None or after is None:
        return before is None
    keeps_plan = before.objective is None or after.objective <= before.objective * (1 + 1e-12)
    return keeps_plan and after.bound >= before.bound and after.seconds >= before.seconds


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--longest-seconds", type=float, default=14.0)
    options = parser.parse_args()

    common.compile_kernels()
    common.print_heading("Seed", "Ranks", "Killed", "After, s", "Plan", "Bound", "Proved again")
    ranks, faults = 0, 0
    with TemporaryDirectory() as scratch:
        path = lh.write_example(Path(scratch), households=_HOUSEHOLDS, nearest_sites=8)
        job = loaded(path)
        for seed in range(options.kills):
            random, out = Random(seed), Path(scratch, f"run{seed // _KILLS_A_RUN}")
            ranks = random.choice([n for n in range(1, _MOST_RANKS + 1) if n != ranks])
            rank, after = random.randrange(ranks), random.uniform(1, options.longest_seconds)
            resumed, before = last_checkpoint(out), kill_one(path, out, ranks, rank, after)
            left, figures = last_checkpoint(out), [None] * 3
            faults += not (is_no_worse(before, resumed) and is_no_worse(left, before))
            if left:
                stored = read_run(out / RUN_FILE, False).multipliers
                proved = job.parts.bound_audit.rederive(job.problem, stored)
                faults += proved < left.bound * (1 - 1e-9)
                if left.plan:
                    accepted(job, job.parts.plan_type(**left.plan), left.objective, "the run")
                figures = left.objective, left.bound, proved
            cells = (f"{figure:,.2f}" if figure else "" for figure in figures)
            common.print_row(seed, ranks, rank, f"{after:.1f}", *cells)
    print(f"\n{faults} of {options.kills} kills lost a checkpoint or left a false bound.")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
