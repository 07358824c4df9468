"""Turn a finished run into a result. No plan is reported until `evaluate` has accepted it."""

import gc
from dataclasses import replace
from math import isclose, isfinite, nan
from typing import Any

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc._version import __version__
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.result import Details, Result, as_result
from lagrangian_hpc.api.solve.checkpoints import stored_run
from lagrangian_hpc.engine.record import Record, relative_gap
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.errors import RunError
from lagrangian_hpc.io.results.summary import EVALUATED, Margin, Summary
from lagrangian_hpc.io.schema import SolverSettings
from lagrangian_hpc.models.base import NO_FINDINGS, Evaluation, Frames, LongTables
from lagrangian_hpc.models.decisions import Finished

_MANY_ROWS = 100_000
_MARGINS_SHARE = 0.3
_ENDED_WITH_NO_PLAN = {
    "time_limit": "the time limit was reached before a plan was found",
    "signal": "the run was stopped before a plan was found",
    "size_limit": "parts of the search were too large to solve, and the rest held no plan",
    "finished": "the search ended without finding a plan",
}


def conclude(job: LoadedJob, solver: SolverSettings, run: Run[Any]) -> Result:
    record, stop_reason = run.record, run.stop_reason or run.record.ending
    bound = float(record.bound) if record.bound is not None and isfinite(record.bound) else None
    if job.parts.table_rows(job.problem) > _MANY_ROWS:
        gc.collect()  # A method's parts refer to each other, and hold memory that the tables need.
    tables: Frames = {}
    map_tables: Frames = {}
    long_tables: LongTables = {}, {}
    margins: list[Margin] = []
    if record.plan is None:
        status = "infeasible" if record.infeasible else "unknown"
        reason, evaluation = _why_no_plan(record, stop_reason), None
    else:
        status = "optimal" if run.gap_is_met else "feasible"
        reason, evaluation = None, accepted(job, record.plan, record.objective, "the search")
        tables = job.parts.tables(job.problem, record.plan, evaluation)
        map_tables = {**job.parts.map_tables(job.problem), **job.map_tables}
        finished = Finished(record.plan, evaluation, record.multipliers, _margins_deadline(run))
        margins = job.parts.margins(job.problem, finished)
        long_tables = job.parts.long_tables(job.problem, evaluation)
    objective = evaluation.objective if evaluation else None
    found = job.parts.findings(job.problem, record, evaluation) if evaluation else NO_FINDINGS
    summary = Summary(
        model=job.model,
        status=status,
        stop_reason=stop_reason,
        reason=reason,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        reach=job.parts.reach(job.problem),
        findings=list(found.sentences),
        warnings=job.parts.warnings(job.problem, record.plan, evaluation) if evaluation else [],
        violations=list(evaluation.violations) if evaluation else [],
        margins=margins,
        costs=dict(evaluation.costs) if evaluation else {},
        counts=dict(evaluation.counts) if evaluation else {},
        measures={**job.parts.measures(evaluation), **found.measures} if evaluation else {},
        seconds=run.clock.elapsed,
        earlier_seconds=record.earlier_seconds,
        ranks=run.team.ranks,
        partitions=run.team.partitions,
        method=str(solver.method),
        solver=run.solver,
        seed=solver.seed,
        tables=[*tables, *long_tables[0]],
        version=__version__,
    )
    stored = replace(stored_run(job, solver, record), plan=tables, map=map_tables)
    stored = replace(stored, long_plan=long_tables[0], long_map=long_tables[1])
    return as_result(summary, Details(stored, job.inputs, job.parts.goal, job.demand_noun))


def _margins_deadline(run: Run[Any]) -> Deadline:
    """A share of the time that was kept for writing, or of what the search has left."""
    return Deadline.after(_MARGINS_SHARE * (run.clock.reserve + run.deadline.seconds_left))


def accepted(job: LoadedJob, plan: Any, claimed: float | None, source: str) -> Evaluation:
    """The evaluation of a plan from `source`, if it keeps the rules and has the `claimed` value."""
    parts, claimed = job.parts, nan if claimed is None else claimed
    evaluation = (
        parts.reprice(job.problem, plan, claimed)
        if parts.reprice
        else parts.evaluate(job.problem, plan)
    )
    if evaluation.violations and parts.default_method != EVALUATED:
        first, *others = evaluation.violations
        more = f" (and {len(others)} more)" if others else ""
        raise RunError(f"{source} returned a plan that breaks a rule: {first}{more}")
    if not isclose(claimed, evaluation.objective, rel_tol=PROOF_TOLERANCE):
        raise RunError(
            f"{source} priced its plan at {claimed}, but it comes to {evaluation.objective}"
        )
    return evaluation


def _why_no_plan(record: Record[Any], stop_reason: str) -> str:
    ending = None if record.infeasible else _ENDED_WITH_NO_PLAN[stop_reason]
    return ": ".join(filter(None, [ending, record.reason]))
