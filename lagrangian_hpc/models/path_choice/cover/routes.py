"""Routes that take no solver."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.cover.instance import Routes
from lagrangian_hpc.models.path_choice.legs import Legs, least_minutes, list_legs
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

_LONGER_THAN_ANY_ROUTE = 1e12


def shortest_routes(trips: Trips, sites: Ints) -> Routes:
    """A shortest route for each demand, which stops as late as it can. All must have one."""
    _, after, whole = least_minutes(trips, sites)
    routes = {}
    for demand, left in enumerate(whole.min(axis=1)):
        route: list[int] = []
        ahead, spare, is_new = trips.out[demand, sites], TIE_MIN / 2, np.ones(len(sites), bool)
        while not route or trips.home[demand, route[-1]] > left + spare:
            detour = ahead + after[demand] - left
            place = np.where(is_new & (detour <= spare), after[demand], np.inf).argmin()
            route.append(int(sites[place]))
            left, spare, is_new[place] = after[demand, place], spare - detour[place], False
            ahead = trips.leg[route[-1], sites]
            ahead[ahead > trips.reach[demand]] = np.inf
        routes[demand] = tuple(route)
    return routes


def shortest_legs(trips: Trips, sites: Ints, deadline: Deadline) -> Legs | None:
    """The legs of all shortest routes. None if time ran out."""
    shortest = np.minimum(least_minutes(trips, sites)[2].min(axis=1), trips.limit)
    return list_legs(trips._replace(limit=shortest), sites, deadline.has_passed)


def fewest_stops(trips: Trips) -> Floats:
    """For each demand, with every site open and however long the route."""
    slow = trips._replace(charge_min=_LONGER_THAN_ANY_ROUTE)
    whole = least_minutes(slow, np.arange(len(trips.leg)))[2]
    return np.round(whole.min(axis=1) / _LONGER_THAN_ANY_ROUTE)
