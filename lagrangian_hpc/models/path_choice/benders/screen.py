"""A quick bound on what a set of stations can serve, with no solver.

A *box* holds a range of sizes and of waits for each station. The waits decide which routes can be
taken and who must travel; that limits the loads, and the loads narrow the waits again. What is
left is bounded by pricing the stations' capacity, and split if it still might beat the cutoff.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.path_choice.benders.routes import Routes
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN, Network, Sizes
from lagrangian_hpc.models.path_choice.waits import load_at, wait_at

# The rows of a box, which has a column for each station.
SMALLEST, LARGEST, SHORTEST, LONGEST = range(4)
HOPELESS = -1.0
# A station has no queue, or one that is long enough to break a tie.
LEAST_QUEUE_MIN = 3 * TIE_MIN

_PASSES, _PRICINGS = 8, 10
_NARROW_MIN = 0.05
_DEPTH = 64


class Screen(NamedTuple):
    """The working arrays for one set of stations. After `narrow`, they describe its box."""

    routes: Routes
    sizes: Sizes
    budget: float
    is_allowed: Flags  # by route
    must_travel: Flags  # by demand
    stack: Floats  # of boxes; all below are by station
    least_load: Floats
    most_load: Floats
    price: Floats
    capacity: Floats
    excess: Floats
    uses: Ints  # the allowed routes of the demand in hand that stop there
    on_best: Ints  # the last demand whose best route stops there


def new_screen(network: Network, routes: Routes, stations: int) -> Screen:
    marks = np.empty(len(routes.spare), bool), np.empty(len(routes.flow), bool)
    by_station = *np.zeros((5, stations)), *np.zeros((2, stations), np.int64)
    stack = np.empty((_DEPTH, 4, stations))
    return Screen(routes, network.sizes, network.budget, *marks, stack, *by_station)


def whole_box(network: Network, sites: Ints) -> Floats:
    box = np.zeros((4, len(sites)))
    box[SMALLEST], box[LARGEST] = network.smallest[sites], network.largest[sites]
    box[LONGEST] = network.sizes.waits[-1]
    return box


@compiled
def _sort_routes(screen: Screen, box: Floats, affordable_loss: float) -> float:
    """Mark routes and demands, and sum each station's least and most load. Returns the share of
    all that may travel. A demand above the `affordable_loss` has to."""
    routes, stops, first_stop = screen.routes, screen.routes.stops, screen.routes.first_stop
    least, most, uses, on_best = screen.least_load, screen.most_load, screen.uses, screen.on_best
    for station in range(len(least)):
        least[station] = most[station] = 0.0
        uses[station], on_best[station] = 0, -1
    possible = 0.0
    for demand in range(len(routes.flow)):
        first, last = routes.first_route[demand], routes.first_route[demand + 1]
        best, lateness_at_worst = first, np.inf
        for route in range(first, last):
            lateness = -routes.spare[route]
            for stop in range(first_stop[route], first_stop[route + 1]):
                lateness += box[LONGEST, stops[stop]]
            if lateness < lateness_at_worst:
                best, lateness_at_worst = route, lateness
        for stop in range(first_stop[best], first_stop[best + 1]):
            on_best[stops[stop]] = demand
        allowed = 0
        for route in range(first, last):
            lateness, in_common = -routes.spare[route], 0.0
            for stop in range(first_stop[route], first_stop[route + 1]):
                station = stops[stop]
                lateness += box[SHORTEST, station]
                if on_best[station] == demand:
                    in_common += box[LONGEST, station] - box[SHORTEST, station]
            behind = lateness + in_common - lateness_at_worst - routes.tolerance_min
            screen.is_allowed[route] = max(lateness, behind) <= TIE_MIN
            if screen.is_allowed[route]:
                allowed += 1
                for stop in range(first_stop[route], first_stop[route + 1]):
                    uses[stops[stop]] += 1
        must = lateness_at_worst < -TIE_MIN or (
            allowed > 0 and routes.share[demand] > affordable_loss
        )
        screen.must_travel[demand] = must
        if allowed:
            possible += routes.share[demand]
            for stop in range(first_stop[first], first_stop[last]):
                count = uses[stops[stop]]
                if count:
                    most[stops[stop]] += routes.flow[demand]
                    least[stops[stop]] += routes.flow[demand] * (must and count == allowed)
                    uses[stops[stop]] = 0
    return possible


@compiled
def _fit_box(screen: Screen, box: Floats) -> float:
    """Narrow the box to the loads and the budget. Returns by how much, or -1 if it is empty."""
    sizes, spare, change = screen.sizes, screen.budget, 0.0
    for station in range(box.shape[1]):
        spare -= sizes.cost[int64(box[SMALLEST, station])]
    for station in range(box.shape[1]):
        least, most = screen.least_load[station] * (1 - ROUNDING), screen.most_load[station]
        small, large = int64(box[SMALLEST, station]), int64(box[LARGEST, station])
        shortest, longest, paid = box[SHORTEST, station], box[LONGEST, station], sizes.cost[small]
        while small <= large and load_at(sizes, small, longest) < least:
            small += 1
        while small <= large and (
            sizes.cost[large] - paid > spare
            or (shortest > 0.0 and load_at(sizes, large, shortest) > most * (1 + ROUNDING))
            or (large > small and sizes.loads[large - 1, 0] >= most)  # the same, and cheaper
        ):
            large -= 1
        if small > large:
            return -1.0
        shortest = max(shortest, wait_at(sizes, large, least))
        longest = max(min(longest, wait_at(sizes, small, most)), shortest)
        change += small - box[SMALLEST, station] + box[LARGEST, station] - large
        change += shortest - box[SHORTEST, station] + box[LONGEST, station] - longest
        box[SMALLEST, station], box[LARGEST, station] = small, large
        box[SHORTEST, station], box[LONGEST, station] = shortest, longest
    return change


@compiled
def _price_capacity(screen: Screen, box: Floats, cutoff: float, bound: float) -> float:
    """A Lagrangian bound, from a few subgradient steps on the price of each station's capacity."""
    routes, stops, first_stop = screen.routes, screen.routes.stops, screen.routes.first_stop
    price, room, excess = screen.price, screen.capacity, screen.excess
    per_flow = routes.share[0] / routes.flow[0]
    for station in range(len(price)):
        price[station] = 0.0
        room[station] = load_at(screen.sizes, int64(box[LARGEST, station]), box[LONGEST, station])
        room[station] *= 1 + ROUNDING
    for _ in range(_PRICINGS):
        value = 0.0
        for station in range(len(price)):
            value += price[station] * room[station]
            excess[station] = -room[station]
        for demand in range(len(routes.flow)):
            best, cheapest = -1, np.inf if screen.must_travel[demand] else 1.0
            for route in range(routes.first_route[demand], routes.first_route[demand + 1]):
                if screen.is_allowed[route]:
                    toll = 0.0
                    for stop in range(first_stop[route], first_stop[route + 1]):
                        toll += price[stops[stop]]
                    if toll < cheapest:
                        best, cheapest = route, toll
            if best >= 0:
                value += routes.flow[demand] * (1.0 - cheapest)
                for stop in range(first_stop[best], first_stop[best + 1]):
                    excess[stops[stop]] += routes.flow[demand]
        bound = min(bound, value * per_flow)
        steepness, is_overloaded = 0.0, False
        for station in range(len(price)):
            is_overloaded |= excess[station] > 0.0
            if excess[station] > 0.0 or price[station] > 0.0:
                steepness += excess[station] ** 2
        if bound <= cutoff or not is_overloaded or steepness == 0.0:
            break
        step = 1.3 * (value - max(cutoff / per_flow, 0.8 * value)) / steepness
        for station in range(len(price)):
            price[station] = max(price[station] + step * excess[station], 0.0)
    return bound


