"""A Lagrangian bound on what it costs to reach a throughput. docs/fleet.md has the proof.

The fleet must cover what the exact part of the network needs for that throughput, and each open
station's vehicles that charge or wait. A price on vehicles then separates the stations.
"""

from math import ceil, inf, sqrt
from typing import NamedTuple

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled

_NO_QUEUE = 1e-9
_HUGE = 1e150
_PRICE_RANGE = 1e9
_BISECTIONS = 26


class Open(NamedTuple):
    """The choices that are still open, with room to work in.

    Station j's counts that can carry the load start from `first[j]`, and the least queue with each
    is in `queue[start[j] : start[j + 1]]`. `chosen` takes the cheapest counts.
    """

    demand: Floats
    cost: Floats
    low: Ints
    high: Ints
    vehicle_cost: float
    least_vehicles: int
    most_vehicles: int
    price_scale: float
    first: Ints
    start: Ints
    queue: Floats
    chosen: Ints


@compiled
def least_queue(load: float, servers: int, fleet: int) -> float:
    """The fewest that can be waiting, on average, at servers that `load` vehicles keep busy.

    That is when the rest of the network is a pure delay. The rate from that delay is found from
    below, so the answer is a bound after any number of steps.
    """
    offered, waiting = load, 0.0
    for _ in range(12):
        term, total, queued = 1.0, 1.0, 0.0
        for count in range(1, fleet + 1):
            term *= offered * (fleet - count + 1) / (fleet * min(count, servers))
            total += term
            queued += term * max(count - servers, 0)
            if term < 1e-12 * total:
                break
            if total > _HUGE:
                term, total, queued = term / _HUGE, total / _HUGE, queued / _HUGE
        gain, waiting = queued / total - waiting, queued / total
        if load + waiting >= fleet or gain < 1e-6:
            break
        offered = load * fleet / (fleet - load - waiting)
    return waiting


@compiled
def _choose(choices: Open, price: float) -> tuple[float, float]:
    """The chargers' cost and the vehicles waiting, when each of these costs `price`."""
    cost, waiting = 0.0, 0.0
    for station in range(len(choices.demand)):
        start = choices.start[station]
        best, least = start, inf
        for option in range(start, choices.start[station + 1]):
            extra = choices.cost[station] * (option - start)
            if extra >= least:
                break
            if extra + price * choices.queue[option] < least:
                best, least = option, extra + price * choices.queue[option]
        choices.chosen[station] = choices.first[station] + best - start
        cost += choices.cost[station] * choices.chosen[station]
        waiting += choices.queue[best]
    return cost, waiting


@compiled
def _list_queues(choices: Open, throughput: float, fleet: int) -> float:
    """Returns the fewest that can be waiting in all."""
    end, fewest = 0, 0.0
    for station in range(len(choices.demand)):
        load = choices.demand[station] * throughput
        choices.first[station] = max(choices.low[station], ceil(load))
        queue = inf
        for servers in range(choices.first[station], choices.high[station] + 1):
            queue = least_queue(load, servers, fleet)
            choices.queue[end] = queue = queue if queue > _NO_QUEUE else 0.0
            end += 1
            if queue == 0:
                break
        choices.start[station + 1] = end
        fewest += queue
    return fewest


@compiled
def least_cost(choices: Open, throughput: float, unqueued: float) -> tuple[float, float]:
    """The bound, and its price of a vehicle. `unqueued` vehicles are needed besides the waiting."""
    least, most = max(choices.least_vehicles, ceil(unqueued - 1e-9)), choices.most_vehicles
    if least > most or unqueued + _list_queues(choices, throughput, least) > most + 1e-9:
        return inf, 0.0
    price = choices.vehicle_cost
    cost, waiting = _choose(choices, price)
    if not least <= unqueued + waiting <= most:
        below, price = choices.price_scale / _PRICE_RANGE, choices.price_scale * _PRICE_RANGE
        for _ in range(_BISECTIONS):
            middle = sqrt(below * price)
            fleet = least if middle < choices.vehicle_cost else most
            if unqueued + _choose(choices, middle)[1] > fleet:
                below = middle
            else:
                price = middle
        cost, waiting = _choose(choices, price)
    fleet = least if price < choices.vehicle_cost else most
    return cost + choices.vehicle_cost * fleet + price * (unqueued + waiting - fleet), price
