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
    """Add up row use and put task lines in order, whatever order the parts arrived in.

    The sum may be made in one of the parts.
    """
    sample = parts[0][1]
    tasks = np.empty((len(prices.tasks), *sample.tasks.shape[1:]), sample.tasks.dtype)
    for hand, answers in parts:
        tasks[hand.tasks] = answers.tasks
    whole = [answers.rows for hand, answers in parts if len(hand.rows) == len(prices.rows)]
    rows = whole[0] if whole else np.zeros(len(prices.rows), sample.rows.dtype)
    for use in whole[1:]:
        rows += use
    for hand, answers in parts:
        if len(hand.rows) < len(rows):
            np.add.at(rows, hand.rows, answers.rows)
    return Answers(rows, tasks)
