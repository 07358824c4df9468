"""`explain`: why a plan has a station here, or none there."""

from math import isfinite
from os import PathLike
from pathlib import Path

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.api.changes import changed_data, changed_settings
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.verification import stored_plan
from lagrangian_hpc.engine.stopping import signals_stop_the_run
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.run_file import RUN_FILE, read_run
from lagrangian_hpc.models.decisions import Explanation, Finished

__all__ = ["Explanation", "explain"]


def explain(
    job: Job | str | PathLike[str],
    folder: str | PathLike[str],
    site: str,
    *,
    time_limit: float = 15.0,
) -> Explanation:
    """Bound from both sides what it would cost to shut an open site, or to open a shut one.

    Args:
        job: The last-mile job that was solved, or the path of its file.
        folder: Holds the plan, as CSV files that may have been edited.
        site: An id from the job's sites, or a name that only one of them has.
        time_limit: Seconds for reading and searching. More may bring the two ends closer.

    Raises:
        InputError: The site is unknown, or the folder holds no feasible plan of this job.
    """
    if not (isinstance(time_limit, int | float) and time_limit > 0 and isfinite(time_limit)):
        raise InputError(f"options: time_limit = {time_limit!r} must be a number above 0")
    deadline, contents, folder = Deadline.after(time_limit), loaded(job), Path(folder)
    if contents.parts.explaining is None:
        raise InputError(f"explain takes a last-mile job, and this is a {contents.model} job")
    plan, evaluation, _ = stored_plan(contents, folder)
    if evaluation.violations:
        raise InputError(f"{folder}: the plan breaks a rule: {evaluation.violations[0]}")
    run = read_run(folder / RUN_FILE, with_tables=False) if (folder / RUN_FILE).exists() else None
    is_this_jobs = (
        run
        and run.checkpoint
        and not any(
            [
                *changed_settings(run.settings, contents, "data"),
                *changed_data(run.checkpoint.fingerprints, contents),
            ]
        )
    )
    multipliers = run.multipliers if run and is_this_jobs else {}
    bound = run.checkpoint.bound if run and run.checkpoint and is_this_jobs else None
    with signals_stop_the_run():
        finished = Finished(plan, evaluation, multipliers, deadline)
        return contents.parts.explaining(contents.problem, finished, bound, str(site))
