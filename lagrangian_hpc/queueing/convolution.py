"""The convolution of Buzen (1973), with each normalising constant rescaled by the one before."""

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.queueing import mean_value
from lagrangian_hpc.queueing.closed import Network, with_queues

_HUGE = 2.0**400


def curve(network: Network, vehicles: int) -> Floats:
    return with_queues(core_curve(network, vehicles), network.multiple, network.servers, add_queue)


def core_curve(network: Network, vehicles: int) -> Floats:
    """Of the delay and the single servers. With no product form, there is nothing to convolve."""
    if not network.is_exact:
        return mean_value.core_curve(network, vehicles)
    fleet, single = np.arange(vehicles + 1), network.single
    if network.delay > 0:
        start = fleet / network.delay
    else:
        start, single = np.minimum(fleet, 1) / single[0], single[1:]
    return with_queues(start, single, np.ones(len(single), np.int64), add_queue)


def add_queue(rest: Floats, demand: float, servers: int) -> Floats:
    servers = min(servers, len(rest))
    joined = np.zeros(len(rest))
    _convolve(rest, demand / np.arange(1, servers + 1), joined)
    return joined


@compiled
def _convolve(rest: Floats, steps: Floats, joined: Floats) -> None:
    """With g the constants of the rest and G the new ones, `total` is G(m) / g(m).

    It is summed by Horner's rule, from the geometric tail of the states where all servers are busy.
    All terms are positive. A sum that grows huge is scaled down, with the `unit` that stands for 1.
    """
    servers = len(steps)
    tail, tail_unit, tail_scale = 1.0, 1.0, 0
    last, last_scale = 1.0, 0
    for fleet in range(1, len(rest)):
        if fleet >= servers:
            tail = tail_unit + steps[servers - 1] * rest[fleet - servers + 1] * tail
            if tail > _HUGE:
                tail, tail_unit, tail_scale = tail / _HUGE, tail_unit / _HUGE, tail_scale + 1
        total, unit, scale = tail, tail_unit, tail_scale
        for ahead in range(min(servers - 1, fleet) - 1, -1, -1):
            total = unit + steps[ahead] * rest[fleet - ahead] * total
            if total > _HUGE:
                total, unit, scale = total / _HUGE, unit / _HUGE, scale + 1
        ratio = last / total
        if scale != last_scale:
            ratio *= _HUGE ** (last_scale - scale)
        joined[fleet] = rest[fleet] * ratio
        last, last_scale = total, scale
