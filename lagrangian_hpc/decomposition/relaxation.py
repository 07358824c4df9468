"""A Lagrangian relaxation that is given as plain functions, and its dual ascent."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, takewhile
from math import fsum, inf, isfinite
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.decomposition.dive import Dive
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.subgradient import PATIENT_RED, RED, Block, Round, Subgradient
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.errors import InputError

Subproblem = Callable[[Floats], tuple[float, Any, Any]]
_BLOCK = "multipliers"


@dataclass(frozen=True)
class Relaxation:
    """Subproblems whose total use of each priced constraint must meet its right side.

    A subproblem takes the multipliers u. It gives the best value of f(x) - u A x, the use A x, and
    any solution x. `senses` has "=", ">" or "<" for each constraint, or one for all. `repair` takes
    all the solutions, and gives a feasible plan and its objective, or None.
    """

    subproblems: Sequence[Subproblem]
    right_sides: ArrayLike
    senses: ArrayLike = "="
    repair: Callable[[list[Any]], tuple[Any, float] | None] = lambda solutions: None


class DualSolution(NamedTuple):
    """The best `bound` of an ascent, its `multipliers`, and the subproblems' `solutions` there."""

    bound: float
    multipliers: Floats
    solutions: list[Any]


def dual_ascent(
    run: Run[Any], relaxation: Relaxation, start: ArrayLike = 0.0, rounds: int | None = None
) -> DualSolution:
    """Take subgradient steps from `start`, with the subproblems dealt over all ranks.

    It ends when the run should stop, the steps vanish, or `rounds` are done. Bounds and repaired
    plans go to the run's record, and a resumed run goes on from its best multipliers.
    """
    record = run.record
    dual = _Dual(relaxation, start, PATIENT_RED, record.sign, lambda: record.sign * record.cost)
    if not record.has_kept(_BLOCK):  # A later ascent of the same run has its own start.
        dual.rule.resume(record.state)
    run.team.distribute(dual.subproblems)
    for solution in islice(dual.ascend(run.team.solve_round, run.should_stop), rounds):
        record.offer_proof(solution.bound, "dual ascent")
        if not record.infeasible and (plan := relaxation.repair(solution.solutions)):
            record.offer_plan(*plan, "repair")
        record.keep_state(dual.rule.state, part=_BLOCK)
    record.keep_state(dual.rule.state, is_last=True, part=_BLOCK)
    return dual.best


def bound_node(
    dive: Dive, relaxation: Relaxation, start: ArrayLike = 0.0, rounds: int = 50
) -> DualSolution:
    """A short dual ascent on this rank, for a node of a tree. It ends once the node is pruned."""
    dual = _Dual(relaxation, start, RED, dive.sign, lambda: dive.objective)
    for solution in islice(dual.ascend(dual.subproblems.solve, dive.deadline.has_passed), rounds):
        if dive.prunes(solution.bound):
            return dual.best
    if plan := relaxation.repair(dual.best.solutions):
        dive.offer_plan(*plan)
    return dual.best


class _Dual:
    """A relaxation's Lagrangian, a step rule that aims at the best plan, and the best bound."""

    best: DualSolution

    def __init__(
        self,
        relaxation: Relaxation,
        start: ArrayLike,
        red: float,
        sign: int,
        objective: Callable[[], float],
    ) -> None:
        self._sides = np.array(relaxation.right_sides, float, ndmin=1)
        senses = np.broadcast_to(relaxation.senses, self._sides.shape)
        if not len(relaxation.subproblems) or not np.isin(senses, ["=", ">", "<"]).all():
            raise InputError("a relaxation needs a subproblem, and senses of '=', '>' or '<'")
        at_least, at_most = (senses == sense for sense in "><"[::sign])
        lower, upper = np.where(at_least, 0, -inf), np.where(at_most, 0, inf)
        block = Block(np.clip(np.asarray(start, float), lower, upper), lower, upper, red)
        self.subproblems = _Functions(relaxation.subproblems, len(self._sides))
        self.rule = Subgradient({_BLOCK: block}, partial(self._target, objective), sign)
        self._sign, self.best = sign, DualSolution(-sign * inf, block.values, [])

    def ascend(
        self, solve_round: Callable[[Prices], Answers], should_stop: Callable[[], bool]
    ) -> Iterator[Round]:
        rounds = ascend(partial(self._evaluate, solve_round), self.rule, should_stop)
        # With no plan to be had, the bound may grow until it overflows.
        return takewhile(lambda latest: not 1e100 < self._sign * latest.bound < inf, rounds)

    def _evaluate(self, solve: Callable[[Prices], Answers], blocks: dict[str, Floats]) -> Round:
        multipliers = blocks[_BLOCK]
        answers = solve(Prices(multipliers, self.subproblems.sizes))
        values, solutions = map(list, zip(*answers.outputs, strict=True))
        bound = fsum([multipliers @ self._sides, *values])
        if self._sign * bound > self._sign * self.best.bound or not self.best.solutions:
            self.best = DualSolution(bound, multipliers, solutions)
        return Round(bound, {_BLOCK: self._sides - answers.use}, solutions)

    def _target(self, objective: Callable[[], float]) -> float:
        """With no plan to aim at, aim as far beyond the bound as that is from zero."""
        beyond = self.best.bound + self._sign * (abs(self.best.bound) or 1.0)
        return objective() if isfinite(objective()) else beyond


@dataclass(frozen=True)
class _Functions:
    """Subproblems for the engine, each of which may touch every constraint."""

    functions: Sequence[Subproblem]
    constraints: int

    @property
    def sizes(self) -> Ints:
        return np.ones(len(self.functions), np.int64)

    def select(self, chosen: Ints) -> tuple["_Functions", Ints]:
        part = _Functions([self.functions[index] for index in chosen], self.constraints)
        return part, np.arange(self.constraints)

    def solve(self, prices: Prices) -> Answers:
        total, outputs = np.zeros(self.constraints), np.empty(len(self.functions), object)
        for index, function in enumerate(self.functions):
            value, use, solution = function(prices.multipliers)
            total += use
            outputs[index] = value, solution
        return Answers(total, outputs)
