"""Rank 0's part of a sweep: check every cell, queue them, and keep the table up to date."""

import logging
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from functools import partial
from heapq import nsmallest
from itertools import chain
from pathlib import Path
from time import monotonic
from typing import Any

import pandas as pd

from lagrangian_hpc._deadline import interrupted, stop_also_when
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.solve.leading import solver_settings
from lagrangian_hpc.api.sweep import tasks
from lagrangian_hpc.api.sweep.cells import Cell, lay_out_cells
from lagrangian_hpc.api.sweep.design import Design
from lagrangian_hpc.api.sweep.folder import TABLE_FILE, SweepFolder
from lagrangian_hpc.api.sweep.plotting import write_plots
from lagrangian_hpc.api.sweep.reporting import refresh_page
from lagrangian_hpc.api.sweep.table import Standing, sweep_table
from lagrangian_hpc.api.sweep.tasks import Checked
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.work import Task
from lagrangian_hpc.errors import InputError, RunError
from lagrangian_hpc.io.results.claim import Claim
from lagrangian_hpc.io.results.result_folder import check_writable

_log = logging.getLogger(__name__)

_NEIGHBOURS, _RIVALS = 2, 6
# The share of rank 0's time that may go into rewriting the table.
_TABLE_SHARE = 0.05


def lead_sweep(
    team: Team,
    job: LoadedJob,
    design: Design,
    options: Mapping[str, object],
    out: Path,
    resume: bool,
    cold: bool,
    tell: Callable[[str], None],
) -> pd.DataFrame:
    """`options` that are not None take the place of the job's `[solver]` settings."""
    if job.origin is None:
        raise InputError(f"a {job.model} job has no keys to sweep")
    cells = lay_out_cells(design, job.settings)
    check_writable(out)
    team.arrange(solver_settings(job, options).partitions)
    team.broadcast(tasks.BaseJob(job.origin, options))
    checked = _check_all(team, cells)
    folder = SweepFolder(out, checked)
    folder.check_inputs_are_safe()
    with Claim(out) as claim, stop_also_when(lambda: claim.is_lost):
        if not (resume and folder.take_over()):
            if resume:
                _log.warning("%s holds no sweep: starting afresh.", out)
            folder.move_earlier_aside()
        folder.write_index(claim.private)
        queue = _Queue(checked, folder, cold)
        tell(f"Cells: {len(cells):,}. To solve: {len(queue.waiting):,}, {team.solvers} at a time.")
        queue.write_table(claim.private)
        outcomes = chain(team.work_through(queue.next_task), team.map(queue.second_looks(team)))
        for done, failure in filter(None, outcomes):
            standing = Standing(failure=failure) if failure else Standing.read(folder.of(done))
            queue.standings[done.digest] = standing
            tell(_news(job, done.cell, standing))
            if monotonic() > queue.table_is_due:
                queue.write_table(claim.private)
        table = queue.write_table(claim.private)
        write_plots(job, cells, table, folder, claim.private)
        refresh_page(out)
    return table


def _check_all(team: Team, cells: Iterable[Cell]) -> list[Checked]:
    waiting, checked = deque(cells), []
    faults: list[InputError] = []

    def next_task() -> Task[Checked | InputError] | None:
        if not waiting or faults or interrupted():
            return None
        return partial(tasks.check, waiting.popleft())

    for outcome in team.work_through(next_task):
        if isinstance(outcome, InputError):
            faults.append(outcome)
        else:
            checked.append(outcome)
    if faults:
        raise faults[0]
    if waiting:
        raise RunError("stopped while the cells were being checked, so nothing was written")
    checked.sort(key=lambda one: one.cell.number)
    for warning in dict.fromkeys(warning for one in checked for warning in one.warnings):
        _log.warning("%s", warning)
    return checked


class _Queue:
    """Cells that are the same problem are solved once, and share a folder."""

    def __init__(self, cells: list[Checked], folder: SweepFolder, cold: bool) -> None:
        self._cells, self._folder, self._cold = cells, folder, cold
        self._distinct: dict[str, Checked] = {}
        for checked in cells:
            self._distinct.setdefault(checked.digest, checked)
        self.standings = {key: Standing.read(folder.of(one)) for key, one in self._distinct.items()}
        self.waiting = deque(
            one for key, one in self._distinct.items() if not self.standings[key].is_finished(one)
        )
        self.table_is_due, self._has_solved = 0.0, bool(self.waiting)

    def next_task(self) -> Task[Any] | None:
        if not self.waiting or interrupted():
            return None
        checked = self.waiting.popleft()
        self.standings[checked.digest] = Standing()  # Its files are about to change.
        solved = {key for key, standing in self.standings.items() if standing.has_plan}
        neighbours = {} if self._cold else self._nearest(checked, solved, _NEIGHBOURS)
        return partial(tasks.solve, checked, self._folder.of(checked).absolute(), neighbours)

    def second_looks(self, team: Team) -> Iterator[Task[Any]]:
        """Cells that were solved together, or from loose to tight, have not seen all that fits.

        A rival's objective lies within the cell's gap.
        """
        summaries = {key: one.summary for key, one in self.standings.items() if one.summary}
        values = {key: one.objective for key, one in summaries.items() if one.objective is not None}
        for key, objective in values.items() if self._has_solved and not self._cold else ():
            checked, bound = self._distinct[key], summaries[key].bound
            if interrupted() or bound is None:
                continue
            low, high = sorted((objective, bound))
            within = {other for other, value in values.items() if low <= value <= high}
            within -= {other for other in within if values[other] == objective}
            if rivals := self._nearest(checked, within, max(_RIVALS, 2 * team.solvers)):
                folder = self._folder.of(checked).absolute()
                yield partial(tasks.take_better, checked, folder, rivals, objective)

    def write_table(self, staging: Path) -> pd.DataFrame:
        started, folder = monotonic(), self._folder
        table = sweep_table(
            (one.cell, self.standings[one.digest], folder.name_of(one)) for one in self._cells
        )
        folder.write(TABLE_FILE, staging, table.to_csv(index=False, lineterminator="\n").encode())
        self.table_is_due = started + (monotonic() - started) / _TABLE_SHARE
        return table

    def _nearest(self, checked: Checked, among: Container[str], count: int) -> dict[int, Path]:
        """Cells that compare seeds or methods must not help each other."""
        cell, solver_keys = checked.cell, checked.cell.solver_keys
        solved = (
            one
            for one in reversed(self._cells)
            if one.digest in among and one.cell.solver_keys == solver_keys
        )
        nearest = nsmallest(count, solved, key=lambda one: cell.steps_to(one.cell))
        return {one.cell.number: self._folder.of(one).absolute() for one in nearest}


def _news(job: LoadedJob, cell: Cell, standing: Standing) -> str:
    summary, goal = standing.summary, job.parts.goal
    if summary is None or summary.objective is None:
        outcome = f"{standing.status}: {summary.reason if summary else standing.failure}"
    else:
        gap = "no bound" if summary.gap is None else f"gap {summary.gap:.3%}"
        outcome = f"{goal.name} {summary.objective:,.2f}{goal.unit}, {gap}"
    return f"{cell.number:>5}  {cell.label}: {outcome}"
