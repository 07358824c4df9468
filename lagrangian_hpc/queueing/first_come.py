"""A queue with many servers, first come first served, for any arrivals and service times.

Its whole state is when each server is next free, as in Kiefer and Wolfowitz (1955). That is kept as
a heap with the earliest first.
"""

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._compiled import compiled


@compiled
def admit(free_at: Floats, arrival: float, duration: float) -> float:
    """Give the next arrival the first free server, and return when its service starts."""
    start = max(arrival, free_at[0])
    end, place, child = start + duration, 0, 1
    while child < len(free_at):
        if child + 1 < len(free_at) and free_at[child + 1] < free_at[child]:
            child += 1
        if free_at[child] >= end:
            break
        free_at[place] = free_at[child]
        place, child = child, 2 * child + 1
    free_at[place] = end
    return start


@compiled
def _admit_all(free_at: Floats, arrivals: Floats, durations: Floats, waited: Floats) -> None:
    for visit in range(len(arrivals)):
        waited[visit] = admit(free_at, arrivals[visit], durations[visit]) - arrivals[visit]


def waits(arrivals: Floats, durations: Floats, servers: int) -> Floats:
    """How long each of the `arrivals`, which ascend, waits at a queue that starts empty."""
    if servers < 1 or len(arrivals) != len(durations):
        raise ValueError("a queue needs a server, and a duration for each arrival")
    waited = np.empty(len(arrivals))
    times = (np.ascontiguousarray(given, np.float64) for given in (arrivals, durations))
    _admit_all(np.full(servers, -np.inf), next(times), next(times), waited)
    return waited
