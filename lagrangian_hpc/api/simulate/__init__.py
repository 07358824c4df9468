"""`simulate`, as every rank sees it. Workers never import rank 0's part."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lagrangian_hpc.api.calls import Call
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.ranks import on_every_rank
from lagrangian_hpc.api.simulate.simulation import Simulation, with_frames

if TYPE_CHECKING:
    from lagrangian_hpc.engine.team import Team


def simulate(
    job: Job | str | PathLike[str],
    folder: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    **settings: Any,
) -> Simulation:
    """Simulate the plan in `folder`, which is read as `verify` reads it.

    The same seed gives the same numbers on any number of ranks. Ctrl-C ends it with the
    replications so far. Under MPI every rank makes this call, and only rank 0 writes.

    Args:
        job: A job, or the path of a job file.
        folder: Holds the plan's CSV files, which may have been edited or made by hand.
        out: A folder for the simulation's files. An earlier simulation in it is moved aside.
        settings: Keys that replace those of the job's `[simulation]`, such as `replications=100`,
            `seed=1` or `charging="fixed"`.

    Raises:
        InputError: The job, the plan, a setting or `out` cannot be used. Nothing has been written.
        RunError: The simulation failed.
    """

    def lead(team: Team) -> Simulation:
        from lagrangian_hpc.api.simulate.leading import lead_simulation

        destination = None if out is None else Path(out)
        return lead_simulation(team, loaded(job), Path(folder), settings, destination)

    call = Call("simulate", job, {"folder": folder, "out": out, **settings})
    return on_every_rank(call, lead, for_workers=lambda simulation: with_frames(simulation, {}))
