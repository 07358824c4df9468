"""Cutting a round's prices into shares, and putting the answers back together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lagrangian_hpc._arrays import Array, Ints
from lagrangian_hpc.engine.work import Answers, Prices

_SHORTEST_RUN = 200


@dataclass(frozen=True)
class Share:
    """A rank's share: the subproblems that it was dealt, and the constraints that they touch."""

    subproblems: Ints
    constraints: Ints

    def cut(self, prices: Prices) -> Prices:
        if self._runs is None:
            own = prices.multipliers[self.constraints]
        elif len(self._runs) == 1:
            own = prices.multipliers[self._runs[0][0]]
        else:
            own = np.concatenate([prices.multipliers[among_all] for among_all, _ in self._runs])
        return Prices(own, prices.inputs[self.subproblems], prices.common)

    def add_to(self, total: Array, use: Array) -> None:
        if self._runs is None:
            total[self.constraints] += use
        for among_all, among_own in self._runs or ():
            total[among_all] += use[among_own]

    @cached_property
    def _runs(self) -> list[tuple[slice, slice]] | None:
        """Stretches of consecutive constraints, unless picking single ones is quicker."""
        starts = np.flatnonzero(np.diff(self.constraints, prepend=-2) > 1).tolist()
        if not 0 < len(starts) <= 1 + len(self.constraints) // _SHORTEST_RUN:
            return None
        return [
            (slice(self.constraints[start], self.constraints[end - 1] + 1), slice(start, end))
            for start, end in pairwise([*starts, len(self.constraints)])
        ]


def combine(prices: Prices, parts: Sequence[tuple[Share, Answers]]) -> Answers:
    """Add up the use and put the outputs in order, whatever order the parts arrived in."""
    if len(parts) == 1 and len(parts[0][0].constraints) == len(prices.multipliers):
        return parts[0][1]
    sample = parts[0][1]
    outputs = np.empty((len(prices.inputs), *sample.outputs.shape[1:]), sample.outputs.dtype)
    for share, answers in parts:
        outputs[share.subproblems] = answers.outputs
    use = np.zeros(len(prices.multipliers), sample.use.dtype)
    for share, answers in parts:
        share.add_to(use, answers.use)
    return Answers(use, outputs)
