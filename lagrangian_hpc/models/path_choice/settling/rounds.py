"""Rounds in which drivers choose by posted waits, and the waits then follow the loads.

Within the tolerance a driver may take any route, and so takes the one that brings the loads
nearest to those that the posted waits stand for. Once the two agree, the response is stable.
"""

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64, uint32
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN
from lagrangian_hpc.models.path_choice.settling.state import Drivers, Ends, Queues
from lagrangian_hpc.models.path_choice.waits import load_at, wait_at

_END = -1
# Flow beyond a station's capacity makes the plan worthless, so it counts this many times more.
_OVERLOAD = 2.0
# Of the flow that a station must shed, at least this share finds no other.
_SHED = 0.25


@compiled
def _label(drivers: Drivers, ends: Ends, sites: Ints, wait: Floats, is_outward: bool) -> None:
    for group in range(len(ends.reach)):
        for here in range(len(sites)):
            ends.least[group, here], ends.nearer[group, here] = (
                ends.minutes[group, sites[here]],
                _END,
            )
        has_changed = True
        while has_changed:
            has_changed = False
            for near in range(len(sites)):
                leaving = ends.least[group, near] + drivers.charge_min + wait[sites[near]]
                for far in range(len(sites) if leaving < np.inf else 0):
                    if leaving >= ends.least[group, far]:
                        continue
                    one, other = (near, far) if is_outward else (far, near)
                    leg = drivers.leg[sites[one], sites[other]]
                    if leg <= ends.reach[group] and leaving + leg < ends.least[group, far]:
                        ends.least[group, far], ends.nearer[group, far] = leaving + leg, near
                        has_changed |= far < near
        for here in range(len(sites) if is_outward else 0):
            ends.least[group, here] += drivers.charge_min + wait[sites[here]]


@compiled
def _label_both(drivers: Drivers, sites: Ints, wait: Floats) -> None:
    for side in range(2):
        _label(drivers, drivers.destinations if side else drivers.origins, sites, wait, side == 0)


@compiled
def _quickest(before: Floats, after: Floats, stations: int) -> float:
    best = np.inf
    for station in range(stations):
        best = min(best, before[station] + after[station])
    return best


@compiled
def _strain(queues: Queues, site: int, flow: float) -> float:
    """How much further from the wanted load this flow would take a station, in squares."""
    before = queues.load[site] - queues.wanted[site]
    after = before + flow
    if queues.posted[site] == 0.0:
        before, after = max(before, 0.0), max(after, 0.0)
    return float((after * after - before * before) / queues.wanted[site])


@compiled
def _strain_along(queues: Queues, sites: Ints, nearer: Indices, stop: int, flow: float) -> float:
    strain = 0.0
    while stop != _END:
        strain += _strain(queues, sites[stop], flow)
        stop = int64(nearer[stop])
    return strain


@compiled
def _trace(stops: Array, sites: Ints, earlier: Indices, later: Indices, last: int) -> int:
    """Write down the route that ends there, and count its stops. 0 if they are too many."""
    count, stop = 0, last
    while stop != _END:
        count, stop = count + 1, int64(earlier[stop])
    if count > len(stops):
        return 0
    stop = last
    for place in range(count - 1, -1, -1):
        stops[place], stop = sites[stop], int64(earlier[stop])
    stop = int64(later[last])
    while stop != _END and count < len(stops):
        stops[count] = sites[stop]
        count, stop = count + 1, int64(later[stop])
    return count if stop == _END else 0


