"""What goes into a model and what comes out. Variables and rows are known by their positions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, StrEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc._deadline import Deadline

# How far a solution may miss a row or a whole number. Scale models so that this is harmless.
TOLERANCE = 1e-7

Sense = Literal["<", "=", ">"]
# Constraints, variables and coefficients, broadcast against each other.
Terms = tuple[ArrayLike, ArrayLike, ArrayLike]


class Kind(StrEnum):
    CONTINUOUS = "C"
    BINARY = "B"
    INTEGER = "I"


class Status(Enum):
    """OPTIMAL means within the gap asked for. STOPPED means by the clock or on request."""

    OPTIMAL = "optimal"
    STOPPED = "stopped"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"


@dataclass(frozen=True, eq=False)
class Constraints:
    """Linear rows: `matrix @ values` is at most, equal to or at least `sides`, by `senses`."""

    matrix: sparse.csr_array
    senses: Array
    sides: Floats

    @classmethod
    def of(
        cls,
        count: int,
        terms: Sequence[Terms],
        sense: Sense,
        sides: ArrayLike,
    ) -> "Constraints":
        """`count` rows from their terms. A variable that is repeated in a row adds up."""
        row, variable, coefficient = (
            np.concatenate([part.ravel() for part in parts])
            for parts in zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        )
        places = row.astype(np.int32), variable.astype(np.int32)
        shape = count, int(variable.max(initial=0)) + 1
        matrix = sparse.csr_array((coefficient.astype(float), places), shape=shape)
        matrix.eliminate_zeros()
        return cls(matrix, np.full(count, sense), np.full(count, sides, float))

    @classmethod
    def one(
        cls, variables: ArrayLike, coefficients: ArrayLike, sense: Sense, side: float
    ) -> "Constraints":
        return cls.of(1, [(0, variables, coefficients)], sense, side)

    @classmethod
    def anything_but(cls, binaries: Ints, values: Floats) -> "Constraints":
        """The row that cuts off these values of binary variables, and no others."""
        is_one = values > 0.5
        return cls.one(binaries, np.where(is_one, 1, -1), "<", is_one.sum() - 1)

    def __len__(self) -> int:
        return len(self.sides)

    def __getitem__(self, which: slice | Ints) -> "Constraints":
        return Constraints(self.matrix[which], self.senses[which], self.sides[which])

    def entries(self, row: int) -> tuple[list[int], list[float]]:
        """One row's variables and coefficients."""
        span = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        return self.matrix.indices[span].tolist(), self.matrix.data[span].tolist()

    def misses(self, values: Floats) -> Floats:
        """By how much the values break each row; negative if it has room."""
        excess = self.matrix @ values[: self.matrix.shape[1]] - self.sides
        return np.select([self.senses == "<", self.senses == ">"], [excess, -excess], abs(excess))


class Products(NamedTuple):
    """The objective's terms `costs * values[first] * values[second]`, on bounded variables."""

    first: Ints
    second: Ints
    costs: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Search:
    """How to solve. The `deadline` covers handing the model to the solver.

    `branch_early` spends less on presolving, cuts and heuristics, which suits small models that
    are solved often.

    `start` has a value for every variable, and is passed over if it is not feasible.

    `lazy_cuts` is shown each candidate that obeys the rows and is whole where it must be, perhaps
    more than once. It returns rows that hold for all true solutions; the candidate is accepted if
    it breaks none. Those that it breaks stay in the model for later searches.

    `on_solution` is given each better accepted solution and its objective, and `on_bound` each
    better proven bound.
    """

    deadline: Deadline = field(default_factory=Deadline)
    gap: float = 0.0
    seed: int = 0
    branch_early: bool = False
    start: Floats | None = None
    lazy_cuts: Callable[[Floats], Sequence[Constraints]] | None = None
    should_stop: Callable[[], bool] | None = None
    on_solution: Callable[[Floats, float], None] | None = None
    on_bound: Callable[[float], None] | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """`bound` is proven, and infinite if nothing is known or nothing is feasible.

    `values` and `objective` are the best accepted solution's, if there is one. A linear program
    solved to optimality has `duals`: the objective's change for each unit added to a row's side.
    """

    status: Status
    bound: float
    objective: float | None = None
    values: Floats | None = None
    duals: Floats | None = None
