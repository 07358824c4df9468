"""Rank 0's part of a run: set it up, call the method, check its plan and write the result."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

from lagrangian_hpc.api.job import Job
from lagrangian_hpc.api.outcome import conclude
from lagrangian_hpc.api.result import Result
from lagrangian_hpc.engine.progress import Progress
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.io.job_file import SolverSettings, validate
from lagrangian_hpc.io.result_folder import ResultFolder
from lagrangian_hpc.models.base import choose

# Time kept from the search: for every rank to exit, and for checking and writing each table row.
_EXIT_SECONDS = 1.5
_SECONDS_PER_ROW = 10e-6
_MOST_OF_THE_LIMIT = 1 / 3


def lead_run(
    team: Team,
    job: Job,
    options: Mapping[str, object],
    out: Path | None,
    progress: TextIO | None,
    started: float,
) -> Result:
    """`options` that are not None take the place of the job's `[solver]` settings."""
    solver = solver_settings(job, options)
    if out is not None:
        ResultFolder(out, job._parts.table_names, job._inputs).check()
    team.arrange(solver.partitions)
    result = conclude(job, solver, search(team, job, solver, progress, started))
    if out is not None:
        result.save(out)
    return result


def search(
    team: Team,
    job: Job,
    solver: SolverSettings,
    progress: TextIO | None,
    started: float,
    title: str = "",
) -> Run[Any]:
    """Run the method on a team that is arranged. `title` heads the progress table."""
    clock = Clock(started, solver.time_limit, _reserve(job, solver.time_limit))
    with ExitStack() as stack:
        listener = stack.enter_context(Progress(progress, clock, title)) if progress else None
        record: Record[Any] = Record(clock, listener, maximise=job._parts.maximise)
        run = Run(team, record, clock, solver.gap, solver.seed, solver.solver)
        job._parts.methods[str(solver.method)](job._problem, run)
    return run


def solver_settings(job: Job, options: Mapping[str, object]) -> SolverSettings:
    given = {key: value for key, value in options.items() if value is not None}
    defaults = {"method": job._parts.default_method, **job._solver.model_dump(exclude_none=True)}
    solver = validate(SolverSettings, defaults | given, "options")
    choose(job._parts.methods, solver.method, "method", "options")
    return solver


def _reserve(job: Job, time_limit: float) -> float:
    needed = _EXIT_SECONDS + _SECONDS_PER_ROW * job._parts.table_rows(job._problem)
    return min(needed, _MOST_OF_THE_LIMIT * time_limit)
