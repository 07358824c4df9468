"""A station's piecewise-linear wait, and its inverse."""

import numpy as np

from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.path_choice.network import ROUNDING, Sizes


@compiled
def wait_at(sizes: Sizes, size: int, load: float) -> float:
    """Infinite beyond the capacity."""
    loads, waits = sizes.loads, sizes.waits
    if load <= loads[size, 0]:
        return 0.0
    for knot in range(1, len(waits)):
        if load <= loads[size, knot]:
            share = (load - loads[size, knot - 1]) / (loads[size, knot] - loads[size, knot - 1])
            return waits[knot - 1] + share * (waits[knot] - waits[knot - 1])
    return waits[-1] if load <= loads[size, -1] * (1 + ROUNDING) else np.inf


@compiled
def load_at(sizes: Sizes, size: int, wait: float) -> float:
    """The most load that waits no longer than this."""
    loads, waits = sizes.loads, sizes.waits
    for knot in range(1, len(waits)):
        if wait <= waits[knot]:
            share = (wait - waits[knot - 1]) / (waits[knot] - waits[knot - 1])
            return loads[size, knot - 1] + share * (loads[size, knot] - loads[size, knot - 1])
    return loads[size, -1]
