"""Which sites the rounding opens: Algorithms 2 and 5, within the limits on sites."""

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.prepared import Prepared


def cover(
    prepared: Prepared, is_open: Flags, load: Floats, rng: np.random.Generator
) -> Flags | None:
    """Open sites at random, weighted by the households that they newly reach, until all have one.

    If that breaks a limit, shut the least loaded that can be spared. None if too few can.
    """
    network, is_open = prepared.network, is_open.copy()
    reached = np.append(is_open, False)[network.options].sum(axis=1)
    weights = _reaching(network, np.flatnonzero(reached == 0))
    while weights.any():
        site = rng.choice(network.sites, p=weights / weights.sum())
        households = _households(network, site)
        weights -= _reaching(network, households[reached[households] == 0])
        is_open[site] = True
        reached[households] += 1
    for site in np.lexsort((rng.random(network.sites), load)):
        if not (is_broken := _room(prepared, is_open) < 0).any():
            break
        households = _households(network, site)
        helps = is_open[site] and _site_uses(prepared)[site, is_broken].any()
        if helps and (reached[households] > 1).all():
            is_open[site] = False
            reached[households] -= 1
    return is_open if (_room(prepared, is_open) >= 0).all() else None


def relief(prepared: Prepared, is_open: Flags, tried: Flags, unserved: Ints) -> int | None:
    """The untried site within the limits that most of these households could use."""
    network = prepared.network
    fits = (_site_uses(prepared) <= _room(prepared, is_open)).all(axis=1)
    weights = _reaching(network, unserved) * (fits & ~is_open & ~tried)
    return int(weights.argmax()) if weights.any() else None


def _room(prepared: Prepared, is_open: Flags) -> Floats:
    return prepared.limits[:CHARGER_BUDGET] - is_open @ _site_uses(prepared)


def _site_uses(prepared: Prepared) -> Floats:
    return prepared.equipment.opening_uses[:, :CHARGER_BUDGET]


def _households(network: Network, site: int) -> Ints:
    starts, cells = network.catchments
    return cells[starts[site] : starts[site + 1]] // network.options.shape[1]


def _reaching(network: Network, households: Ints) -> Ints:
    """How many of these households may use each site."""
    return np.bincount(network.options[households].ravel() + 1, minlength=network.sites + 1)[1:]
