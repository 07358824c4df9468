"""The multipliers' steps of section 5.4."""

import numpy as np

from lagrangian_hpc._arrays import Floats

_FIRST_LENGTH, _LONGEST, _SHORTEST = 0.1, 2.0, 1e-6
_RED, _GREEN = 0.9, 1.1
# The weight of the newest subgradient in their running mean.
_NEWEST = 0.1


class Multipliers:
    """A block of non-negative `prices` with one step `length`, the paper's lambda_eta."""

    def __init__(self, count: int) -> None:
        self.prices, self.length = np.zeros(count), _FIRST_LENGTH
        self._mean: Floats | None = None

    @property
    def is_at_rest(self) -> bool:
        return self.length < _SHORTEST

    def step(self, slope: Floats, has_improved: bool, shortfall: float) -> None:
        """Move along the subgradient. `shortfall` is how far the best bound is from its aim.

        A round that did not raise the bound is red and shortens the step. One that did is green
        and lengthens it, or yellow and keeps it if the slope has turned against its mean.
        """
        if self._mean is None:
            self._mean = slope
        else:
            if not has_improved:
                self.length *= _RED
            elif (slope - self._mean) @ slope >= 0:
                self.length = min(self.length * _GREEN, _LONGEST)
            self._mean = self._mean + _NEWEST * (slope - self._mean)
        if steepness := slope @ slope:
            self.prices = np.maximum(self.prices + self.length * shortfall / steepness * slope, 0)
