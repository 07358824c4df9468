"""How SCIP calls back during a search: for lazy cuts, and to report and ask whether to stop."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscipopt.scip import (
    PY_SCIP_EVENTTYPE,
    PY_SCIP_RESULT,
    Conshdlr,
    Eventhdlr,
    Expr,
    ExprCons,
    Term,
)

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.solvers.parts import Constraints, Search
from lagrangian_hpc.solvers.watch import Watch

# Behind all of SCIP's own constraints, so that a candidate has passed them.
_LAST = -9_000_000
# Not DUALBOUNDIMPROVED: it also comes while a tree is freed, with bounds that are no proof.
_EVENTS = (
    PY_SCIP_EVENTTYPE.PRESOLVEROUND,
    PY_SCIP_EVENTTYPE.LPEVENT,
    PY_SCIP_EVENTTYPE.NODESOLVED,
    PY_SCIP_EVENTTYPE.BESTSOLFOUND,
)


class Link:
    """What the backend shares with its plugins: the variables, and the search under way."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self._terms: list[Term] = []
        self.begin(Watch(Search(), 1.0), lazily=False)

    def begin(self, watch: Watch, lazily: bool) -> None:
        self.watch, self.lazily, self.cuts_added = watch, lazily, 0

    def add_variable(self, variable: Any) -> None:
        self.variables.append(variable)
        self._terms.append(Term(variable))

    def terms(self, variables: list[int], coefficients: list[float]) -> dict[Term, float]:
        return dict(zip(map(self._terms.__getitem__, variables), coefficients, strict=True))

    def constraints(self, rows: Constraints) -> Iterator[ExprCons]:
        for row, (sense, side) in enumerate(zip(rows.senses, rows.sides.tolist(), strict=True)):
            lower, upper = None if sense == "<" else side, None if sense == ">" else side
            yield ExprCons(Expr(self.terms(*rows.entries(row))), lower, upper)

    def values(self, scip: Any, solution: Any) -> Floats:
        """Those of the current node if `solution` is None."""
        return np.array([scip.getSolVal(solution, variable) for variable in self.variables])


def attach(scip: Any, link: Link) -> None:
    scip.includeEventhdlr(_Reporter(link), "reporter", "reports progress, and stops the search")
    scip.includeConshdlr(
        _LazyCuts(link),
        "lazy",
        "asks for lazy cuts",
        enfopriority=_LAST,
        chckpriority=_LAST,
        needscons=False,
    )


class _Reporter(Eventhdlr):
    def __init__(self, link: Link) -> None:
        self._link = link

    def eventinit(self) -> None:
        for kind in _EVENTS:
            self.model.catchEvent(kind, self)

    def eventexec(self, event: Any) -> None:
        scip, watch, must_stop = self.model, self._link.watch, True
        with watch.guarded():
            if event.getType() & (PY_SCIP_EVENTTYPE.LPEVENT | PY_SCIP_EVENTTYPE.NODESOLVED):
                watch.note_bound(scip.getDualbound())
            elif event.getType() == PY_SCIP_EVENTTYPE.BESTSOLFOUND:
                best = scip.getBestSol()
                values = self._link.values(scip, best)
                if self._link.lazily or not watch.broken_cuts(values):
                    watch.note_solution(values, scip.getSolObjVal(best))
            must_stop = watch.must_stop
        if must_stop:
            scip.interruptSolve()


class _LazyCuts(Conshdlr):
    def __init__(self, link: Link) -> None:
        self._link = link

    def conscheck(self, _constraints: Any, solution: Any, *_flags: Any) -> dict[str, Any]:
        refused = self._link.lazily and self._refuses(solution)
        return {"result": PY_SCIP_RESULT.INFEASIBLE if refused else PY_SCIP_RESULT.FEASIBLE}

    def consenfolp(self, _constraints: Any, _useful: int, is_infeasible: bool) -> dict[str, Any]:
        """Cuts found while checking could not be added then, so they are added here too."""
        link = self._link
        if is_infeasible or not link.lazily or not self._refuses(None):
            return {"result": PY_SCIP_RESULT.FEASIBLE}
        fresh, link.cuts_added = link.watch.cuts[link.cuts_added :], len(link.watch.cuts)
        for cut in fresh:
            self.model.addCons(next(link.constraints(cut)))
        # With none to add, SCIP holds the broken cuts already and finds them met.
        return {"result": PY_SCIP_RESULT.CONSADDED if fresh else PY_SCIP_RESULT.FEASIBLE}

    def consenfops(
        self, constraints: Any, useful: int, is_infeasible: bool, is_too_dear: bool
    ) -> dict[str, Any]:
        if is_too_dear:
            return {"result": PY_SCIP_RESULT.DIDNOTRUN}
        return self.consenfolp(constraints, useful, is_infeasible)

    def conslock(self, _constraint: Any, kind: Any, up: int, down: int) -> None:
        """A cut that is yet to come may hold any variable back, in either direction."""
        for variable in self._link.variables if self._link.lazily else ():
            self.model.addVarLocksType(variable, kind, up + down, up + down)

    def _refuses(self, solution: Any) -> bool:
        with self._link.watch.guarded():
            return bool(self._link.watch.broken_cuts(self._link.values(self.model, solution)))
        self.model.interruptSolve()
        return True
