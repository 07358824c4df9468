"""Drivers on their way to a stable response, and the waits that they go by."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints
from lagrangian_hpc.models.path_choice.legs import first_alike
from lagrangian_hpc.models.path_choice.network import Network, Sizes

_MOST_STOPS = 64


class Ends(NamedTuple):
    """Demands that share an origin and a reach are one `group`, and likewise for destinations.
    Groups are in order of reach.

    By [group, site], the `minutes` of driving between the two. By [group, open station]: the
    `least` minutes from the origin until leaving it, or from then to the destination, and the stop
    that is next `nearer` that end.
    """

    group: Ints
    reach: Floats
    minutes: Floats
    least: Floats
    nearer: Ints


class Drivers(NamedTuple):
    """By driver, heaviest first. One stands for a `demand`, and in a sample for others too.

    Its route calls at the first `stop_count` of its `stops`, and takes `minutes` but for waits.
    The last two are room for ways between stations.
    """

    demand: Ints
    flow: Floats
    limit: Floats
    stop_count: Indices
    stops: Array
    minutes: Floats
    origins: Ends
    destinations: Ends
    leg: Floats
    charge_min: float
    tolerance_min: float
    between: Floats
    before: Ints


class Queues(NamedTuple):
    """By site. Drivers choose by the `posted` wait, which suits the load `wanted`.

    It follows the `load` by steps of some `gain`, and `pull` is the direction of the last. The
    `wait` is the load's own, and `blame` the restless flow that calls there, or would.
    """

    sizes: Sizes
    size: Ints
    posted: Floats
    wanted: Floats
    load: Floats
    gain: Floats
    pull: Floats
    wait: Floats
    blame: Floats


def at_home(network: Network, most_drivers: float, rng: np.random.Generator) -> Drivers:
    trips, stations = network.trips, network.existing + network.most_new_stations
    demand, flow = _sample(trips.flow, most_drivers, rng)

    def ends(minutes: Floats) -> Ends:
        first, group = np.unique(first_alike(trips, minutes)[demand], return_inverse=True)
        order, shape = np.argsort(trips.reach[first], kind="stable"), (len(first), stations)
        first, group = first[order], np.argsort(order)[group]
        return Ends(
            group, trips.reach[first], minutes[first], np.empty(shape), np.empty(shape, np.int64)
        )

    stops = int(min(stations, trips.limit.max() / trips.charge_min + 1, _MOST_STOPS))
    return Drivers(
        demand=demand,
        flow=flow,
        limit=trips.limit[demand],
        stop_count=np.zeros(len(demand), np.int32),
        stops=np.zeros((len(demand), stops), np.int16),
        minutes=np.zeros(len(demand)),
        origins=ends(trips.out),
        destinations=ends(trips.home),
        leg=trips.leg,
        charge_min=trips.charge_min,
        tolerance_min=trips.tolerance_min,
        between=np.empty((stations, stations)),
        before=np.empty((stations, stations), np.int64),
    )


def _sample(flow: Floats, most: float, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """The heavy demands, and of the light ones an even sample that carries all their flow."""
    order = np.argsort(-flow, kind="stable")
    if len(flow) <= most:
        return order, flow[order]
    rest = np.cumsum(flow[order][::-1])[::-1]
    each = rest[: int(most)] / (int(most) - np.arange(int(most)))
    heavy = int(np.argmax(flow[order][: int(most)] <= each))
    light = np.sort(order[heavy:])
    marks = (np.arange(int(most) - heavy) + rng.random()) * each[heavy]
    drawn = light.take(np.searchsorted(np.cumsum(flow[light]), marks), mode="clip")
    flows = np.append(flow[order[:heavy]], np.full(len(drawn), each[heavy]))
    return np.append(order[:heavy], drawn), flows
