"""Cutting a round's prices into shares, and putting the answers back together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.engine.work import Answers, Prices


@dataclass(frozen=True)
class Hand:
    """The tasks that one rank was dealt, and the rows that they touch."""

    tasks: Ints
    rows: Ints

    def cut(self, prices: Prices) -> Prices:
        whole = len(self.rows) == len(prices.rows)
        rows = prices.rows if whole else prices.rows.take(self.rows, mode="wrap")
        return Prices(rows, prices.tasks[self.tasks], prices.common)


def combine(prices: Prices, parts: Sequence[tuple[Hand, Answers]]) -> Answers:
    """Add up row use and put task lines in order, whatever order the parts arrived in."""
    sample = parts[0][1]
    rows = np.zeros(len(prices.rows), sample.rows.dtype)
    tasks = np.empty((len(prices.tasks), *sample.tasks.shape[1:]), sample.tasks.dtype)
    for hand, answers in parts:
        tasks[hand.tasks] = answers.tasks
        if len(hand.rows) == len(rows):
            rows += answers.rows
        else:
            np.add.at(rows, hand.rows, answers.rows)
    return Answers(rows, tasks)
