"""From the stations' solutions to a plan: Algorithm 6."""

from collections.abc import Callable

import numpy as np

from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.published.assigning import UNSERVED, Relaxed, assign
from lagrangian_hpc.models.last_mile.published.opening import cover, relief


def round_off(
    prepared: Prepared, relaxed: Relaxed, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> FeasiblePlan | None:
    """None if no plan was found. That proves nothing."""
    network = prepared.network
    taken = network.charges[:, None] * relaxed.serves.sum(axis=2)
    load = network.sum_by_site(network.options.ravel(), taken.ravel())
    if (covering := cover(prepared, np.asarray(relaxed.counts.any(axis=1)), load, rng)) is None:
        return None
    # The stations' own banks may use up the budget or a site's room. The smallest come second.
    for counts in (relaxed.counts, np.zeros_like(relaxed.counts)):
        is_open, tried = covering, np.zeros_like(covering)
        while True:
            made = assign(prepared, is_open, relaxed._replace(counts=counts), rng)
            if not len(unserved := np.flatnonzero(made.slot == UNSERVED)):
                return checked_plan(prepared, made.slot, made.kind, made.counts)
            if should_stop():
                return None
            is_open = np.asarray(made.counts.any(axis=1))
            if (site := relief(prepared, is_open, tried, unserved)) is None:
                break
            is_open[site] = tried[site] = True
    return None