@compiled
def narrow(screen: Screen, box: Floats, cutoff: float) -> float:
    """Shrink the box to what may serve more than `cutoff`, and bound that; HOPELESS if nothing."""
    possible = np.inf
    for _ in range(_PASSES):
        before, possible = possible, _sort_routes(screen, box, possible - cutoff)
        change = _fit_box(screen, box)
        if possible <= cutoff or change < 0.0:
            return HOPELESS
        if change < _NARROW_MIN and before < np.inf:
            break
    bound = _price_capacity(screen, box, cutoff, possible) if len(screen.routes.flow) else 0.0
    return bound if bound > cutoff else HOPELESS


@compiled
def may_beat(screen: Screen, box: Floats, cutoff: float, most_boxes: int) -> bool:
    """Split the box, depth first, until all parts are hopeless, or one that is not is narrow."""
    stack, depth = screen.stack, 0
    for row in range(4):
        for station in range(box.shape[1]):
            stack[0, row, station] = box[row, station]
    for _ in range(most_boxes):
        part = stack[depth]
        if narrow(screen, part, cutoff) == HOPELESS:
            depth -= 1
            if depth < 0:
                return False
            continue
        chosen, widest = -1, 0.0
        for station in range(box.shape[1]):
            width = part[LONGEST, station] - part[SHORTEST, station]
            width *= width > 4 * _NARROW_MIN
            width += (part[LARGEST, station] > part[SMALLEST, station]) * 1e6
            if width * screen.most_load[station] > widest:
                chosen, widest = station, width * screen.most_load[station]
        if chosen < 0 or depth + 1 == _DEPTH:
            break
        depth += 1
        for row in range(4):
            for station in range(box.shape[1]):
                stack[depth, row, station] = part[row, station]
        # The likelier part goes on top: the largest size, no queue at all, or the shorter waits.
        if part[LARGEST, chosen] > part[SMALLEST, chosen]:
            stack[depth, SMALLEST, chosen] = part[LARGEST, chosen]
            part[LARGEST, chosen] -= 1
        else:
            middle = 0.5 * (part[SHORTEST, chosen] + part[LONGEST, chosen])
            stack[depth, LONGEST, chosen] = middle if part[SHORTEST, chosen] > 0.0 else 0.0
            part[SHORTEST, chosen] = max(stack[depth, LONGEST, chosen], LEAST_QUEUE_MIN)
    return True
