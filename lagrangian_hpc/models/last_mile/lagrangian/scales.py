"""The sizes of a job's costs, from which every step, temperature and penalty is derived.

They come from what a station costs, or where that is little, from what one saves in detours. That
is estimated as if the open sites were spread evenly: with one site in r open, a household has about
its r-th cheapest option.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.last_mile.banks import time_cost
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.prepared import Prepared

_SAMPLE = 256
# Beside the cost of a site, where there are no queues to pay for.
_NEXT_TO_NOTHING = 0.01
# Shares of an estimate that a scale is at least. Estimates are rough, so they only set floors.
_OF_THE_SAVING, _OF_THE_DETOUR, _OF_A_STATIONS_SHARE = 0.25, 0.1, 0.1


class Scales(NamedTuple):
    """What a small station costs or saves a day, and that for each charge, over the time charging.

    `limit_prices` are a guess at those of the limits, and `further` at what a charge costs in
    detours beyond its cheapest option.
    """

    site: float
    price: float
    limit_prices: Floats
    further: float


def estimate_scales(prepared: Prepared) -> Scales:
    network, grain = prepared.network, prepared.grain
    station, best_load = _small_station(prepared)
    total, detours = network.totals.charges, _detours_by_rank(network)
    stations = network.sites / np.arange(1, len(detours) + 1)
    allowed = (prepared.limits - prepared.equipment.opening_uses.clip(max=0).sum(axis=0)) / grain
    free_rank = int(np.argmin(stations * station + total * detours))
    rank = min(max(free_rank, np.sum(stations > allowed.min())), len(detours) - 1)
    # Closing half of the stations doubles the rank. With no limit, it does not pay to close more.
    further = min(2 * rank + 1 if rank > free_rank else max(rank, 1), len(detours) - 1)
    nearer = (further - 1) // 2 if further else 0
    saving = 2 * total * (detours[further] - detours[nearer]) / stations[nearer]

    site = max(station, _OF_THE_SAVING * saving)
    price = max(
        station / best_load,
        _OF_THE_DETOUR * detours[: further + 1].mean(),
        _OF_A_STATIONS_SHARE * site * stations[rank] / (total or 1.0),
    )
    limit_prices, tightest = np.zeros(len(grain)), int(allowed.argmin())
    if rank > free_rank and tightest in prepared.limits_at_risk:
        limit_prices[tightest] = (site - station) / grain[tightest]
    price = price or 1.0
    return Scales(
        float(site or price * (total or 1.0) / network.sites),
        float(price),
        limit_prices,
        float(detours[rank] - detours[0]),
    )


def _small_station(prepared: Prepared) -> tuple[float, float]:
    """Its cost, less the least time charging, and its load at its best.

    It has one charger, unless that is too small for a usual household or more cost next to nothing.
    """
    banks, site_cost = prepared.banks, np.maximum(prepared.equipment.opening_cost, 0).mean()
    kinds = np.flatnonzero(banks.most).tolist()
    floor = (banks.time_cost / banks.throughput)[kinds].min()
    totals = prepared.network.totals
    stations, usual = [], totals.charges / totals.households
    for kind in kinds:
        counts = np.arange(1, banks.most[kind])
        is_free = (counts * banks.hardware[kind] < _NEXT_TO_NOTHING * site_cost) & (not floor)
        count = 1 + int(np.sum(is_free | (banks.capacity[kind, counts] < usual)))
        fixed = site_cost + count * banks.hardware[kind]
        stations += [
            (fixed + time_cost(banks, kind, count, load)[0] - floor * load, load)
            for load in banks.capacity[kind, count] * np.linspace(0.05, 1, 20)
            if load > 0
        ]
    cost, load = min(stations, key=lambda pair: pair[0] / pair[1], default=(site_cost, 1.0))
    # A charger that nothing could fill has no queue to speak of.
    if load > totals.charges:
        cost = site_cost + banks.hardware[kinds].min()
    return max(float(cost), 0.0), float(load)


def _detours_by_rank(network: Network) -> Floats:
    """The mean cost of the households' cheapest option, of their second cheapest, and so on."""
    count = ceil(_SAMPLE * len(network.charges) / network.totals.households)
    rows = np.unique(np.linspace(0, len(network.charges) - 1, count).astype(int))
    if network.travel is None:
        costs = np.where(network.is_option[rows], network.detour[rows], np.inf)
    else:
        costs = network.travel.costs(network.household_of[rows], network.site_of[np.newaxis])
    costs = np.sort(costs, axis=1)[:, : network.sites]
    sample = np.minimum(costs, network.unserved_cost), network.charges[rows]
    return network.peers.decide(sample, _mean_by_rank)


def _mean_by_rank(samples: list[tuple[Floats, Floats]]) -> Floats:
    costs, charges = map(np.concatenate, zip(*samples, strict=True))
    choices = int(np.median(np.isfinite(costs).sum(axis=1)))
    costs = np.maximum.accumulate(np.where(costs < np.inf, costs, 0.0), axis=1)[:, : choices or 1]
    weights = charges if charges.any() else None
    return np.asarray(np.average(costs, axis=0, weights=weights))
