"""Cutting a round's prices into shares, and putting the answers back together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.engine.work import Answers, Prices


@dataclass(frozen=True)
class Share:
    """A rank's share: the subproblems that it was dealt, and the constraints that they touch."""

    subproblems: Ints
    constraints: Ints

    def cut(self, prices: Prices) -> Prices:
        return Prices(
            prices.multipliers[self.constraints], prices.inputs[self.subproblems], prices.common
        )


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
        use[share.constraints] += answers.use
    return Answers(use, outputs)
