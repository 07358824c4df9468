"""Gurobi, which needs a licence."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from math import inf
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.errors import InputError, RunError
from lagrangian_hpc.solvers.backend import LicenceTooSmall
from lagrangian_hpc.solvers.parts import TOLERANCE, Constraints, Kind, Products, Solution, Status
from lagrangian_hpc.solvers.watch import Watch

_STATUSES = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.UNBOUNDED: Status.UNBOUNDED,
    GRB.TIME_LIMIT: Status.STOPPED,
    GRB.INTERRUPTED: Status.STOPPED,
}


@cache
def _environment() -> gurobipy.Env:
    """One for the process, as each may hold a licence token."""
    try:
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
    except gurobipy.GurobiError as error:
        raise InputError(f"Gurobi cannot start ({error}). Use --solver scip") from error


@contextmanager
def _within_the_licence() -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise RunError(f"Gurobi failed: {error}") from error
        raise LicenceTooSmall(
            "the model is too large for this Gurobi licence. Use --solver scip, which needs none"
        ) from error


class _CtrlC:
    """In the main thread, Gurobi puts its own handler in place of Python's for each search."""

    def __init__(self) -> None:
        in_main_thread = threading.current_thread() is threading.main_thread()
        self._handler = signal.getsignal(signal.SIGINT) if in_main_thread else None

    def take_back(self) -> None:
        if self._handler is not None:
            handler, self._handler = self._handler, None
            signal.signal(signal.SIGINT, handler)


class Backend:
    takes_lazy_cuts = takes_products = True

    def __init__(self) -> None:
        self._model: Any = gurobipy.Model(env=_environment())
        self._variables: list[gurobipy.Var] = []
        self._rows: list[gurobipy.Constr] = []
        self._has_asked_to_stop = False
        self._set(FeasibilityTol=TOLERANCE, IntFeasTol=TOLERANCE, MIPGapAbs=0.0, NonConvex=2)

    def add_variables(self, kind: Kind, lower: Floats, upper: Floats) -> None:
        added = self._model.addMVar(len(lower), lb=lower, ub=upper, vtype=kind.value)
        self._variables += added.tolist()

    def add_constraints(self, rows: Constraints) -> None:
        for row, (sense, side) in enumerate(zip(rows.senses.tolist(), rows.sides, strict=True)):
            self._rows.append(self._model.addLConstr(self._sum(*rows.entries(row)), sense, side))

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        self._model.update()
        chosen = [self._variables[variable] for variable in variables]
        self._model.setAttr("LB", chosen, lower.tolist())
        self._model.setAttr("UB", chosen, upper.tolist())

    def set_sides(self, rows: Ints, senses: Array, sides: Floats) -> None:
        self._model.update()
        self._model.setAttr("RHS", [self._rows[row] for row in rows], sides.tolist())

    def set_objective(self, costs: Floats, constant: float, products: Products | None) -> None:
        objective: Any = self._sum(list(range(len(costs))), costs.tolist()) + constant
        if products is not None:
            objective = gurobipy.QuadExpr(objective)
            for first, second, cost in zip(*products, strict=True):
                objective.addTerms(float(cost), self._variables[first], self._variables[second])
        self._model.setObjective(objective)

    def solve(self, watch: Watch, start: Floats | None, *, is_lp: bool, lazily: bool) -> Solution:
        model = self._model
        model.update()
        self._set(TimeLimit=watch.seconds_left, MIPGap=watch.gap, Seed=watch.seed)
        # Dual reductions would leave it open whether a linear program is infeasible or unbounded.
        self._set(LazyConstraints=int(lazily), DualReductions=int(not is_lp))
        self._set(Cuts=1 if watch.branch_early else -1)
        if not is_lp:
            model.reset()  # or a search would resume, with a bound from cuts that it no longer has
            values = [GRB.UNDEFINED] * len(self._variables) if start is None else start.tolist()
            model.setAttr("Start", self._variables, values)
        self._has_asked_to_stop = False
        with _within_the_licence():
            model.optimize(partial(self._listen, watch, lazily, _CtrlC()))
            if model.Status == GRB.INTERRUPTED and not self._has_asked_to_stop:
                signal.raise_signal(signal.SIGINT)  # It came before the first callback.
            return self._solution(is_lp)

    def _listen(self, watch: Watch, lazily: bool, ctrl_c: _CtrlC, model: Any, where: int) -> None:
        must_stop = True
        with watch.guarded():
            ctrl_c.take_back()
            if where == GRB.Callback.MIP:
                watch.note_bound(model.cbGet(GRB.Callback.MIP_OBJBND))
            elif where == GRB.Callback.MIPSOL:
                values = np.array(model.cbGetSolution(self._variables))
                if not (cuts := watch.broken_cuts(values)):
                    watch.note_solution(values, model.cbGet(GRB.Callback.MIPSOL_OBJ))
                for cut in cuts if lazily else ():
                    model.cbLazy(self._sum(*cut.entries(0)), str(cut.senses[0]), cut.sides[0])
            must_stop = watch.must_stop
        if must_stop:
            self._has_asked_to_stop = True
            model.terminate()

    def _solution(self, is_lp: bool) -> Solution:
        model = self._model
        if model.Status not in _STATUSES:
            raise RunError(f"Gurobi ended with status {model.Status}")
        status = _STATUSES[model.Status]
        is_solved_lp = is_lp and status is Status.OPTIMAL
        bound = (
            model.ObjVal if is_solved_lp else -inf if is_lp else getattr(model, "ObjBound", -inf)
        )
        if not model.SolCount or status is Status.UNBOUNDED:
            return Solution(status, bound)
        duals = np.array(model.getAttr("Pi", self._rows)) if is_solved_lp else None
        values = np.array(model.getAttr("X", self._variables))
        return Solution(status, bound, model.ObjVal, values, duals)

    def _sum(self, variables: list[int], coefficients: list[float]) -> gurobipy.LinExpr:
        return gurobipy.LinExpr(coefficients, [self._variables[place] for place in variables])

    def _set(self, **parameters: float) -> None:
        for name, value in parameters.items():
            self._model.setParam(name, value)
