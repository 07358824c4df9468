"""Starting a cell from its neighbours' plans. Bounds and cuts were proved for other inputs."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.errors import InputError

_SOURCE = "cell {}"


def offer_neighbours(job: LoadedJob, neighbours: Mapping[int, Path], record: Record[Any]) -> None:
    for number, plan, objective in usable_plans(job, neighbours):
        record.offer_plan(plan, objective, _SOURCE.format(number))


def usable_plans(job: LoadedJob, cells: Mapping[int, Path]) -> Iterator[tuple[int, Any, float]]:
    """Each plan is read by its ids, as `verify` would, and priced and checked under this job."""
    model, problem = job.parts, job.problem
    for number, folder in cells.items():
        try:
            plan = model.read_plan(problem, folder)
        except InputError:  # It names places or trips that this job does not have.
            continue
        evaluation = model.evaluate(problem, plan)
        if not evaluation.violations and model.may_choose(problem, plan):
            yield number, plan, evaluation.objective


def started_from(sources: Iterable[str]) -> int | None:
    """The cell whose plan a run took, from the sources in its history."""
    matches = (re.fullmatch(_SOURCE.format(r"(\d+)"), source) for source in sources)
    return next(reversed([int(match[1]) for match in matches if match]), None)
