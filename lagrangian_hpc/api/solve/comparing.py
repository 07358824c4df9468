"""Rank 0's part of `compare`: seven solves within one time limit, and the table of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import nan
from pathlib import Path
from time import monotonic
from typing import Any, TextIO

import pandas as pd

from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.result import Result, as_result, details_of
from lagrangian_hpc.api.solve.leading import LEAST_SECONDS, search, solver_settings
from lagrangian_hpc.api.solve.outcome import conclude
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.result_folder import ResultFolder
from lagrangian_hpc.io.results.result_writer import ResultWriter
from lagrangian_hpc.io.schema import SolverSettings
from lagrangian_hpc.models.path_choice.comparison import (
    Queueing,
    as_built,
    at_same_nodes,
    strain,
    with_queues,
)
from lagrangian_hpc.models.path_choice.problem import Plan

# By folder, the share that a solve may take of the time that is left when it starts.
_SHARES = {
    "": 0.4,
    "capacity": 1 / 3,
    "capacity-queued": 1 / 5,
    "capacity-resized": 1 / 4,
    "ignored": 1 / 3,
    "ignored-queued": 1 / 2,
    "ignored-resized": 1.0,
}
_COLUMNS = (
    *("planned_with", "stations", "chargers", "cost", "promised_pct", "promised_bound_pct"),
    *("overloaded", "late", "outdone", "max_wait_min", "max_true_wait_min"),
    *("response", "served_pct", "served_bound_pct", "loss_pct"),
    *("queued_max_wait_min", "queued_max_true_wait_min", "resized_pct", "resized_bound_pct"),
)


@dataclass(frozen=True)
class _Solves:
    team: Team
    solver: SolverSettings
    out: Path | None
    progress: TextIO | None
    deadline: float

    def run(self, folder: str, title: str, job: LoadedJob) -> tuple[Result, Plan | None]:
        now = monotonic()
        seconds = max(_SHARES[folder] * (self.deadline - now), LEAST_SECONDS)
        solver = self.solver.model_copy(update={"time_limit": seconds})
        run = search(self.team, job, solver, self.progress, now, title)
        result = conclude(job, self.solver, run)
        if self.out is not None and folder:
            result.save(self.out / folder)
        return result, run.record.plan


def lead_comparison(
    team: Team,
    job: LoadedJob,
    options: Mapping[str, object],
    out: Path | None,
    progress: TextIO | None,
    started: float,
) -> Result:
    """The result of the job with queues counted, and `comparison` as one more of its tables."""
    if job.model != "path-choice":
        raise InputError(f"compare takes a path-choice job, and this is a {job.model} job")
    solver = solver_settings(job, options)
    team.arrange(solver.partitions)
    solves = _Solves(team, solver, out, progress, started + solver.time_limit)
    if out is None:
        return _compare(solves, job, started)
    tables = (*job.parts.table_names, "comparison")
    for folder in _SHARES:
        ResultFolder(out / folder, tables, job.inputs).check()
    with ResultWriter(ResultFolder(out, tables, job.inputs)) as writer:
        result = _compare(solves, job, started)
        writer.save(result, details_of(result).run)
    return result


def _compare(solves: _Solves, job: LoadedJob, started: float) -> Result:
    job = _assuming(job, "counted")
    best, plan = solves.run("", "Planning with queues counted", job)
    if plan is not None:
        counted = {"planned_with": "counted"} | _promise(job, best, plan) | _outcome(best)
        counted |= _figures("resized", best)
        rows = [counted, _blind(solves, job, "capacity"), _blind(solves, job, "ignored")]
        table = pd.DataFrame(rows, columns=_COLUMNS)
        served = best.objective or nan
        table["loss_pct"] = 100 * (served - table["served_pct"]) / served
        details = details_of(best)
        stored = replace(details.run, plan={**details.run.plan, "comparison": table})
        summary = replace(best, tables=list(stored.plan), seconds=monotonic() - started)
        best = as_result(summary, details._replace(run=stored))
    return best


def _assuming(job: LoadedJob, queues: Queueing) -> LoadedJob:
    settings = dict(job.settings)
    if settings["stations"].get("queues", "counted") != queues:
        settings["stations"] = {**settings["stations"], "queues": queues}
    return replace(job, problem=with_queues(job.problem, queues), settings=settings)


def _blind(solves: _Solves, job: LoadedJob, queues: Queueing) -> dict[str, Any]:
    title = (
        "Planning with capacity but no waits" if queues == "capacity" else "Planning with neither"
    )
    promised, plan = solves.run(queues, title, _assuming(job, queues))
    if plan is None:
        return {"planned_with": queues, "response": "no plan"}
    built = replace(job, problem=as_built(job.problem, plan))
    queued, _ = solves.run(f"{queues}-queued", "Those stations, with drivers who queue", built)
    sited = replace(job, problem=at_same_nodes(job.problem, plan))
    resized, _ = solves.run(f"{queues}-resized", "Those nodes, with sizes chosen anew", sited)
    row = {"planned_with": queues} | _promise(job, promised, plan) | _outcome(queued)
    return row | _figures("resized", resized)


def _promise(job: LoadedJob, result: Result, plan: Plan) -> dict[str, Any]:
    return _figures("promised", result) | strain(job.problem, plan)


def _outcome(result: Result) -> dict[str, Any]:
    if result.objective is None:
        response = "unstable" if result.status == "infeasible" else "unknown"
        return _figures("served", result) | {"response": response}
    return _figures("served", result) | {
        "response": "stable",
        "queued_max_wait_min": max(result.stations["wait_min"], default=0.0),
        "queued_max_true_wait_min": max(result.stations["true_wait_min"], default=0.0),
    }


def _figures(name: str, result: Result) -> dict[str, Any]:
    figures = {f"{name}_pct": result.objective, f"{name}_bound_pct": result.bound}
    return {column: nan if value is None else value for column, value in figures.items()}
