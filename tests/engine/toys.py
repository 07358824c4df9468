"""Small work for the engine, with answers that are easy to find without it."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lagrangian_hpc._deadline import Deadline, interrupted
from lagrangian_hpc.engine.work import Answers, Prices


@dataclass(frozen=True)
class Shoppers:
    """Each task buys `wants[task, row]` of every row priced under its own limit.

    All numbers are whole, so that sums do not depend on their order.
    """

    wants: np.ndarray

    @classmethod
    def random(cls, tasks, rows, seed=0):
        rng = np.random.default_rng(seed)
        return cls(rng.integers(1, 9, (tasks, rows)) * (rng.random((tasks, rows)) < 0.15))

    def random_prices(self, seed):
        rng, (tasks, rows) = np.random.default_rng(seed), self.wants.shape
        return Prices(rng.integers(1, 20, rows), rng.integers(1, 20, tasks), common=seed + 1)

    @property
    def sizes(self):
        return (self.wants > 0).sum(axis=1)

    def select(self, tasks):
        rows = np.flatnonzero(self.wants[tasks].any(axis=0))
        return type(self)(self.wants[np.ix_(tasks, rows)]), rows

    def solve(self, prices):
        bought = self.wants * (prices.multipliers < prices.inputs[:, np.newaxis])
        lines = np.column_stack([bought @ prices.multipliers * prices.common, bought.sum(axis=1)])
        return Answers(bought.sum(axis=0), lines)


class Witnesses(Shoppers):
    """Each task reports the process that holds it, and how many rows that process was sent."""

    def solve(self, prices):
        lines = np.tile([os.getpid(), len(prices.multipliers)], (len(self.wants), 1))
        return Answers(np.zeros(len(prices.multipliers)), lines)


@dataclass(frozen=True)
class Scale:
    number: int
    seconds: float = 0.0

    def __call__(self, factor):
        time.sleep(self.seconds)
        return self.number, self.number * factor


@dataclass(frozen=True)
class Vigil:
    """Waits until it is interrupted or out of time, and says which."""

    deadline: Deadline

    def __call__(self, _context):
        while not interrupted():
            if not self.deadline.seconds_left:
                return "out of time"
            time.sleep(0.01)
        return "interrupted"


def sign_in(visitors):
    visitors.append(os.getpid())
    return list(visitors)


def process_id(_context):
    return os.getpid()


@dataclass(frozen=True)
class Meeting:
    """Holds its rank until so many ranks are at it, so that none can take a second task."""

    place: Path
    ranks: int
    task: Callable

    def __call__(self, context):
        (self.place / str(os.getpid())).touch()
        deadline = time.monotonic() + 30
        while len(list(self.place.iterdir())) < self.ranks and time.monotonic() < deadline:
            time.sleep(0.005)
        return self.task(context)


def on_every_rank(team, task, place):
    return work_through(team, [Meeting(place, team.solvers, task)] * team.solvers)


def work_through(team, tasks):
    return list(team.map(tasks))
