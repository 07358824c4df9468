"""SCIP, the default: it takes every model and needs no licence."""

from math import inf
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import PY_SCIP_PARAMSETTING, Expr, Term

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.errors import RunError
from lagrangian_hpc.solvers.parts import TOLERANCE, Constraints, Kind, Products, Solution, Status
from lagrangian_hpc.solvers.scip_plugins import Link, attach
from lagrangian_hpc.solvers.watch import Watch

_STATUSES = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "timelimit": Status.STOPPED,
    "userinterrupt": Status.STOPPED,
}
_ALWAYS = {
    "numerics/feastol": TOLERANCE,
    "misc/catchctrlc": False,
    # A solution left from the last search could end this one before there are duals.
    "misc/transsolsorig": False,
    # Its nonlinear solver ignores the clock and starts threads, and products need none.
    "nlp/disable": True,
    "constraints/nonlinear/tightenlpfeastol": False,
}
# These reason from the rows in hand, as if there were no others.
_WITH_LAZY_CUTS = {"misc/usesymmetry": 0, "misc/allowstrongdualreds": False}


class Backend:
    takes_lazy_cuts = takes_products = True

    def __init__(self) -> None:
        self._scip: Any = pyscipopt.Model()
        self._scip.hideOutput()
        self._link = Link()
        attach(self._scip, self._link)
        self._zero = self._scip.addVar(ub=0.0)
        self._rows: list[Any] = []
        self._products: dict[tuple[int, int, bool], Any] = {}
        self._tuned_for: tuple[bool, bool, bool] | None = None

    def add_variables(self, kind: Kind, lower: Floats, upper: Floats) -> None:
        add = self._scip.addVar
        for lowest, highest in zip(_finite(lower), _finite(upper), strict=True):
            self._link.add_variable(add(vtype=kind.value, lb=lowest, ub=highest))

    def add_constraints(self, rows: Constraints) -> None:
        scip = self._scip
        added = [scip.addCons(row) for row in self._link.constraints(rows)]
        # SCIP turns a row of one variable into a bound, which has no dual.
        for row in np.flatnonzero(np.diff(rows.matrix.indptr) == 1):
            scip.addCoefLinear(added[row], self._zero, 1.0)
        self._rows += added

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        scip = self._scip
        for place, lowest, highest in zip(variables, _finite(lower), _finite(upper), strict=True):
            variable = self._link.variables[place]
            # The bounds may not cross, even for a moment.
            scip.chgVarLb(variable, min(lowest, variable.getLbOriginal()))
            scip.chgVarUb(variable, highest)
            scip.chgVarLb(variable, lowest)

    def set_sides(self, rows: Ints, senses: Array, sides: Floats) -> None:
        scip = self._scip
        for row, sense, side in zip(rows, senses, sides, strict=True):
            scip.chgLhs(self._rows[row], None)
            if sense != ">":
                scip.chgRhs(self._rows[row], side)
            if sense != "<":
                scip.chgLhs(self._rows[row], side)

    def set_objective(self, costs: Floats, constant: float, products: Products | None) -> None:
        scip, used = self._scip, np.flatnonzero(costs)
        terms = self._link.terms(used.tolist(), costs[used].tolist())
        for first, second, cost in zip(*products, strict=True) if products is not None else ():
            term = Term(self._stand_in(first, second, cost > 0))
            terms[term] = terms.get(term, 0.0) + float(cost)
        scip.setObjective(Expr(terms | {Term(): constant}))

    def _stand_in(self, first: int, second: int, is_cost: bool) -> Any:
        """SCIP's objective is linear, so a variable stands for each product."""
        if (key := (first, second, is_cost)) not in self._products:
            product = self._link.variables[first] * self._link.variables[second]
            stand_in = self._products[key] = self._scip.addVar(lb=None)
            self._scip.addCons(product <= stand_in if is_cost else product >= stand_in)
        return self._products[key]

    def solve(self, watch: Watch, start: Floats | None, *, is_lp: bool, lazily: bool) -> Solution:
        scip = self._scip
        self._tune(is_lp, lazily, watch.branch_early)
        if start is not None and not is_lp:
            self._offer(start)
        scip.setParam("limits/time", watch.seconds_left)
        scip.setParam("limits/gap", watch.gap)
        scip.setParam("randomization/randomseedshift", watch.seed)
        self._link.begin(watch, lazily)
        try:
            scip.optimizeNogil()
            watch.raise_failure()
            return self._solution(is_lp)
        finally:
            # This calls the plugins. Left to the garbage collector, it would find them half freed.
            scip.freeTransform()

    def _tune(self, is_lp: bool, lazily: bool, branch_early: bool) -> None:
        if self._tuned_for == (is_lp, lazily, branch_early):
            return
        scip, self._tuned_for = self._scip, (is_lp, lazily, branch_early)
        scip.resetParams()
        if branch_early:
            for set_effort in (scip.setPresolve, scip.setSeparating, scip.setHeuristics):
                set_effort(PY_SCIP_PARAMSETTING.FAST)
        scip.setParams(_ALWAYS | (_WITH_LAZY_CUTS if lazily else {}))
        if is_lp:  # duals exist only if every row reaches the simplex method as it was written
            scip.setPresolve(PY_SCIP_PARAMSETTING.OFF)
            scip.setHeuristics(PY_SCIP_PARAMSETTING.OFF)
            scip.disablePropagation()
            scip.setParam("misc/scaleobj", False)

    def _offer(self, start: Floats) -> None:
        solution = self._scip.createOrigSol()
        for variable, value in zip(self._link.variables, start.tolist(), strict=True):
            self._scip.setSolVal(solution, variable, value)
        for (first, second, _), stand_in in self._products.items():
            self._scip.setSolVal(solution, stand_in, start[first] * start[second])
        self._scip.addSol(solution)

    def _solution(self, is_lp: bool) -> Solution:
        scip = self._scip
        if (status := _STATUSES.get(scip.getStatus())) is None:
            raise RunError(f"SCIP ended with status {scip.getStatus()}")
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return Solution(status, -inf)
        if not scip.getNSols():
            return Solution(status, scip.getDualbound())
        best, duals = scip.getBestSol(), None
        if is_lp and status is Status.OPTIMAL:
            duals = np.array([scip.getDualsolLinear(row) for row in self._rows])
        values = self._link.values(scip, best)
        return Solution(status, scip.getDualbound(), scip.getSolObjVal(best), values, duals)


def _finite(bounds: Floats) -> list[float]:
    """With SCIP's own number for infinity."""
    return np.clip(bounds, -1e20, 1e20).tolist()
