"""The sites at which each trip could stop, and its cheapest route when stops have prices."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64, uint64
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
    its `cost` and `km` so far, and the `least` that it can cost in all. `waiting` has those that
    are yet to be extended.

    `usable` and `rival` list visits. Each usable one has its `site`, its `latest` label, which
    leads to its `earlier` ones, and the least that is paid `onward` from it, unless it is
    `unpriced`. `route` has the visits found, last first, and then -1.
    """

    visit: Ints
    behind: Ints
    earlier: Ints
    waiting: Ints
    cost: Floats
    km: Floats
    least: Floats
    onward: Floats
    usable: Ints
    rival: Ints
    site: Ints
    unpriced: Ints
    latest: Ints
    route: Ints

    @classmethod
    def empty(cls, sites: int) -> "Labels":
        size, by_site = _LABELS_A_SITE * (sites + 1), np.empty((6, sites + 1), np.int64)
        return cls(*np.empty((4, size), np.int64), *np.empty((4, size)), *by_site)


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
    usable, rivals, starts = 0, 0, 0
    for visit in range(first, visits.first[demand + 1]):
        site = visits.site[visit]
        if fine[visit - first] > 0:
            at.rival[rivals] = visit
            rivals += 1
        if price[visit - first] < known and visits.through[visit] <= limit:
            at.usable[usable], at.latest[usable] = visit, -1
            # A site that the origin reaches is a first stop, or one before it could be skipped.
            if trips.out[demand, site] < np.inf:
                at.usable[usable], at.usable[starts] = at.usable[starts], visit
                starts += 1
            usable += 1
    _price_onward(trips, visits, demand, price, limit, known, int64(starts), int64(usable), at)
    label, here, cost, km, least, made, waiting, best = -1, -1, 0.0, 0.0, 0.0, 0, 0, -1
    while least < known:
        if made + usable > len(at.cost):
            known = least
            break
        is_second = here >= 0 and at.behind[label] < 0
        for place in range(0 if here < 0 else starts, starts if here < 0 else usable):
            visit, site = at.usable[place], at.site[place]
            total, enough = cost + price[uint64(visit - first)], known - at.onward[place]
            if not total < enough:
                continue
            leg = trips.out[demand, site] if here < 0 else trips.leg[here, site]
            far, home = km + leg, trips.home[demand, site]
            if leg > reach or far + visits.after[visit] > limit:
                continue
            is_last = home < np.inf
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
                other = at.latest[place]
                while other >= 0 and (at.cost[other] > total or at.km[other] > far + _SAME_KM):
                    other = at.earlier[other]
                if other >= 0:  # it is no dearer, and no longer
                    continue
                at.earlier[made], at.latest[place] = at.latest[place], made
                at.waiting[waiting], at.least[made] = made, total + at.onward[place]
                waiting += 1
            at.visit[made], at.behind[made], at.cost[made], at.km[made] = visit, label, total, far
            made += 1
        if waiting == 0:
            break
        label, waiting = take_least(at.waiting, int64(waiting), at.least), waiting - 1
        here, least = visits.site[at.visit[label]], at.least[label]
        cost, km = at.cost[label], at.km[label]
    stops = 0
    while best >= 0 and stops < len(at.route) - 1:
        at.route[stops], best = at.visit[best], at.behind[best]
        stops += 1
    at.route[stops] = -1
    return known


@compiled
def _price_onward(
    trips: Trips,
    visits: Visits,
    demand: int,
    price: Floats,
    limit: float,
    known: float,
    starts: int,
    usable: int,
    at: Labels,
) -> None:
    """Dijkstra's method back from the destination, with no fines, on legs that are each on some
    route within the limit. As it is stops that cost, a visit's first label is its best."""
    first, reach, waiting, unpriced = visits.first[demand], trips.reach[demand], 0, 0
    for place in range(usable):
        at.site[place] = site = visits.site[at.usable[place]]
        if trips.home[demand, site] == np.inf:
            at.onward[place], at.unpriced[unpriced] = np.inf, place
            at.km[place] = visits.through[at.usable[place]] - visits.after[at.usable[place]]
            unpriced += 1
            continue
        at.onward[place], at.least[place] = 0.0, price[at.usable[place] - first]
        at.waiting[waiting] = place
        waiting += place >= starts
    while waiting and unpriced:
        head, waiting = take_least(at.waiting, int64(waiting), at.least), waiting - 1
        onward, site, left = at.least[head], uint64(at.site[head]), 0
        if onward >= known:
            break
        longest = limit + TIE_MIN - visits.after[at.usable[head]]
        for other in range(unpriced):
            tail = uint64(at.unpriced[other])
            leg = trips.leg[uint64(at.site[tail]), site]
            if (leg <= reach) & (at.km[tail] + leg <= longest):
                at.onward[tail], at.least[tail] = onward, onward + price[at.usable[tail] - first]
                at.waiting[waiting] = tail
                waiting += int64(tail) >= starts
            else:
                at.unpriced[uint64(left)] = tail
                left += 1
        unpriced = left


@compiled
def take_least(waiting: Ints, count: int, key: Floats) -> int:
    """Remove from the first `count` that wait the one with the least key. A heap is no quicker."""
    place, least = 0, key[waiting[0]]
    for other in range(1, count):
        own = key[uint64(waiting[uint64(other)])]
        if own < least:
            place, least = other, own
    taken, waiting[place] = waiting[place], waiting[count - 1]
    return int64(taken)
