"""`solve`, as every rank sees it. Rank 0's part is in `leading`, which workers never import."""

from __future__ import annotations

import sys
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from lagrangian_hpc.api.result import Result
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.stopping import signals_stop_the_run

if TYPE_CHECKING:
    from lagrangian_hpc.api.job import Job
    from lagrangian_hpc.engine.team import Team


def solve(
    job: Job | str | PathLike[str],
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    method: str | None = None,
    solver: str | None = None,
    partitions: int | None = None,
    out: str | PathLike[str] | None = None,
    progress: bool = False,
) -> Result:
    """Search for the best plan, and prove how far from optimal it can be.

    An argument left as None takes the job's `[solver]` value, or else its default. Ctrl-C ends
    the search with the best plan so far. A job with no plan gives a result that says why. Under
    MPI every rank makes this call, and only rank 0 prints and writes.

    Args:
        job: A job, or the path of a job file, which then only rank 0 reads.
        time_limit: Seconds from this call to its return, writing included. 300 by default.
        gap: Stop once plan and bound are within this fraction. 0.001 by default.
        seed: Seeds the search.
        method: One of the model's methods.
        solver: `scip` (the default), `highs` or `gurobi`, for the methods that use one.
        partitions: How many groups the ranks form, each with its own master.
        out: A folder for the result's files. An earlier result in it is moved aside.
        progress: Print the time, bound, plan and gap to standard output during the run.

    Raises:
        InputError: The job, an argument or `out` cannot be used. Nothing has been written.
        RunError: The run failed.
    """
    started = monotonic()
    options = {
        "time_limit": time_limit,
        "gap": gap,
        "seed": seed,
        "method": method,
        "solver": solver,
        "partitions": partitions,
    }

    def lead(team: Team) -> Result:
        from lagrangian_hpc.api.job import as_job
        from lagrangian_hpc.api.leading import lead_run

        folder, stream = None if out is None else Path(out), sys.stdout if progress else None
        return lead_run(team, as_job(job), options, folder, stream, started)

    with signals_stop_the_run():
        return on_ranks(lead, for_workers=lambda result: Result(**result.to_dict()))
