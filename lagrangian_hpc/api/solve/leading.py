"""Rank 0's part of a run: set it up, call the method, check its plan and write the result."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TextIO

from pydantic import Field

from lagrangian_hpc._compile_time import compiling
from lagrangian_hpc._deadline import stop_also_when
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.result import Result, details_of
from lagrangian_hpc.api.solve.checkpoints import checkpointing
from lagrangian_hpc.api.solve.outcome import conclude
from lagrangian_hpc.api.solve.resuming import find_checkpoint, restore
from lagrangian_hpc.engine.guests.guest import Visit
from lagrangian_hpc.engine.guests.hosting import GRACE_SECONDS
from lagrangian_hpc.engine.memory import refuse_if_too_large
from lagrangian_hpc.engine.progress import Progress
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.result_folder import ResultFolder
from lagrangian_hpc.io.results.result_writer import ResultWriter
from lagrangian_hpc.io.results.run_file import RUN_FILE, StoredRun
from lagrangian_hpc.io.schema import Section, SolverSettings, validate
from lagrangian_hpc.models.base import choose

# Time kept from the search: for every rank to exit, and for checking and writing each table row.
_EXIT_SECONDS = 1.5
_SECONDS_PER_ROW = 10e-6
_MOST_OF_THE_LIMIT = 1 / 3
LEAST_SECONDS = 1e-3
_LONGEST_WAIT_FOR_GUESTS_SECONDS, _SHARE_TO_WAIT_FOR_GUESTS = 60.0, 0.1


class _Leg(Section):
    """The options that belong to one start of a run, and so are no keys of a job."""

    resume: bool = False
    total_time: float | None = Field(default=None, gt=0)
    guests: int | None = Field(default=None, ge=0)


def lead_run(
    team: Team,
    job: LoadedJob,
    options: Mapping[str, object],
    out: Path | None,
    progress: TextIO | None,
    started: float,
    warm_start: Callable[[Record[Any]], None] = lambda record: None,
) -> Result:
    """`options` that are not None take the place of the job's `[solver]` settings.

    `warm_start` may offer plans to the record of a run that has a folder, before its search.
    """
    solver = solver_settings(job, options)
    leg = validate(
        _Leg, {key: options[key] for key in options.keys() & _Leg.model_fields}, "options"
    )
    if (method := job.parts.default_method) == solver.method:  # The others name their own limits.
        refuse_if_too_large(job.parts.memory(job.problem, method), team, str(job.path or "the job"))
    has_own_limit = options.get("time_limit") is not None
    if out is None:
        if leg.resume:
            raise InputError("resume needs `out`, the folder of the run to go on with")
        if leg.guests is not None:
            raise InputError("guests need `out`, the folder through which they join")
        solver = _within_total_time(solver, leg, None, has_own_limit)
        team.arrange(solver.partitions)
        return _without_ranks(conclude(job, solver, search(team, job, solver, progress, started)))

    folder = ResultFolder(out, job.parts.table_names, job.inputs)
    folder.check()
    if leg.resume:
        find_checkpoint(job, folder)  # so that a refusal leaves the folder as it is
    team.arrange(solver.partitions)
    with ResultWriter(folder) as writer, stop_also_when(lambda: writer.claim.is_lost):
        stored = find_checkpoint(job, folder) if leg.resume else None
        if leg.resume and stored is None:
            logging.getLogger(__package__).warning("%s has no checkpoint: starting afresh.", out)
        solver = _within_total_time(solver, leg, stored, has_own_limit)
        with _running(team, job, solver, progress, started) as (run, tell):
            if stored:
                restore(job, str(solver.method), stored, run.record)
            warm_start(run.record)
            with checkpointing(job, solver, run.record, writer.checkpoint), ExitStack() as stack:
                guests = _host(stack, run, leg.guests, writer.claim.private, tell)
                if not (stored and run.should_stop()):
                    job.parts.methods[str(solver.method)](job.problem, run)
        result = replace(conclude(job, solver, run), guests=list(map(asdict, guests)))
        writer.save(result, details_of(result).run)
        return _without_ranks(result, folder.path / RUN_FILE)


def _without_ranks(result: Result, written: Path | None = None) -> Result:
    details = details_of(result)
    return replace(result, _details=details._replace(run=details.run.without_ranks(written)))


def search(
    team: Team,
    job: LoadedJob,
    solver: SolverSettings,
    progress: TextIO | None,
    started: float,
    title: str = "",
) -> Run[Any]:
    """Run the method, with no folder, on a team that is arranged. `title` heads the progress."""
    with _running(team, job, solver, progress, started, title) as (run, _):
        job.parts.methods[str(solver.method)](job.problem, run)
    return run


def solver_settings(job: LoadedJob, options: Mapping[str, object]) -> SolverSettings:
    keys = options.keys() - _Leg.model_fields.keys()
    given = {key: options[key] for key in sorted(keys) if options[key] is not None}
    defaults = {"method": job.parts.default_method, **job.solver.model_dump(exclude_none=True)}
    solver = validate(SolverSettings, defaults | given, "options")
    choose(job.parts.methods, solver.method, "method", "options")
    return solver


def reserve_seconds(job: LoadedJob, time_limit: float) -> float:
    needed = _EXIT_SECONDS + _SECONDS_PER_ROW * job.parts.table_rows(job.problem)
    return min(needed, _MOST_OF_THE_LIMIT * time_limit)


@contextmanager
def _running(
    team: Team,
    job: LoadedJob,
    solver: SolverSettings,
    progress: TextIO | None,
    started: float,
    title: str = "",
) -> Iterator[tuple[Run[Any], Callable[[str], None]]]:
    """A run, and where to tell its news."""
    clock = Clock(started, solver.time_limit, reserve_seconds(job, solver.time_limit))
    title = title or "\n".join(job.understood)
    with ExitStack() as stack:
        listener = stack.enter_context(Progress(progress, clock, title)) if progress else None
        record = job.parts.record_type(clock, listener, maximise=job.parts.maximise)
        run = Run(team, record, clock, solver.gap, solver.seed, solver.solver)
        tell = listener.note if listener else lambda line: None
        clock.excused = stack.enter_context(compiling.watched(tell))
        yield run, tell


def _within_total_time(
    solver: SolverSettings, leg: _Leg, stored: StoredRun | None, has_own_limit: bool
) -> SolverSettings:
    if leg.total_time is None:
        return solver
    spent = stored.checkpoint.seconds if stored and stored.checkpoint else 0.0
    left = max(leg.total_time - spent, LEAST_SECONDS)
    limit = min(left, solver.time_limit) if has_own_limit else left
    return solver.model_copy(update={"time_limit": limit})


def _host(
    stack: ExitStack, run: Run[Any], guests: int | None, folder: Path, tell: Callable[[str], None]
) -> list[Visit]:
    """Receive guests until `stack` closes. The list grows as they come."""
    if guests is None:
        return []
    run.clock.reserve += min(2 * GRACE_SECONDS, run.clock.reserve)
    host = stack.enter_context(run.team.hosting(folder, run.should_stop, tell))
    longest = _SHARE_TO_WAIT_FOR_GUESTS * run.clock.limit
    host.expect(guests, min(longest, _LONGEST_WAIT_FOR_GUESTS_SECONDS))
    return host.visits
