"""Price and check the plan in a folder, with no solver."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isclose
from os import PathLike
from pathlib import Path
from typing import Any

from lagrangian_hpc.api.job import Job, as_job
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.run_file import RUN_FILE, read_settings, settings_as_json
from lagrangian_hpc.io.summary import SUMMARY_FILE, read_summary


@dataclass(frozen=True)
class Verification:
    """A plan's objective under a job, and the rules that it breaks.

    `notes` say where the run that wrote the folder had another objective or other settings.
    """

    objective: float
    costs: dict[str, float]
    counts: dict[str, int]
    violations: list[str]
    notes: list[str]

    @property
    def feasible(self) -> bool:
        return not self.violations


def verify(job: Job | str | PathLike[str], folder: str | PathLike[str]) -> Verification:
    """Price and check the CSV tables in `folder`, which may have been edited or made by hand.

    A plan that breaks a rule is not an error. Files that cannot be read raise `InputError`.
    """
    job, folder = as_job(job), Path(folder)
    summary = read_summary(folder / SUMMARY_FILE) if (folder / SUMMARY_FILE).exists() else None
    if summary and summary.model != job.model:
        raise InputError(f"{folder}: holds a {summary.model} result, but the job is {job.model}")
    has_tables = any((folder / f"{name}.csv").exists() for name in job._parts.table_names)
    if summary and summary.reason and not has_tables:
        raise InputError(f"{folder}: holds no plan: {summary.reason}")

    evaluation = job._parts.evaluate(job._problem, job._parts.read_plan(job._problem, folder))
    notes = list(_changed_settings(job, folder / RUN_FILE))
    reported = summary.objective if summary else None
    if reported is not None and not isclose(
        reported, evaluation.objective, rel_tol=PROOF_TOLERANCE
    ):
        notes.append(
            f"{SUMMARY_FILE} gives an objective of {reported:,.10g}, and this plan comes to "
            f"{evaluation.objective:,.10g}: the plan or the job has changed since the run"
        )
    return Verification(
        evaluation.objective,
        dict(evaluation.costs),
        dict(evaluation.counts),
        list(evaluation.violations),
        notes,
    )


def _changed_settings(job: Job, run_file: Path) -> Iterator[str]:
    if not run_file.exists():
        return
    stored = dict(_flattened(read_settings(run_file)))
    current = dict(_flattened(json.loads(settings_as_json(job.settings))))
    for key in stored | current:
        if not key.startswith("solver.") and stored.get(key) != current.get(key):
            then, now = (repr(side[key]) if key in side else "unset" for side in (stored, current))
            yield f"{key} was {then} in the run, and is {now} in this job"


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
            value = {entry.get("name", place): entry for place, entry in enumerate(value)}
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
