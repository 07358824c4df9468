"""Rounds in which drivers choose by posted waits, and the waits then follow the loads.

Within the tolerance a driver may take any route, and so takes the one that brings the loads
nearest to those that the posted waits stand for. Once the two agree, the response is stable.
"""

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints
from lagrangian_hpc._compiled import compiled, int64, uint32
from lagrangian_hpc.models.path_choice.legs import END
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN
from lagrangian_hpc.models.path_choice.settling.labels import label
from lagrangian_hpc.models.path_choice.settling.state import Drivers, Queues
from lagrangian_hpc.models.path_choice.waits import load_at, wait_at

# The least overload makes a plan worthless, so one counts from this share of the capacity.
_NEARLY = 0.93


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
def _strain_along(queues: Queues, sites: Ints, nearer: Ints, stop: int, flow: float) -> float:
    strain = 0.0
    while stop != END:
        strain += _strain(queues, sites[stop], flow)
        stop = int64(nearer[stop])
    return strain


@compiled
def _trace(stops: Array, sites: Ints, earlier: Ints, later: Ints, last: int) -> int:
    """Write down the route that ends there, and count its stops. 0 if they are too many."""
    count, stop = 0, last
    while stop != END:
        count, stop = count + 1, int64(earlier[stop])
    if count > len(stops):
        return 0
    stop = last
    for place in range(count - 1, -1, -1):
        stops[place], stop = sites[stop], int64(earlier[stop])
    stop = int64(later[last])
    while stop != END and count < len(stops):
        stops[count] = sites[stop]
        count, stop = count + 1, int64(later[stop])
    return count if stop == END else 0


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
        latest, chosen, least = min(limit, best + tolerance) + TIE_MIN, int64(END), np.inf
        for via in range(len(sites)):
            minutes = before[via] + after[via]
            if minutes <= latest and (later[via] == END or earlier[later[via]] != via):
                strain = ROUNDING * flow * (minutes - best)
                strain += _strain_along(queues, sites, earlier, via, flow)
                strain += _strain_along(queues, sites, later, int64(later[via]), flow)
                if strain < least:
                    chosen, least = via, strain
        if chosen != END and (best < limit - TIE_MIN or least <= ROUNDING * flow):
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
        queues.gain[site] = (
            max(0.5 * queues.gain[site], 0.01) if overshot else min(1.3 * queues.gain[site], 2)
        )
        step = longest * min(max(queues.gain[site] * excess / queues.wanted[site], -0.3), 0.3)
        queues.posted[site] = min(max(queues.posted[site] + step, 0.0), longest)
        queues.pull[site] = excess


@compiled
def mark_restless(drivers: Drivers, queues: Queues, sites: Ints, is_restless: Flags) -> None:
    """The drivers whose choice breaks a rule, at the waits that they cause."""
    for site in sites:
        wait = wait_at(queues.sizes, queues.size[site], queues.load[site])
        queues.wait[site], queues.blame[site] = min(wait, queues.sizes.waits[-1]), wait == np.inf
    label(drivers, sites, queues.wait)
    origins, destinations = drivers.origins, drivers.destinations
    for driver in range(len(drivers.flow)):
        before = origins.least[origins.group[driver]]
        after = destinations.least[destinations.group[driver]]
        best = _quickest(before, after, len(sites))
        own, limit = drivers.minutes[driver], drivers.limit[driver]
        for place in range(drivers.stop_count[driver]):
            own += queues.wait[drivers.stops[driver, place]]
        if drivers.stop_count[driver]:
            is_restless[driver] = own > min(limit, best + drivers.tolerance_min) + 2 * TIE_MIN
        else:
            is_restless[driver] = best < limit - TIE_MIN
        if is_restless[driver]:
            for place in range(drivers.stop_count[driver]):
                queues.blame[drivers.stops[driver, place]] += drivers.flow[driver]
            for via in range(len(sites)):
                is_on_best = before[via] + after[via] <= best + TIE_MIN
                queues.blame[sites[via]] += drivers.flow[driver] * is_on_best


@compiled
def play(drivers: Drivers, queues: Queues, sites: Ints, tally: Floats) -> None:
    """One round. Its `tally` is the flow that travels, the loads above and below those wanted, all
    overloads, and those at the longest wait."""
    for site in sites:
        queues.wanted[site] = load_at(queues.sizes, queues.size[site], queues.posted[site])
    label(drivers, sites, queues.posted)
    tally[0] = _choose(drivers, queues, sites)
    tally[1] = tally[2] = tally[3] = tally[4] = 0.0
    for site in sites:
        excess = queues.load[site] - queues.wanted[site]
        capacity = queues.sizes.loads[queues.size[site], -1] * (1 + ROUNDING)
        overload = (queues.load[site] > capacity) * (queues.load[site] - _NEARLY * capacity)
        tally[1] += max(excess, 0.0)
        tally[2] += max(-excess, 0.0) * (queues.posted[site] > 0.0)
        tally[3] += overload
        tally[4] += overload * (queues.posted[site] == queues.sizes.waits[-1])
    _follow(queues, sites)
