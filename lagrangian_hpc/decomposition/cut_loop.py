"""The cut loop: solve a relaxation, add inequalities that its solution breaks, and solve again.

With a linear program this is the method of Dantzig, Fulkerson and Johnson (1954). With a Lagrangian
that prices the cuts, it is relax-and-cut (Lucena, 2005).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Array, Flags, Floats
from lagrangian_hpc.decomposition.turns import gain_from
from lagrangian_hpc.engine.run import Run

_KEYS = "cut_weights", "cut_columns", "cut_starts", "cut_needs"


class Cuts:
    """Inequalities `weights @ x >= need` that every plan obeys. `weights` is any 2-D matrix."""

    def __init__(self, weights: Any, need: Any) -> None:
        self.weights: sparse.csr_array = sparse.csr_array(weights, dtype=float)
        self.need: Floats = np.full(self.weights.shape[0], need, float)

    def __len__(self) -> int:
        return len(self.need)

    def __getitem__(self, which: Array | slice) -> "Cuts":
        return Cuts(self.weights[which], self.need[which])

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(sparse.vstack([self.weights, other.weights]), np.append(self.need, other.need))

    def state(self) -> dict[str, Array]:
        weights = self.weights
        return dict(
            zip(_KEYS, (weights.data, weights.indices, weights.indptr, self.need), strict=True)
        )

    @classmethod
    def from_state(cls, state: Mapping[str, Array], variables: int) -> "Cuts":
        """The cuts of a checkpoint, or none."""
        if _KEYS[0] not in state:
            return cls(np.empty((0, variables)), 0.0)
        weights, columns, starts, need = (state[key] for key in _KEYS)
        return cls(sparse.csr_array((weights, columns, starts), (len(need), variables)), need)


class PrimalAndDual(NamedTuple):
    """The relaxation's solution x, and its multiplier for each cut."""

    point: Floats
    multipliers: Floats


Solve = Callable[[Cuts, Floats], tuple[Floats, Floats]]
Separate = Callable[[Floats], Cuts | None]


@dataclass(frozen=True)
class CutParameters:
    # A cut is shelved after more passes than this with no multiplier, as it only slows the solves.
    oldest: int = 10
    # The newest so many wait on the shelf.
    shelf_size: int = 100_000
    # A cut enters, or comes back, only if it is broken by this share of its need.
    least_violation: float = 1e-6
    # The loop ends after a pass that closes no more than this share of the gap.
    least_gain: float = -inf


def cut_loop(run: Run[Any], variables: int, solve: Solve, separate: Separate) -> Floats:
    """Add cuts until none is broken or the run should stop, and give the last solution.

    `solve(cuts, multipliers)` solves the relaxation with these cuts, offers its bound to the run's
    record, and gives its solution and the cuts' multipliers. `separate(solution)` gives cuts that
    the solution breaks, or None. A resumed run goes on with the cuts that are not shelved.
    """
    record, cuts = run.record, Cuts.from_state(run.record.state, variables)
    record.begin_once("cut_loop")
    loop = CutLoop(run, cuts, solve, separate, CutParameters())
    loop.relaxed = PrimalAndDual(*solve(cuts, record.state.get("cut_multipliers", np.zeros(0))))

    def state() -> dict[str, Array]:
        return loop.cuts.state() | {"cut_multipliers": np.array(loop.relaxed.multipliers, float)}

    loop.tighten(after_pass=partial(record.keep_state, state, part="cuts"))
    record.keep_state(state, is_last=True, part="cuts")
    return loop.relaxed.point


class CutLoop:
    """A pool of `cuts` in the relaxation and of others on a shelf, and the passes that renew it.

    `relaxed` must be the relaxation's solution with those `cuts` before it is tightened.
    """

    relaxed: PrimalAndDual

    def __init__(
        self,
        run: Run[Any],
        cuts: Cuts,
        solve: Solve,
        separate: Separate,
        parameters: CutParameters,
    ) -> None:
        self._run, self._solve, self._separate, self._parameters = run, solve, separate, parameters
        self.cuts, self._shelf, self._ages = cuts, cuts[:0], np.zeros(len(cuts))

    def tighten(self, after_pass: Callable[[], object]) -> None:
        """Make passes while they find cuts and pay, or until `after_pass` returns true."""
        while not self._run.should_stop():
            before = self.cuts
            gain = gain_from(self._make_pass, self._run)
            if self.cuts is before or after_pass() or gain <= self._parameters.least_gain:
                return

    def _make_pass(self) -> None:
        point, multipliers = self.relaxed
        new, shelved = self._separate(point), self._take_from_shelf(point)
        broken = new[self._is_broken(new, point)] + shelved if new else shelved
        if not broken or self._run.should_stop():
            return
        self._ages = np.where(np.asarray(multipliers) == 0, self._ages + 1, 0)
        is_kept, unpriced = self._ages <= self._parameters.oldest, np.zeros(len(broken))
        self._shelf += self.cuts[~is_kept]
        self.cuts, self._ages = (
            self.cuts[is_kept] + broken,
            np.append(self._ages[is_kept], unpriced),
        )
        start = np.append(np.asarray(multipliers)[is_kept], unpriced)
        self.relaxed = PrimalAndDual(*self._solve(self.cuts, start))

    def _take_from_shelf(self, point: Floats) -> Cuts:
        shelf, is_broken = self._shelf, self._is_broken(self._shelf, point)
        self._shelf = shelf[~is_broken][-self._parameters.shelf_size :]
        return shelf[is_broken]

    def _is_broken(self, cuts: Cuts, point: Floats) -> Flags:
        return cuts.weights @ point < cuts.need - self._parameters.least_violation * abs(cuts.need)
