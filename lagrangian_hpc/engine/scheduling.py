"""Dealing resident tasks."""

from collections.abc import Sequence

import numpy as np

from lagrangian_hpc._arrays import Array, Ints


def deal(sizes: Array, hands: Sequence[int]) -> list[Ints]:
    """Deal tasks round-robin, largest first, to takers who each hold `hands[taker]` hands.

    Every other lap runs backwards, or the first hand would get the largest task of each lap.
    Each taker's tasks come back in their original order.
    """
    taker_of_hand = np.repeat(np.arange(len(hands)), hands)
    there_and_back = np.concatenate([taker_of_hand, taker_of_hand[::-1]])
    taker = np.empty(len(sizes), np.int64)
    taker[np.argsort(-sizes, kind="stable")] = np.resize(there_and_back, len(sizes))
    return [np.flatnonzero(taker == index) for index in range(len(hands))]
