"""Price and check the plan in a folder, and its bound, with no solver."""

from dataclasses import dataclass
from math import isclose
from os import PathLike
from pathlib import Path
from typing import Any

from lagrangian_hpc.api.bound_check import BoundCheck, Status, check_bound
from lagrangian_hpc.api.changes import changed_settings
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.run_file import RUN_FILE, read_settings
from lagrangian_hpc.io.results.summary import EVALUATED, SUMMARY_FILE, read_summary
from lagrangian_hpc.models.base import Evaluation


@dataclass(frozen=True)
class Verification:
    """A plan's objective under a job, and the rules that it breaks.

    `notes` say where the run that wrote the folder had another objective or other settings.
    `bound` is the run's bound as it was worked out again. `bound_status` is "proved" if that is the
    reported one, "root" if branching went further, "failed" or "unchecked", and `bound_note` says
    why.
    """

    objective: float
    costs: dict[str, float]
    counts: dict[str, int]
    measures: dict[str, float]
    violations: list[str]
    notes: list[str]
    bound: float | None
    bound_status: Status
    bound_note: str

    @property
    def feasible(self) -> bool:
        return not self.violations


def verify(
    job: Job | str | PathLike[str], folder: str | PathLike[str], *, bound: bool = True
) -> Verification:
    """Price and check the CSV tables in `folder`, which may have been edited or made by hand.

    With `bound`, also work out the run's bound again. Neither a plan that breaks a rule nor a bound
    that fails is an error. Files that cannot be read raise `InputError`.
    """
    contents = loaded(job, Team.alone())
    _, evaluation, notes = stored_plan(contents, Path(folder))
    objective = None if evaluation.violations else evaluation.objective
    check = check_bound(contents, Path(folder), objective) if bound else BoundCheck()
    return Verification(
        evaluation.objective,
        dict(evaluation.costs),
        dict(evaluation.counts),
        dict(contents.parts.measures(evaluation)),
        list(evaluation.violations),
        notes,
        check.bound,
        check.status,
        check.note,
    )


def stored_plan(job: LoadedJob, folder: Path) -> tuple[Any, Evaluation, list[str]]:
    """The plan in `folder`, its evaluation, and notes on what has changed since its run."""
    summary = read_summary(folder / SUMMARY_FILE) if (folder / SUMMARY_FILE).exists() else None
    if summary and summary.model != job.model:
        raise InputError(f"{folder}: holds a {summary.model} result, but the job is {job.model}")
    has_tables = any((folder / f"{name}.csv").exists() for name in job.parts.table_names)
    if summary and summary.reason and not has_tables:
        raise InputError(f"{folder}: holds no plan: {summary.reason}")

    is_given = summary and summary.method == EVALUATED
    problem = job.parts.as_given(job.problem) if is_given else job.problem
    plan = job.parts.read_plan(problem, folder)
    evaluation = job.parts.evaluate(problem, plan)
    run_file = folder / RUN_FILE
    notes = list(changed_settings(read_settings(run_file), job)) if run_file.exists() else []
    reported = summary.objective if summary else None
    if reported is not None and not isclose(
        reported, evaluation.objective, rel_tol=PROOF_TOLERANCE
    ):
        notes.append(
            f"{SUMMARY_FILE} gives an objective of {reported:,.10g}, and this plan comes to "
            f"{evaluation.objective:,.10g}: the plan or the job has changed since the run"
        )
    return plan, evaluation, notes
