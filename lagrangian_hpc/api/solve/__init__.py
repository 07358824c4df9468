"""`solve`, `compare` and `join`, as every rank sees them. Only rank 0 imports the modules here."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from lagrangian_hpc.api.calls import Call
from lagrangian_hpc.api.job import Job, loaded, uses_kernels
from lagrangian_hpc.api.ranks import on_every_rank, printer
from lagrangian_hpc.api.result import Result, as_result

if TYPE_CHECKING:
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
    resume: bool = False,
    checkpoint_every: float | None = None,
    total_time: float | None = None,
    guests: int | None = None,
    started: float | None = None,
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
        resume: Go on from the checkpoint in `out`, if there is one. The job must be the same.
        checkpoint_every: Seconds between checkpoints in `out`. A tenth of the time limit by
            default, and at most 60.
        total_time: A limit in seconds on this run and all that it resumes, together.
        guests: Let other jobs `join` through `out`, and wait a little for this many.
        started: The `time.monotonic()` from which the time limit counts, if not from this call.

    Raises:
        InputError: The job, an argument or `out` cannot be used. Nothing has been written.
        RunError: The run failed.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "method": method}
    options |= {"solver": solver, "partitions": partitions, "checkpoint_every": checkpoint_every}
    options |= {"resume": resume, "total_time": total_time, "guests": guests}
    return _search(job, options, out, progress, started, is_comparison=False)


def compare(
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
    started: float | None = None,
) -> Result:
    """Solve a path-choice job, and measure what is lost by planning as if nobody queued.

    It also plans with capacity but no waits, and with neither, and lets drivers who do queue loose
    on each of those plans. The result is that of `solve`, with one more table, `comparison`. The
    arguments are as for `solve`, and the searches share the time limit.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "method": method}
    options |= {"solver": solver, "partitions": partitions}
    return _search(job, options, out, progress, started, is_comparison=True)


def join(
    folder: str | PathLike[str],
    *,
    name: str | None = None,
    wait: float = 120.0,
    partitions: int | None = None,
    progress: bool = False,
) -> str:
    """Lend these ranks to the run that takes `guests` and has `folder` as its `out`.

    It waits up to `wait` seconds for the run to start or to come back, and goes by `name` in the
    run's log. It returns why it left: `dismissed`, `signal` or `no_run`. Every rank calls it.
    """

    def lead(team: Team) -> str:
        from lagrangian_hpc.api.solve.joining import lead_guest

        return lead_guest(team, Path(folder), name, wait, partitions, printer(progress))

    arguments = {"folder": folder, "wait": wait, "partitions": partitions}
    return on_every_rank(Call("join", None, arguments), lead)


def _search(
    job: Job | str | PathLike[str],
    options: Mapping[str, object],
    out: str | PathLike[str] | None,
    progress: bool,
    started: float | None,
    is_comparison: bool,
) -> Result:
    start = monotonic() if started is None else started

    def lead(team: Team) -> Result:
        folder, stream = None if out is None else Path(out), sys.stdout if progress else None
        if is_comparison:
            from lagrangian_hpc.api.solve.comparing import lead_comparison

            return lead_comparison(team, loaded(job), options, folder, stream, start)
        from lagrangian_hpc.api.solve.leading import lead_run

        contents = loaded(job, team, options["method"])
        return lead_run(team, contents, options, folder, stream, start)

    call = Call("compare" if is_comparison else "solve", job, {**options, "out": out})
    return on_every_rank(call, lead, for_workers=as_result, warms_up=uses_kernels(job))
