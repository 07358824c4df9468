"""Subgradient steps: Polyak's (1969), of a length that adapts as in Barahona and Anbil (2000)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats

# Lengths are shares of the way to the target, so no unit matters. Beyond 2 a step overshoots.
_FIRST_LENGTH, _LONGEST, _SHORTEST = 0.1, 2.0, 1e-6
# The factors on the length after a red round and a green one. A patient ascent takes three times
# the rounds, and seldom stalls short of the best bound.
RED, PATIENT_RED, _GREEN = 0.9, 0.97, 1.1
# The weight of the newest subgradient in their running mean.
_NEWEST = 0.1


class Round(NamedTuple):
    """The Lagrangian at some multipliers: its value, its slope by block, and who attains it."""

    bound: float
    subgradient: Mapping[str, Floats]
    solutions: Any


@dataclass
class Block:
    """Multipliers between `lower` and `upper` that share one step `length`."""

    values: Floats
    lower: Floats | float = 0.0
    upper: Floats | float = inf
    red: float = RED
    length: float = _FIRST_LENGTH
    _mean: Floats | None = None

    def step(self, slope: Floats, has_improved: bool, shortfall: float) -> None:
        """Move along the subgradient. `shortfall` is how far the best bound is from its target.

        A round that did not raise the bound is red and shortens the step. One that did is green
        and lengthens it if (slope - mean slope) @ slope >= 0, and is otherwise yellow and keeps it.
        """
        if self._mean is None:
            self._mean = slope
        else:
            if not has_improved:
                self.length *= self.red
            elif (slope - self._mean) @ slope >= 0:
                self.length = min(self.length * _GREEN, _LONGEST)
            self._mean = self._mean + _NEWEST * (slope - self._mean)
        # A multiplier that its limit holds in place must not shorten the others' step.
        slope = slope * np.where(slope < 0, self.values > self.lower, self.values < self.upper)
        if steepness := slope @ slope:
            moved = self.values + self.length * shortfall / steepness * slope
            self.values = np.clip(moved, self.lower, self.upper)


class Subgradient:
    """The step rule. It aims at `target()`, and converges when its first block's steps vanish.

    `sign` is 1 if the Lagrangian bounds a minimum, and -1 if a maximum.
    """

    def __init__(self, blocks: dict[str, Block], target: Callable[[], float], sign: int) -> None:
        self._blocks, self._target, self._sign = blocks, target, sign
        self._best, self._best_multipliers = -inf, self.propose()

    def propose(self) -> dict[str, Floats]:
        return {name: block.values for name, block in self._blocks.items()}

    def step(self, solution: Round) -> None:
        if has_improved := self._sign * solution.bound > self._best:
            self._best, self._best_multipliers = self._sign * solution.bound, self.propose()
        shortfall = self._sign * self._target() - self._best
        for name, block in self._blocks.items():
            block.step(self._sign * solution.subgradient[name], has_improved, shortfall)

    @property
    def has_converged(self) -> bool:
        return next(iter(self._blocks.values())).length < _SHORTEST

    def state(self) -> dict[str, Array]:
        """A resumed run starts from the best multipliers, which the latest may be far from."""
        lengths = {f"{name}_step": np.array(block.length) for name, block in self._blocks.items()}
        return self._best_multipliers | lengths

    def resume(self, state: Mapping[str, Array]) -> None:
        """Any multipliers within their limits give a bound, whatever they were stored for."""
        for name, block in self._blocks.items():
            if name in state and state[name].shape == block.values.shape:
                block.values = np.clip(state[name], block.lower, block.upper)
                block.length = float(state[f"{name}_step"])
        self._best_multipliers = self.propose()
