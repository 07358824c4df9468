"""A bound from capacity alone: every stop takes some, and the budget buys only so much."""

import numpy as np

from lagrangian_hpc.models.path_choice.network import ROUNDING, Network


def capacity_bound(network: Network) -> float:
    """The most that is served if stations could stand anywhere, and be cut into fractions."""
    trips, sizes, new = network.trips, network.sizes, network.most_new_stations
    capacity = sizes.loads[:, -1]
    is_new = np.arange(len(sizes.cost)) < len(sizes.cost) - network.existing
    bought = new * capacity[is_new].max()
    if sizes.cost[is_new].all():
        bought = min(bought, network.budget * (capacity[is_new] / sizes.cost[is_new]).max())
    room = (bought + capacity[~is_new].sum()) * (1 + ROUNDING)
    needs_two_stops = np.isinf(trips.out + trips.home).all(axis=1)
    short, long = trips.flow[~needs_two_stops].sum(), trips.flow[needs_two_stops].sum()
    served = min(short, room) + min(max(room - short, 0) / 2, long)
    return float(100 * served / (short + long))
