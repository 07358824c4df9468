"""The events of a simulated fleet. Each vehicle has one: its next arrival at a station's queue.

Both queues of a station are first come first served, so a vehicle's whole stay is known when it
arrives. Times are in hours.
"""

# A Generator cannot enter a kernel, which has no reference counts.
# ruff: noqa: NPY002

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.queueing.first_come import admit

_EVENTS_AT_ONCE = 1_000_000


class City(NamedTuple):
    """Station i's trips start at `first_trip[i]`, and its chargers at `first_charger[i]`.

    If `usual_driving` is above 0, a charge grows with the driving since the last one.
    """

    headway: Floats
    scv: Floats
    first_charger: Ints
    first_trip: Ints
    cumulative: Floats
    destination: Indices
    travel: Floats
    revenue: Floats
    charge_probability: Floats
    charge: Floats
    usual_driving: float
    start: float
    end: float


class State(NamedTuple):
    """`due` is a heap of arrival times, each for the `vehicle` beside it.

    By vehicle: the `station` that it is bound for, the `trip` after which it will charge, or -1,
    and the hours `driven` since it charged.
    """

    due: Floats
    vehicle: Ints
    station: Ints
    trip: Ints
    driven: Floats
    next_passenger: Floats
    free_at: Floats


class Tally(NamedTuple):
    """By station, from `start` to `end`. The last four are sums of hours."""

    served: Floats
    lost: Floats
    revenue: Floats
    charges: Floats
    waited: Floats
    idle: Floats
    queued: Floats
    charging: Floats


@compiled
def seed_thread(seed: int) -> None:
    """Compiled code has a generator of its own in each thread."""
    np.random.seed(seed)


@compiled
def advance(city: City, state: State, tally: Tally, durations: Floats) -> bool:
    """Go on for a while, with these charging times of mean one. Returns whether the run is over."""
    used = 0
    for _ in range(_EVENTS_AT_ONCE):
        now, vehicle = state.due[0], state.vehicle[0]
        if now >= city.end:
            for station in range(len(city.headway)):
                _lose_passengers(city, state, tally, station, city.end)
            return True
        if state.trip[vehicle] < 0:
            _reschedule(state, _pick_up(city, state, tally, vehicle, now))
        elif used < len(durations):
            _reschedule(state, _charge(city, state, tally, vehicle, now, durations[used]))
            used += 1
        else:
            break
    return False


@compiled
def _pick_up(city: City, state: State, tally: Tally, vehicle: int, now: float) -> float:
    station = state.station[vehicle]
    _lose_passengers(city, state, tally, station, now)
    leaves = state.next_passenger[station]
    state.next_passenger[station] += _headway(city, station)
    trip, last = city.first_trip[station], city.first_trip[station + 1] - 1
    draw = np.random.random()
    while trip < last:
        middle = (trip + last) // 2
        if city.cumulative[middle] <= draw:
            trip = middle + 1
        else:
            last = middle
    tally.idle[station] += _observed(city, now, leaves)
    if city.start <= leaves < city.end:
        tally.served[station] += 1
        tally.revenue[station] += city.revenue[trip]
    state.station[vehicle] = city.destination[trip]
    state.driven[vehicle] += city.travel[trip]
    if np.random.random() < city.charge_probability[trip]:
        state.trip[vehicle] = trip
    return leaves + city.travel[trip]


@compiled
def _charge(
    city: City, state: State, tally: Tally, vehicle: int, now: float, duration: float
) -> float:
    station = state.station[vehicle]
    duration *= city.charge[state.trip[vehicle]]
    if city.usual_driving > 0:
        duration *= state.driven[vehicle] / city.usual_driving
    state.trip[vehicle], state.driven[vehicle] = -1, 0.0
    chargers = state.free_at[city.first_charger[station] : city.first_charger[station + 1]]
    starts = admit(chargers, now, duration) if len(chargers) else now
    tally.queued[station] += _observed(city, now, starts)
    tally.charging[station] += _observed(city, starts, starts + duration)
    if now >= city.start:
        tally.charges[station] += 1
        tally.waited[station] += starts - now
    return starts + duration


@compiled
def _lose_passengers(city: City, state: State, tally: Tally, station: int, until: float) -> None:
    while state.next_passenger[station] < until:
        if state.next_passenger[station] >= city.start:
            tally.lost[station] += 1
        state.next_passenger[station] += _headway(city, station)


@compiled
def _headway(city: City, station: int) -> float:
    mean, scv = city.headway[station], city.scv[station]
    if scv == 1:
        return np.random.exponential(mean)
    return np.random.gamma(1 / scv, mean * scv) if scv > 0 else mean


@compiled
def _observed(city: City, since: float, until: float) -> float:
    return max(min(until, city.end) - max(since, city.start), 0.0)


@compiled
def _reschedule(state: State, time: float) -> None:
    due, vehicle = state.due, state.vehicle
    moved, place, child = vehicle[0], 0, 1
    while child < len(due):
        if child + 1 < len(due) and due[child + 1] < due[child]:
            child += 1
        if due[child] >= time:
            break
        due[place], vehicle[place] = due[child], vehicle[child]
        place, child = child, 2 * child + 1
    due[place], vehicle[place] = time, moved
