"""Drivers whom a station cannot turn away, and the room that they leave for others."""

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.models.path_choice.legs import LeastMinutes, in_parts
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

_CLEARLY = 4 * TIE_MIN


def least_bands(trips: Trips, least: LeastMinutes, band_ends: Floats, room: Floats) -> Array:
    """By [demand, site], the first band of waits in which it fits beside the site's captives.

    `room` is by [site, band], as a share of all flow.
    """
    own_site, below = _captivity(trips, least)
    bands, demands = np.zeros(trips.out.shape, np.uint8), np.arange(len(below))
    for band, end in enumerate(band_ends):
        is_captive = end < below
        spare = room[:, band] - np.bincount(own_site, trips.share * is_captive, len(room))
        is_too_heavy = trips.share[:, None] > spare
        is_too_heavy[demands, own_site] &= ~is_captive | (spare[own_site] < 0)
        bands[is_too_heavy] = band + 1
        if not is_too_heavy.any():
            break
    return bands


def _captivity(trips: Trips, least: LeastMinutes) -> tuple[Ints, Floats]:
    """Each demand's quickest site. While that is open with a wait below these minutes, the demand
    stops there, whatever else is built: that stop alone is in time, and no other will do."""
    own_site, below = np.empty(len(trips.flow), np.int64), np.empty(len(trips.flow))
    for some in in_parts(len(below), len(trips.leg), None):
        whole, limit = least.of(some)[2], trips.limit[some]
        own_site[some] = whole.argmin(axis=1)
        own = np.arange(len(whole)), own_site[some]
        one_stop = trips.out[some][own] + trips.charge_min + trips.home[some][own]
        whole[own] = np.inf
        elsewhere = whole.min(axis=1)
        rival = np.where(elsewhere > limit + _CLEARLY, np.inf, elsewhere - trips.tolerance_min)
        below[some] = np.minimum(limit, rival) - _CLEARLY - one_stop
    return own_site, below
