"""`sweep`, as every rank sees it: one job, solved for many values of its keys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lagrangian_hpc.api.calls import Call
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.ranks import on_every_rank, printer

if TYPE_CHECKING:
    import pandas as pd

    from lagrangian_hpc.engine.team import Team


def sweep(
    job: Job | str | PathLike[str],
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    out: str | PathLike[str],
    scale: Mapping[str, Iterable[float]] | None = None,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    file: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    method: str | None = None,
    solver: str | None = None,
    partitions: int | None = None,
    progress: bool = False,
    resume: bool = False,
    cold: bool = False,
) -> pd.DataFrame:
    """Solve a job for every case and every combination of values, and give a row for each.

    Under MPI every rank makes this call, and solves one cell at a time. The arguments that `solve`
    also has mean the same, for each cell.

    Args:
        job: A job, or the path of a job file.
        vary: Values by dotted key, as in `{"limits.budget": [1e6, 2e6]}`.
        out: A folder for the table, the plot and each cell's result, which all ranks can reach.
        scale: Factors on the job's own values, as in `{"chargers.*.cost": [0.5, 1, 2]}`.
        cases: The settings of each named case, as in `{"depots": {"policy.sites": "depots"}}`.
        file: A sweep file, to which `vary`, `scale` and `cases` are added.
        progress: Print a line for each cell as it ends.
        resume: Keep the finished cells in `out`, and go on with the others.
        cold: Start no cell from a neighbour's plan.

    Raises:
        InputError: The job, a value or `out` cannot be used. Nothing has been written.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "method": method}
    options |= {"solver": solver, "partitions": partitions}

    def lead(team: Team) -> pd.DataFrame:
        from lagrangian_hpc.api.sweep.design import read_design
        from lagrangian_hpc.api.sweep.leading import lead_sweep
        from lagrangian_hpc.api.sweep.tasks import held_warnings

        design = read_design(None if file is None else Path(file), vary, scale, cases)
        with held_warnings():
            base = loaded(job)
        return lead_sweep(team, base, design, options, Path(out), resume, cold, printer(progress))

    asked = {"vary": vary, "scale": scale, "cases": cases, "file": file, "out": out}
    call = Call("sweep", job, {**asked, **options, "resume": resume, "cold": cold})
    return on_every_rank(call, lead)
