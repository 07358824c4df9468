"""Mean value analysis (Reiser and Lavenberg, 1980), in a form that is numerically stable.

Equations are those of Deng, Gupta and Shroff (2022). Their (27) finds the chance of an empty queue
by subtracting from one, and its error grows with every vehicle. Here queues with several servers
join one at a time, so that chance is a product.
"""

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.queueing.closed import Network, with_queues

_TINY = 2.0**-400


def curve(network: Network, vehicles: int) -> Floats:
    return with_queues(core_curve(network, vehicles), network.multiple, network.servers, add_queue)


def core_curve(network: Network, vehicles: int) -> Floats:
    """Of the delay and the single servers, by (22), (24), (25) and (28)."""
    return _core(network, np.zeros(vehicles + 1))[0]


def single_lengths(network: Network, chances: Floats) -> Floats:
    """The mean at each single server, given the chances that the core holds 0, 1, ... vehicles."""
    return _core(network, chances)[1]


def add_queue(rest: Floats, demand: float, servers: int) -> Floats:
    servers = min(servers, len(rest))
    joined = np.zeros(len(rest))
    _join(rest, demand, np.zeros(servers), np.zeros(servers, np.int64), joined)
    return joined


def _core(network: Network, chances: Floats) -> tuple[Floats, Floats]:
    throughput, (length, mean) = np.zeros(len(chances)), np.zeros((2, len(network.single)))
    excess = (network.scv - 1) / 2
    _iterate(float(network.delay), network.single, excess, chances, throughput, length, mean)
    return throughput, mean


@compiled
def _iterate(
    delay: float,
    demand: Floats,
    excess: Floats,
    chances: Floats,
    throughput: Floats,
    length: Floats,
    mean: Floats,
) -> None:
    slowest = 0.0
    for node in range(len(demand)):
        slowest = max(slowest, demand[node])
    for fleet in range(1, len(throughput)):
        before, queued = throughput[fleet - 1], 0.0
        for node in range(len(demand)):
            length[node] = demand[node] * (1 + length[node] + excess[node] * demand[node] * before)
            queued += length[node]
        # (28) can pass a server's capacity, or make a vehicle add less than nothing or more than
        # its share. An exact network does none of these, so only the approximation is clipped.
        now = min(max(fleet / (delay + queued), before), 1 / slowest)
        throughput[fleet] = now if fleet == 1 else min(now, before * fleet / (fleet - 1))
        rate = (fleet - delay * throughput[fleet]) / queued
        for node in range(len(demand)):
            length[node] *= rate
            mean[node] += chances[fleet] * length[node]


@compiled
def _join(rest: Floats, demand: float, chance: Floats, depth: Ints, joined: Floats) -> None:
    """Follows by (26) the `chance` of each number below the servers, and of all being `busy`.

    A negligible chance may grow again, so it is kept, scaled up `depth` times.
    """
    servers, busy = len(chance), 0.0
    chance[0] = 1.0
    for fleet in range(1, len(rest)):
        hours = busy * demand / servers + (0.0 if depth[0] else chance[0] / rest[fleet])
        for count in range(servers):
            if not depth[count]:
                hours += chance[count] * demand / (count + 1)
        joined[fleet] = throughput = 1 / hours
        load = throughput * demand
        busy = (busy + (0.0 if depth[-1] else chance[-1])) * load / servers
        for count in range(servers - 1, -1, -1):
            below = max(count - 1, 0)
            value = chance[below] * (load / count if count else throughput / rest[fleet])
            level = depth[below]
            if 0 < value < _TINY:
                value, level = value / _TINY, level + 1
            elif level and value > 1:
                value, level = value * _TINY, level - 1
            chance[count], depth[count] = value, level
