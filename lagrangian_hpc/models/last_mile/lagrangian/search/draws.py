"""Random numbers for kernels, from a 64-bit linear congruential generator whose state is given."""

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._compiled import compiled, int64, uint64


@compiled
def uniform(state: Array) -> float:
    """Between 0 and 1, and never either."""
    state[0] = state[0] * uint64(6364136223846793005) + uint64(1)
    return (int64(state[0] >> uint64(12)) + 0.5) * 2.0**-52


@compiled
def exponential(state: Array) -> float:
    """With a mean of 1."""
    return float(-np.log(uniform(state)))


@compiled
def below(state: Array, count: int) -> int:
    return int64(uniform(state) * count)
