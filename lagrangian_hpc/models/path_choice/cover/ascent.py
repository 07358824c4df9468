"""Rounds of the Lagrangian relaxation: each trip picks a route, and each site its size and users.

A visit's price is paid by the trip that stops there, and earned by the site that takes the trip.
Its fine is paid by a route that the site undercuts, and earned by the site if it stays shut.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.path_choice.cover.visits import (
    Ends,
    Labels,
    Visits,
    cheapest_route,
    undercuts,
)
from lagrangian_hpc.models.path_choice.network import Trips

# A site sorts its visits into so many bands, by their price for a unit of flow.
BANDS = 256
PRICE, FINE = 0, 1
_MOMENTUM = 0.8


class Stations(NamedTuple):
    """Costs and `capacity` are the instance's. By site: whether it `is_open` or `is_shut` for
    certain. At least `more` of the others open. Band b holds prices from b times `band_width`."""

    existing: Ints
    capacity: Floats
    station_cost: float
    charger_cost: float
    band_width: float
    is_open: Flags
    is_shut: Flags
    more: int


class Multipliers(NamedTuple):
    """By [PRICE or FINE, visit]: those of `now`, their `drift`, and their recent `mean`. By demand:
    the `scale` of a step."""

    now: Floats
    drift: Floats
    mean: Floats
    scale: Floats


class Answers(NamedTuple):
    """By demand: its `route` of visits, last first and then -1. By visit: its `band`, and whether
    it `is_rival`, as it undercuts that route. By [site, band]: the `flow`, and the `worth` of it.

    By site: its `fines`, what it `gains` by opening, and then its `size`, the `last_band` that it
    takes and the `part` of that. `share` and `mean_size` add up whether it opens, and how large.
    """

    route: Indices
    band: Indices
    is_rival: Flags
    flow: Floats
    worth: Floats
    fines: Floats
    gains: Floats
    part: Floats
    share: Floats
    mean_size: Floats
    own_price: Floats
    own_fine: Floats
    size: Ints
    last_band: Ints

    @classmethod
    def empty(cls, trips: Trips, visits: Visits) -> "Answers":
        sites, count = len(trips.leg), len(visits.site)
        route = np.full((len(trips.flow), visits.most_stops + 1), -1, np.int32)
        by_visit = np.zeros(count, np.int32), np.zeros(count, bool)
        by_site = *np.zeros((7, sites)), *np.zeros((2, sites), np.int64)
        return cls(route, *by_visit, *np.zeros((2, sites, BANDS)), *by_site)


@compiled
def ascend(
    trips: Trips,
    visits: Visits,
    stations: Stations,
    by: Multipliers,
    found: Answers,
    labels: Labels,
    lengths: Floats,
    weight: float,
    demands: Ints,
) -> float:
    """A round and a step for each of these lengths, and the bound of the last round. A length of
    zero stands for a round at the mean, whose bound is mostly the better.

    A long round may be made in parts, each for some of the `demands` in order. Their bounds add up.
    """
    bound = -np.inf
    for length in lengths:
        at = by.now if length else by.mean
        bound = _route_trips(trips, visits, stations, at, found, labels, demands)
        if demands[-1] < len(trips.flow) - 1:
            break
        bound += _size_sites(stations, found)
        bound += _open_sites(stations, found)
        if bound == np.inf:
            break
        if length:
            _step(visits, stations, by, found, length, weight)
    return bound


@compiled
def _route_trips(
    trips: Trips,
    visits: Visits,
    stations: Stations,
    by: Floats,
    found: Answers,
    labels: Labels,
    demands: Ints,
) -> float:
    """What the trips pay, at the multipliers `by`. Their `limit` is taken as it stands."""
    paid = 0.0
    for demand in demands:
        first, flow, route = visits.first[demand], trips.flow[demand], found.route[demand]
        known, per_price = 0.0 if route[0] >= 0 else np.inf, 1 / (flow * stations.band_width)
        for visit in range(first, visits.first[demand + 1]):
            site, price, fine = visits.site[visit], by[PRICE, visit], by[FINE, visit]
            if stations.is_shut[site]:
                price, fine = np.inf, 0.0
            else:
                found.band[visit] = band = int(min(price * per_price, BANDS - 1.0))
                found.flow[site, band] += flow
                found.worth[site, band] += price
                if stations.is_open[site]:
                    fine = np.inf
                else:
                    found.fines[site] += fine
            found.own_price[visit - first], found.own_fine[visit - first] = price, fine
            if found.is_rival[visit]:
                known += fine
        stops = 0
        while route[stops] >= 0:
            known += found.own_price[route[stops] - first]
            stops += 1
        limit, own = trips.limit[demand], int64(demand)
        paid += cheapest_route(
            trips, visits, own, found.own_price, found.own_fine, limit, known, labels
        )
        if labels.route[0] >= 0:
            ends = _take(trips, visits, own, labels.route, route)
            for visit in range(first, visits.first[demand + 1]):
                found.is_rival[visit] = undercuts(trips, own, int64(visits.site[visit]), ends)
    return paid


@compiled
def _take(trips: Trips, visits: Visits, demand: int, new: Ints, route: Indices) -> Ends:
    """Copy a route, and measure it from its end. One that is too long to keep leaves none."""
    site = int64(visits.site[new[0]])
    km, second, to_second = trips.home[demand, site], site, -1.0
    penultimate, from_penultimate, stops = site, -1.0, 1
    while new[stops] >= 0:
        second, site = site, int64(visits.site[new[stops]])
        km += trips.leg[site, second]
        to_second = trips.out[demand, site] + trips.leg[site, second]
        if stops == 1:
            penultimate, from_penultimate = site, km
        stops += 1
    for stop in range(stops + 1 if stops < len(route) else 1):
        route[stop] = new[stop] if stops < len(route) else -1
    return Ends(second, to_second, penultimate, from_penultimate, km + trips.out[demand, site])


@compiled
def _size_sites(stations: Stations, found: Answers) -> float:
    """The sites' cost less their earnings, if none opens that need not.

    A size earns at most the worth of a fractional knapsack.
    """
    total, width = 0.0, stations.band_width
    for site in range(len(stations.existing)):
        existing, flow, worth = stations.existing[site], found.flow[site], found.worth[site]
        least, band, taken, earned = np.inf, BANDS - 1, 0.0, 0.0
        largest = len(stations.capacity) - 1
        for size in range(min(max(existing, 1), largest), largest + 1):
            while band > 0 and taken + flow[band] <= stations.capacity[size]:
                taken, earned, band = taken + flow[band], earned + worth[band], band - 1
            room = stations.capacity[size] - taken
            # By duality, with either edge of the band as the price of room.
            most = worth[band] + (room - flow[band]) * band * width
            if band < BANDS - 1:
                most = min(most, room * (band + 1) * width)
            cost = stations.charger_cost * max(size - existing, 0) - earned - most
            if cost < least:
                least, found.size[site], found.last_band[site] = cost, size, band
                found.part[site] = room / flow[band] if room < flow[band] else 1.0
            if band == 0 and room >= flow[0]:
                break
        least += 0.0 if existing else stations.station_cost
        total += least if stations.is_open[site] else -found.fines[site]
        found.gains[site], found.fines[site] = -found.fines[site] - least, 0.0
        for band in range(BANDS):
            flow[band] = worth[band] = 0.0
    return total


@compiled
def _open_sites(stations: Stations, found: Answers) -> float:
    """What opening sites adds to the bound. If too few gain, each gets the bounty that it takes."""
    gains, last, count = found.gains, np.inf, 0
    while count < stations.more:
        above, last, count = last, -np.inf, 0
        for site in range(len(gains)):
            if not (stations.is_open[site] or stations.is_shut[site]) and gains[site] < above:
                last = max(last, gains[site])
        if last == -np.inf:
            return np.inf
        for site in range(len(gains)):
            count += not (stations.is_open[site] or stations.is_shut[site]) and gains[site] >= last
    bounty = max(-last, 0.0)
    total = bounty * stations.more
    for site in range(len(gains)):
        gains[site] += bounty
        if not stations.is_open[site]:
            if stations.is_shut[site] or gains[site] < 0:
                found.size[site], found.last_band[site] = 0, BANDS
            else:
                total -= gains[site]
    return total


@compiled
def _step(
    visits: Visits,
    stations: Stations,
    by: Multipliers,
    found: Answers,
    length: float,
    weight: float,
) -> None:
    """A subgradient step with momentum, longer for a larger multiplier, as a light trip may have to
    pay for a whole station. The new ones join the mean with this `weight`."""
    for site in range(len(found.size)):
        found.share[site] += weight * ((found.size[site] > 0) - found.share[site])
        found.mean_size[site] += weight * (found.size[site] - found.mean_size[site])
    for demand in range(len(by.scale)):
        route, stops, scale = found.route[demand], 0, by.scale[demand]
        while route[stops] >= 0:
            by.drift[PRICE, route[stops]] += (1 - _MOMENTUM) / _MOMENTUM
            stops += 1
        for visit in range(visits.first[demand], visits.first[demand + 1]):
            site = visits.site[visit]
            if stations.is_shut[site]:
                continue
            beyond = found.band[visit] - found.last_band[site]
            taken = 1.0 if beyond > 0 else found.part[site] if beyond == 0 else 0.0
            broken = found.is_rival[visit] - (0.0 if found.size[site] else 1.0)
            for kind in range(2):
                slope = broken if kind == FINE else -taken
                drift = _MOMENTUM * by.drift[kind, visit] + (1 - _MOMENTUM) * slope
                now = by.now[kind, visit]
                now = max(now + length * drift * (scale + now), 0.0)
                by.drift[kind, visit], by.now[kind, visit] = drift, now
                by.mean[kind, visit] += weight * (now - by.mean[kind, visit])