@compiled
def _choose(drivers: Drivers, queues: Queues, sites: Ints) -> float:
    """Every driver in turn, among the quickest routes through each station. Gives the flow."""
    origins, destinations, served = drivers.origins, drivers.destinations, 0.0
    # A route with a loop, which would stop twice at one station, takes two more charges.
    tolerance = min(drivers.tolerance_min, 1.99 * drivers.charge_min)
    for driver in range(len(drivers.flow)):
        flow, limit, stops = drivers.flow[driver], drivers.limit[driver], drivers.stops[driver]
        for place in range(drivers.stop_count[driver]):
            queues.load[uint32(stops[place])] -= flow
        drivers.stop_count[driver] = 0
        start, end = uint32(origins.group[driver]), uint32(destinations.group[driver])
        before, after = origins.least[start], destinations.least[end]
        best = _quickest(before, after, len(sites))
        if best > limit + TIE_MIN:
            continue
        earlier, later = origins.nearer[start], destinations.nearer[end]
        latest, chosen, least = min(limit, best + tolerance) + TIE_MIN, int64(_END), np.inf
        for via in range(len(sites)):
            minutes = before[via] + after[via]
            if minutes <= latest and (later[via] == _END or earlier[later[via]] != via):
                strain = ROUNDING * flow * (minutes - best)
                strain += _strain_along(queues, sites, earlier, via, flow)
                strain += _strain_along(queues, sites, later, int64(later[via]), flow)
                if strain < least:
                    chosen, least = via, strain
        if chosen != _END and (best < limit - TIE_MIN or least <= ROUNDING * flow):
            count, minutes = _trace(stops, sites, earlier, later, chosen), before[chosen]
            for place in range(count):
                queues.load[uint32(stops[place])] += flow
                minutes -= queues.posted[uint32(stops[place])]
            drivers.stop_count[driver], drivers.minutes[driver] = count, minutes + after[chosen]
            served += flow * (count > 0)
    return served


@compiled
def _follow(queues: Queues, sites: Ints) -> None:
    """Move each posted wait towards its load's, more gently each time that it overshoots."""
    longest = queues.sizes.waits[-1]
    for site in sites:
        excess = queues.load[site] - queues.wanted[site]
        overshot = excess * queues.pull[site] < 0.0
        queues.gain[site] = 0.5 * queues.gain[site] if overshot else min(1.3 * queues.gain[site], 2)
        step = longest * min(max(queues.gain[site] * excess / queues.wanted[site], -0.3), 0.3)
        queues.posted[site] = min(max(queues.posted[site] + step, 0.0), longest)
        queues.pull[site] = excess


@compiled
def mark_restless(drivers: Drivers, queues: Queues, sites: Ints, is_restless: Flags) -> None:
    """The drivers whose choice breaks a rule, at the waits that they cause."""
    for site in sites:
        wait = wait_at(queues.sizes, queues.size[site], queues.load[site])
        queues.wait[site] = min(wait, queues.sizes.waits[-1])
    _label_both(drivers, sites, queues.wait)
    origins, destinations = drivers.origins, drivers.destinations
    for driver in range(len(drivers.flow)):
        before = origins.least[origins.group[driver]]
        best = _quickest(before, destinations.least[destinations.group[driver]], len(sites))
        own, limit = drivers.minutes[driver], drivers.limit[driver]
        for place in range(drivers.stop_count[driver]):
            own += queues.wait[drivers.stops[driver, place]]
        if drivers.stop_count[driver]:
            is_restless[driver] = own > min(limit, best + drivers.tolerance_min) + 2 * TIE_MIN
        else:
            is_restless[driver] = best < limit - TIE_MIN


@compiled
def play(drivers: Drivers, queues: Queues, sites: Ints, verdict: Floats) -> None:
    """One round. Its `verdict` is a low and a high guess of the flow that the stations serve."""
    for site in sites:
        queues.wanted[site] = load_at(queues.sizes, queues.size[site], queues.posted[site])
    _label_both(drivers, sites, queues.posted)
    verdict[0] = verdict[1] = _choose(drivers, queues, sites)
    for site in sites:
        excess = queues.load[site] - queues.wanted[site]
        overload = max(queues.load[site] - queues.sizes.loads[queues.size[site], -1], 0.0)
        verdict[0] -= max(excess, 0.0) + _OVERLOAD * overload
        verdict[1] -= _OVERLOAD * overload * (queues.posted[site] == queues.sizes.waits[-1])
        verdict[1] += max(-excess, 0.0) * (queues.posted[site] > 0.0) - _SHED * max(excess, 0.0)
    _follow(queues, sites)
