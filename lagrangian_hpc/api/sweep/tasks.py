"""What a rank does with one cell. Each rank reads the job and writes its cells by itself."""

import hashlib
import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path
from sys import maxsize
from time import monotonic

from lagrangian_hpc.api.changes import APART, flattened
from lagrangian_hpc.api.loaded_job import LoadedJob, Origin
from lagrangian_hpc.api.solve.leading import lead_run, reserve_seconds, solver_settings
from lagrangian_hpc.api.sweep.cells import Cell
from lagrangian_hpc.api.sweep.warm_start import offer_neighbours, usable_plans
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError, describe_failure
from lagrangian_hpc.io.results.run_file import RUN_FILE, as_json
from lagrangian_hpc.io.schema import SolverSettings

_MAY_CHANGE = ("data", *APART)


@dataclass(frozen=True)
class BaseJob:
    """The job that each cell varies. `options` take the place of its `[solver]` settings."""

    origin: Origin
    options: Mapping[str, object]


@dataclass(frozen=True)
class Checked:
    """Cells with the same `digest` are the same problem. `seconds` is how long one may search."""

    cell: Cell
    digest: str
    solver: SolverSettings
    seconds: float
    inputs: tuple[Path, ...]
    warnings: list[str]


def check(cell: Cell, base: BaseJob) -> Checked | InputError:
    try:
        return _read(cell, base)[1]
    except InputError as error:
        return InputError(f"cell {cell.number} ({cell.label}): {error}")


def solve(
    checked: Checked, folder: Path, neighbours: Mapping[int, Path], base: BaseJob
) -> tuple[Checked, str | None]:
    """Goes on from what `folder` holds. A failure is returned, so that other cells go on."""
    started = monotonic()
    try:
        job, now = _read(checked.cell, base)
        if now.digest != checked.digest:
            raise InputError("the job's files have changed since the sweep began")
        options = now.solver.model_dump() | {"partitions": 1, "total_time": now.solver.time_limit}
        options["resume"] = (folder / RUN_FILE).exists()
        warm_start = partial(offer_neighbours, job, neighbours)
        lead_run(Team.alone(), job, options, folder, None, started, warm_start)
    except Exception as error:
        return checked, describe_failure(error)
    return checked, None


def take_better(
    checked: Checked, folder: Path, rivals: Mapping[int, Path], objective: float, base: BaseJob
) -> tuple[Checked, str | None] | None:
    """Go on from the best of the rivals' plans, if it beats the cell's own. None if none does."""
    with suppress(InputError):
        job, _ = _read(checked.cell, base)
        sign, least_gain = -1 if job.parts.maximise else 1, PROOF_TOLERANCE * abs(objective)
        costs = {number: sign * value for number, _, value in usable_plans(job, rivals)}
        if (
            costs
            and costs[best := min(costs, key=costs.__getitem__)] < sign * objective - least_gain
        ):
            return solve(checked, folder, {best: rivals[best]}, base)
    return None


def _read(cell: Cell, base: BaseJob) -> tuple[LoadedJob, Checked]:
    with held_warnings() as warnings:
        job = base.origin.job_with(cell.overrides)
    options = {key: value for key, value in base.options.items() if key not in cell.solver_keys}
    solver = solver_settings(job, options)
    seconds = solver.time_limit - reserve_seconds(job, solver.time_limit)
    return job, Checked(cell, _digest(job, cell), solver, seconds, job.inputs, warnings)


def _digest(job: LoadedJob, cell: Cell) -> str:
    """Of all that a resumed run must keep: files count by their contents."""
    settings = flattened(json.loads(as_json(job.settings), parse_int=float))
    kept = {key: value for key, value in settings if key.split(".")[0] not in _MAY_CHANGE}
    parts = (kept, job.fingerprints, cell.solver_keys)
    return hashlib.sha256(as_json([sorted(part.items()) for part in parts]).encode()).hexdigest()


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Every cell would repeat the same ones. The list is filled on leaving."""
    log, handler = logging.getLogger("lagrangian_hpc"), BufferingHandler(maxsize)
    messages: list[str] = []
    did_propagate, log.propagate = log.propagate, False
    log.addHandler(handler)
    try:
        yield messages
    finally:
        log.removeHandler(handler)
        log.propagate = did_propagate
        messages += (record.getMessage() for record in handler.buffer)
