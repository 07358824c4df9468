"""The sites at which each trip could stop, and its cheapest route when stops have prices."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.path_choice.legs import least_minutes
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

_LABELS_A_SITE = 64
# Sums of the same links in another order differ by less.
_SAME_KM = 1e-10


class Visits(NamedTuple):
    """A visit is a demand and a `site` on one of its routes. A demand's run from `first[demand]`.

    With every site open, `after` is the least distance from there on, and `through` that of a whole
    route, which is also `by_site[site, demand]`. No route needs more than `most_stops`.
    """

    first: Ints
    site: Indices
    after: Floats
    through: Floats
    by_site: Floats
    most_stops: int


def list_visits(trips: Trips) -> Visits:
    _, after, whole = least_minutes(trips, np.arange(len(trips.leg)))
    is_useful = whole <= trips.limit[:, None] + TIE_MIN
    # Unless a stop can be skipped, any two legs in a row are beyond the range.
    most_stops = min(2 * np.max(trips.limit / trips.reach) + 3, len(trips.leg))
    return Visits(
        first=np.append(0, np.cumsum(is_useful.sum(axis=1))),
        site=np.nonzero(is_useful)[1].astype(np.int32),
        after=after[is_useful],
        through=whole[is_useful],
        by_site=np.ascontiguousarray(whole.T),
        most_stops=int(most_stops),
    )


class Labels(NamedTuple):
    """Room to work in. A label is the start of a route: its last `visit`, the label `behind` that,
    and its `cost` and `km` so far. `waiting` has those that are yet to be extended.

    `usable` and `rival` list visits. Each usable one has its `cheapest` label and its `shortest`.
    `route` has the visits found, last first, and then -1.
    """

    visit: Ints
    behind: Ints
    waiting: Ints
    cost: Floats
    km: Floats
    usable: Ints
    rival: Ints
    cheapest: Ints
    shortest: Ints
    route: Ints

    @classmethod
    def empty(cls, sites: int) -> "Labels":
        size, by_site = _LABELS_A_SITE * (sites + 1), np.empty((5, sites + 1), np.int64)
        return cls(*np.empty((3, size), np.int64), *np.empty((2, size)), *by_site)


class Ends(NamedTuple):
    """Of a route: the km to its `second` stop, from its `penultimate` one, and in all. Those that
    it lacks, or that are not known yet, are negative."""

    second: int
    to_second: float
    penultimate: int
    from_penultimate: float
    km: float


@compiled
def undercuts(trips: Trips, demand: int, site: int, route: Ends) -> bool:
    """Whether a station here would make a route shorter, as its first, last or only stop."""
    out, home = trips.out[demand, site] + TIE_MIN, trips.home[demand, site]
    if out < route.to_second and home == np.inf:
        leg = trips.leg[site, route.second]
        return bool(leg <= trips.reach[demand] and out + leg < route.to_second)
    if home < route.from_penultimate and out == np.inf:
        leg = trips.leg[route.penultimate, site]
        return bool(leg <= trips.reach[demand] and leg + home + TIE_MIN < route.from_penultimate)
    return bool(out + home < route.km)


@compiled
def cheapest_route(
    trips: Trips,
    visits: Visits,
    demand: int,
    price: Floats,
    fine: Floats,
    limit: float,
    known: float,
    at: Labels,
) -> float:
    """The least cost of a route within `limit`, or `known` and no route if none costs less.

    A route pays the `price` of its visits and the `fine` of those that undercut it, both counted
    from the demand's first. If the labels run out, the cost is a lower bound.
    """
    first, reach = visits.first[demand], trips.reach[demand]
    usable, rivals, starts, least_last = 0, 0, 0, np.inf
    for visit in range(first, visits.first[demand + 1]):
        site = visits.site[visit]
        if fine[visit - first] > 0:
            at.rival[rivals] = visit
            rivals += 1
        if price[visit - first] < known and visits.through[visit] <= limit:
            at.usable[usable], at.cheapest[usable], at.shortest[usable] = visit, -1, -1
            # A site that the origin reaches is a first stop, or one before it could be skipped.
            if trips.out[demand, site] < np.inf:
                at.usable[usable], at.usable[starts] = at.usable[starts], visit
                starts += 1
            usable += 1
            if trips.home[demand, site] < np.inf:
                least_last = min(least_last, price[visit - first])
    label, here, cost, km, made, waiting, best = -1, -1, 0.0, 0.0, 0, 0, -1
    while cost + least_last < known:
        if made + usable > len(at.cost):
            known = cost + least_last
            break
        is_second = here >= 0 and at.behind[label] < 0
        for place in range(0 if here < 0 else starts, starts if here < 0 else usable):
            visit = at.usable[place]
            site, total = int64(visits.site[visit]), cost + price[visit - first]
            leg = trips.out[demand, site] if here < 0 else trips.leg[here, site]
            far, home = km + leg, trips.home[demand, site]
            is_last = home < np.inf
            enough = known if is_last else known - least_last
            if total >= enough or leg > reach or far + visits.after[visit] > limit:
                continue
            if is_last or is_second:
                to_second, whole = far if is_second else -1.0, far + home if is_last else -1.0
                from_here = leg + home if is_last and here >= 0 else -1.0
                ends = Ends(site, to_second, int64(here), from_here, whole)
                for rival in range(rivals):
                    if undercuts(trips, demand, int64(visits.site[at.rival[rival]]), ends):
                        total += fine[at.rival[rival] - first]
                        if total >= enough:
                            break
                if total >= enough:
                    continue
            if is_last:
                known, best = total, made
            else:
                one, other = at.cheapest[place], at.shortest[place]
                if one >= 0 and (
                    (at.cost[one] <= total and at.km[one] <= far + _SAME_KM)
                    or (at.cost[other] <= total and at.km[other] <= far + _SAME_KM)
                ):
                    continue
                if one < 0 or total <= at.cost[one]:
                    at.cheapest[place] = made
                if one < 0 or far <= at.km[other] + _SAME_KM:
                    at.shortest[place] = made
                at.waiting[waiting] = made
                waiting += 1
            at.visit[made], at.behind[made], at.cost[made], at.km[made] = visit, label, total, far
            made += 1
        if waiting == 0:
            break
        place = 0
        for other in range(1, waiting):
            if at.cost[at.waiting[other]] < at.cost[at.waiting[place]]:
                place = other
        label, waiting = at.waiting[place], waiting - 1
        at.waiting[place] = at.waiting[waiting]
        here, cost, km = visits.site[at.visit[label]], at.cost[label], at.km[label]
    stops = 0
    while best >= 0 and stops < len(at.route) - 1:
        at.route[stops], best = at.visit[best], at.behind[best]
        stops += 1
    at.route[stops] = -1
    return known
