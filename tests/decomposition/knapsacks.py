"""Small knapsacks on the public engine, as a maximum of worth or as a minimum of worth left out."""

from dataclasses import dataclass
from functools import partial
from itertools import count, product
from time import monotonic

import numpy as np

import lagrangian_hpc as lh
from lagrangian_hpc._deadline import stop_also_when
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.io.results.run_file import Checkpoint, StoredRun, read_run, write_run


@dataclass(frozen=True)
class Knapsack:
    """The objective is `sign * (offset - worth)`, so it may be of either sign, or cross zero."""

    worth: np.ndarray
    weight: np.ndarray
    room: np.ndarray
    offset: float
    sign: int

    @classmethod
    def random(cls, seed, items=10):
        rng = np.random.default_rng(seed)
        worth, weight = rng.uniform(1, 10, items), rng.integers(1, 10, (2, items)).astype(float)
        offset = [0.0, 100.0, 25.0][seed % 3]
        return cls(worth, weight, weight.sum(axis=1) // 2, offset, 1 - 2 * (seed % 2))

    def objective(self, taken):
        return self.sign * (self.offset - self.worth[: len(taken)] @ taken)

    def fits(self, taken):
        return bool((self.weight[:, : len(taken)] @ taken <= self.room).all())

    def every_plan(self):
        return [plan for plan in product((0, 1), repeat=len(self.worth)) if self.fits(plan)]

    def optimum(self):
        return self.sign * min(self.sign * self.objective(plan) for plan in self.every_plan())

    def relaxation(self, fixed=()):
        items = [partial(self._take, item, fixed) for item in range(len(self.worth))]
        constant = partial(_constant, self.sign * self.offset)
        return lh.Relaxation([*items, constant], self.room, "<", self._repair)

    def _take(self, item, fixed, prices):
        value = -self.sign * self.worth[item] - prices @ self.weight[:, item]
        taken = fixed[item] if item < len(fixed) else int(self.sign * value < 0)
        return taken * value, taken * self.weight[:, item], taken

    def _repair(self, solutions):
        plan = tuple(solutions[:-1])
        return (plan, self.objective(plan)) if self.fits(plan) else None

    def expand(self, node, dive):
        fixed = node.branch
        if not self.fits(fixed):
            return []
        if len(fixed) == len(self.worth):
            dive.offer_plan(fixed, self.objective(fixed))
            return []
        start = 0.0 if node.warm_start is None else node.warm_start
        dual = lh.bound_node(dive, self.relaxation(fixed), start, rounds=3)
        return [lh.Node(dual.bound, (*fixed, take), dual.multipliers) for take in (1, 0)]

    @property
    def root(self):
        return lh.Node(-self.sign * np.inf, ())


def _constant(value, prices):
    return value, 0.0, None


def leg(problem, method, gap=0.0, looks=None, earlier=None, path=None, team=None):
    """A run that is stopped once it has asked so often whether to.

    It takes the plan and the state of an `earlier` one through a file, but not its bound.
    """
    clock, asked = Clock(monotonic(), 120), count()
    record = Record(clock, maximise=problem.sign < 0)
    if earlier is not None:
        write_run(path, StoredRun(checkpoint=Checkpoint({}, 0, None, None, "", {}, earlier.state)))
        record.plan, record.objective = earlier.plan, earlier.objective
        record.state = read_run(path).checkpoint.state
    run = lh.Run(team or Team.alone(), record, clock, gap, seed=0)
    with stop_also_when(lambda: looks is not None and next(asked) >= looks):
        method(problem, run)
    return run
