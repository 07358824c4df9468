"""HiGHS, which takes neither lazy cuts nor products of variables."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from math import inf
from typing import Any

import highspy
import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.errors import RunError
from lagrangian_hpc.solvers.parts import TOLERANCE, Constraints, Kind, Products, Solution, Status
from lagrangian_hpc.solvers.watch import Watch

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: Status.STOPPED,
    highspy.HighsModelStatus.kInterrupt: Status.STOPPED,
}
_this_thread = threading.local()


@contextmanager
def _own_pool() -> Iterator[None]:
    """A thread's first run fixes the size of its pool, and a run that asks for another fails.

    The user's script may run HiGHS too, before or after. A run within a callback keeps the pool.
    """
    if getattr(_this_thread, "is_running", False):
        yield
        return
    highspy.Highs.resetGlobalScheduler(True)
    _this_thread.is_running = True
    try:
        yield
    finally:
        _this_thread.is_running = False
        highspy.Highs.resetGlobalScheduler(True)


class Backend:
    takes_lazy_cuts = takes_products = False

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set(output_flag=False, threads=1, mip_abs_gap=0.0)
        self._set(mip_feasibility_tolerance=TOLERANCE, primal_feasibility_tolerance=TOLERANCE)

    def add_variables(self, kind: Kind, lower: Floats, upper: Floats) -> None:
        count, first = len(lower), self._highs.getNumCol()
        _check(self._highs.addVars(count, lower, upper))
        if kind is not Kind.CONTINUOUS:
            whole = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
            _check(self._highs.changeColsIntegrality(count, first + np.arange(count), whole))

    def add_constraints(self, rows: Constraints) -> None:
        matrix, (lower, upper) = rows.matrix, _ranges(rows.senses, rows.sides)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        _check(self._highs.addRows(len(rows), lower, upper, *entries))

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(variables), variables, lower, upper))

    def set_sides(self, rows: Ints, senses: Array, sides: Floats) -> None:
        for row, lower, upper in zip(rows, *_ranges(senses, sides), strict=True):
            _check(self._highs.changeRowBounds(row, lower, upper))

    def set_objective(self, costs: Floats, constant: float, products: Products | None) -> None:
        _check(self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs))
        _check(self._highs.changeObjectiveOffset(constant))

    def solve(self, watch: Watch, start: Floats | None, *, is_lp: bool, lazily: bool) -> Solution:
        highs = self._highs
        # The simplex method counts its time over all runs; branch and bound starts from zero.
        seconds = watch.seconds_left + (highs.getRunTime() if is_lp else 0.0)
        self._set(time_limit=seconds, mip_rel_gap=watch.gap, random_seed=watch.seed)
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            self._set(**{f"mip_heuristic_run_{heuristic}": not watch.branch_early})
        if start is not None and not is_lp:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        listeners: list[tuple[Any, Callable[..., None]]] = [
            (highs.cbSimplexInterrupt, _look_up),
            (highs.cbMipInterrupt, _note_bound),
            (highs.cbMipImprovingSolution, _note_solution),
        ]
        for callback, listener in listeners:
            callback.subscribe(partial(listener, watch))
        with _own_pool():
            highs.run()
        highs.clearCallbacks()
        return self._solution(is_lp)

    def _solution(self, is_lp: bool) -> Solution:
        highs = self._highs
        ending, info, found = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if ending not in _STATUSES:
            raise RunError(f"HiGHS ended with: {highs.modelStatusToString(ending)}")
        status, objective = _STATUSES[ending], info.objective_function_value
        is_solved_lp = is_lp and status is Status.OPTIMAL
        bound = objective if is_solved_lp else -inf if is_lp else info.mip_dual_bound
        is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if not is_feasible or status is Status.UNBOUNDED:
            return Solution(status, bound)
        duals = np.array(found.row_dual) if is_solved_lp else None
        return Solution(status, bound, objective, np.array(found.col_value), duals)

    def _set(self, **options: float) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value))


def _look_up(watch: Watch, event: Any) -> None:
    event.interrupt(True)
    with watch.guarded():
        event.interrupt(watch.must_stop)


def _note_bound(watch: Watch, event: Any) -> None:
    with watch.guarded():
        watch.note_bound(event.data_out.mip_dual_bound)
    _look_up(watch, event)


def _note_solution(watch: Watch, event: Any) -> None:
    with watch.guarded():
        values = np.array(event.data_out.mip_solution)
        if not watch.broken_cuts(values):
            watch.note_solution(values, event.data_out.objective_function_value)


def _ranges(senses: Array, sides: Floats) -> tuple[Floats, Floats]:
    return np.where(senses == "<", -inf, sides), np.where(senses == ">", inf, sides)


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise RunError("HiGHS refused a part of the model")
