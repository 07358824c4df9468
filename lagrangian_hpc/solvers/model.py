"""A mixed-integer model that is built once, changed, and solved any number of times."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from math import inf, prod

import numpy as np
from numpy.typing import ArrayLike

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.solvers.backend import open_backend
from lagrangian_hpc.solvers.parts import Constraints, Kind, Products, Search, Solution, Status
from lagrangian_hpc.solvers.watch import Watch

# Variables or rows handed over between two looks at the clock.
_BATCH = 4_000


class Model:
    """Runs on one thread, and prints nothing.

    Changes reach the solver during `solve`, so that its time limit covers them.
    """

    def __init__(self, solver: str) -> None:
        self._solver, self._backend = solver, open_backend(solver)
        self._changes: deque[Callable[[], None]] = deque()
        self._senses: list[str] = []
        self._sign = 1.0
        self._has_integers = self._has_products = False
        self.variables = 0

    def add_variables(
        self,
        shape: int | tuple[int, ...],
        kind: Kind = Kind.CONTINUOUS,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = inf,
    ) -> Ints:
        """The positions of new variables, in this shape."""
        count = prod(shape) if isinstance(shape, tuple) else shape
        lowest, highest = np.full(shape, lower, float).ravel(), np.full(shape, upper, float).ravel()
        if kind is Kind.BINARY:
            highest = np.minimum(highest, 1.0)
        for batch in _batches(count):
            self._later(self._backend.add_variables, kind, lowest[batch], highest[batch])
        self._has_integers |= count > 0 and kind is not Kind.CONTINUOUS
        self.variables += count
        return np.arange(self.variables - count, self.variables).reshape(shape)

    def add_constraints(self, rows: Constraints) -> Ints:
        """The positions of the new rows."""
        for batch in _batches(len(rows)):
            self._later(self._backend.add_constraints, rows if len(rows) <= _BATCH else rows[batch])
        self._senses += rows.senses.tolist()
        return np.arange(len(self._senses) - len(rows), len(self._senses))

    def set_bounds(self, variables: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        which, lowest, highest = (a.flatten() for a in np.broadcast_arrays(variables, lower, upper))
        self._later(self._backend.set_bounds, which, lowest.astype(float), highest.astype(float))

    def set_sides(self, rows: ArrayLike, sides: ArrayLike) -> None:
        which, values = (array.flatten() for array in np.broadcast_arrays(rows, sides))
        senses = np.array([self._senses[row] for row in which])
        self._later(self._backend.set_sides, which, senses, values.astype(float))

    def set_objective(
        self,
        *terms: tuple[ArrayLike, ArrayLike],
        constant: float = 0.0,
        products: Products | None = None,
        maximise: bool = False,
    ) -> None:
        """Replace the objective by the sum of these (variables, costs), each broadcast."""
        if products is not None and not self._backend.takes_products:
            raise InputError(
                f"the solver {self._solver} cannot take this model, whose objective multiplies "
                "variables. Use --solver scip or --solver gurobi"
            )
        self._sign, self._has_products = -1.0 if maximise else 1.0, products is not None
        costs = np.zeros(self.variables)
        for term in terms:
            variables, cost = np.broadcast_arrays(*term)
            np.add.at(costs, variables, self._sign * cost)
        if products is not None:
            products = products._replace(costs=self._sign * products.costs)
        self._later(self._backend.set_objective, costs, self._sign * constant, products)

    def solve(self, search: Search | None = None) -> Solution:
        search = search or Search()
        watch = Watch(search, self._sign)
        lazily = search.lazy_cuts is not None
        if lazily and not (self._backend.takes_lazy_cuts and self._has_integers):
            last = self._cut_in_turns(watch, search.start)
        else:
            last = self._run(watch, search.start, lazily=lazily)
        if last.values is not None and last.objective is not None:
            watch.note_solution(last.values, last.objective)
        bound = {Status.INFEASIBLE: inf, Status.UNBOUNDED: -inf}.get(last.status, watch.bound)
        return Solution(
            status=last.status,
            bound=self._sign * bound,
            objective=None if watch.values is None else self._sign * watch.objective,
            values=watch.values,
            duals=None if last.duals is None else self._sign * last.duals,
        )

    def _cut_in_turns(self, watch: Watch, start: Floats | None) -> Solution:
        """Solve, add the cuts that the solution breaks, and solve again."""
        while True:
            in_model = len(watch.cuts)
            last = self._run(watch, start if watch.values is None else watch.values, lazily=False)
            if last.values is None:
                return last
            kept = len(watch.cuts)
            broken = watch.broken_cuts(last.values)
            self._keep_cuts(watch, kept)
            # With no new cut, the next turn would give the same solution again.
            if not broken or len(watch.cuts) == in_model:
                return last

    def _run(self, watch: Watch, start: Floats | None, *, lazily: bool) -> Solution:
        while self._changes and not watch.must_stop:
            self._changes.popleft()()
        if watch.must_stop:
            return Solution(Status.STOPPED, -inf)
        kept, is_lp = len(watch.cuts), not (self._has_integers or self._has_products)
        last = self._backend.solve(watch, start, is_lp=is_lp, lazily=lazily)
        watch.raise_failure()
        self._keep_cuts(watch, kept)
        if last.status in (Status.OPTIMAL, Status.STOPPED):
            watch.note_bound(last.bound)
        return last

    def _keep_cuts(self, watch: Watch, kept: int) -> None:
        for cut in watch.cuts[kept:]:
            self.add_constraints(cut)

    def _later(self, change: Callable[..., None], *arguments: object) -> None:
        self._changes.append(partial(change, *arguments))


def _batches(count: int) -> Iterator[slice]:
    return (slice(first, first + _BATCH) for first in range(0, count, _BATCH))
