"""Every route that a driver might take among a few sites."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

MOST_STOPS = 4_000_000
_MOST_STEPS = 200_000_000
_NO_ROOM, _TOO_LONG = -1, -2


class Routes(NamedTuple):
    """Demands that have a route, with their `flow` and `share`, and their routes.

    The routes of `demand[d]` are `first_route[d]` up to `first_route[d + 1]`. A route stops at
    `stops[first_stop[r]:first_stop[r + 1]]`, which are positions among the sites, and may wait
    `spare[r]` minutes in all and still be in time.
    """

    demand: Ints
    flow: Floats
    share: Floats
    first_route: Ints
    spare: Floats
    first_stop: Ints
    stops: Indices
    tolerance_min: float


def list_routes(trips: Trips, sites: Ints, longest_wait: float) -> Routes | None:
    """None if the routes have more than MOST_STOPS stops in all, or take too long to find.

    Routes that can never be within the tolerance of the best are left out.
    """
    room, depths = 8 * len(trips.flow), len(sites) + 1
    while True:
        first_route, first_stop = np.empty(len(trips.flow) + 1, np.int64), np.empty(room, np.int64)
        spare, stops = np.empty(room), np.empty(room, np.int32)
        walk = np.empty(depths, np.int64), np.empty(depths), np.empty(depths)
        count = _list(trips, sites, longest_wait, first_route, spare, first_stop, stops, *walk)
        if count >= 0:
            break
        if room >= MOST_STOPS or count == _TOO_LONG:
            return None
        room = min(8 * room, MOST_STOPS)
    demand = np.flatnonzero(first_route[1:] > first_route[:-1])
    return Routes(
        demand=demand,
        flow=trips.flow[demand],
        share=trips.share[demand],
        first_route=np.append(first_route[demand], count),
        spare=spare[:count],
        first_stop=first_stop[: count + 1],
        stops=stops[: first_stop[count]],
        tolerance_min=trips.tolerance_min,
    )


@compiled
def _time_home(trips: Trips, demand: int, sites: Ints, to_go: Floats) -> None:
    """The least minutes from arriving at each site to the destination."""
    for here in range(len(sites)):
        to_go[here] = trips.charge_min + trips.home[demand, sites[here]]
    has_changed = True
    while has_changed:
        has_changed = False
        for there in range(len(sites)):
            for here in range(len(sites) if to_go[there] < trips.limit[demand] else 0):
                leg = trips.leg[sites[here], sites[there]]
                if (
                    leg <= trips.reach[demand]
                    and trips.charge_min + leg + to_go[there] < to_go[here]
                ):
                    to_go[here], has_changed = trips.charge_min + leg + to_go[there], True


@compiled
def _list(
    trips: Trips,
    sites: Ints,
    longest_wait: float,
    first_route: Ints,
    spare: Floats,
    first_stop: Ints,
    stops: Indices,
    path: Ints,
    clock: Floats,
    to_go: Floats,
) -> int:
    """Depth first along `path`. Returns the number of routes, _NO_ROOM or _TOO_LONG."""
    # Skipping a stop saves its charging time and never adds a wait.
    skips_pay = trips.tolerance_min + TIE_MIN < trips.charge_min
    count = steps = first_stop[0] = 0
    for demand in range(len(trips.flow)):
        first_route[demand], limit = count, trips.limit[demand] + TIE_MIN
        _time_home(trips, demand, sites, to_go)
        depth, path[0] = 0, -1
        while depth >= 0:
            path[depth] += 1
            steps += 1
            if steps > _MOST_STEPS:
                return _TOO_LONG
            if path[depth] == len(sites):
                depth -= 1
                continue
            site = sites[path[depth]]
            arrival = trips.out[demand, site]
            is_needless = False
            if depth:
                is_needless = skips_pay and arrival < np.inf
                leg = trips.leg[sites[path[depth - 1]], site]
                arrival = clock[depth - 1] + leg if leg <= trips.reach[demand] else np.inf
            if is_needless or arrival + to_go[path[depth]] > limit:
                continue
            for earlier in range(depth):
                is_needless |= path[earlier] == path[depth]
                if skips_pay and earlier < depth - 1:
                    is_needless |= trips.leg[sites[path[earlier]], site] <= trips.reach[demand]
            if is_needless:
                continue
            clock[depth] = arrival + trips.charge_min
            total = clock[depth] + trips.home[demand, site]
            if total <= limit:
                start = first_stop[count]
                if start + depth + 2 >= len(stops):
                    return _NO_ROOM
                for stop in range(depth + 1):
                    stops[start + stop] = path[stop]
                spare[count] = trips.limit[demand] - total
                count += 1
                first_stop[count] = start + depth + 1
                at_worst = total + (depth + 1) * longest_wait + trips.tolerance_min
                limit = min(limit, at_worst + TIE_MIN)
            if not (skips_pay and total < np.inf):
                depth += 1
                path[depth] = -1
    first_route[len(trips.flow)] = count
    return count
