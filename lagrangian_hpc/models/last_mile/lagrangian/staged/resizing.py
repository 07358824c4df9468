"""Fitting a roll-out's chargers to its limits, one charger at a time, at the stations' prices."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import Horizon
from lagrangian_hpc.models.last_mile.lagrangian.supply import LEVELS


class Offers(NamedTuple):
    """Other sequences of `counts` for some `site`, each with its `gain` and its `extra` use."""

    site: Ints
    counts: Indices
    gain: Floats
    extra: Floats


def excess(horizon: Horizon, use: Floats) -> Floats:
    """How far the limits are broken, in small stations, for each row of their use."""
    grain = horizon.instances[-1].grain[horizon.kinds]
    return np.asarray((np.maximum(use - horizon.limits, 0) / grain).sum(axis=-1))


def resized(horizon: Horizon, counts: Indices, marginal_price: Floats) -> Indices:
    """Take off what loses least until the limits hold, and spend what they leave where it earns.

    A site changes once at most, as its price holds only for a small change.
    """
    counts, offers = counts.copy(), _offers(horizon, counts, marginal_price)
    use, is_free = horizon.uses(counts).sum(axis=0), np.ones(len(offers.site), bool)
    while is_free.any():
        relief = (over := excess(horizon, use)) - excess(horizon, use + offers.extra)
        if over:
            is_useful, merit = relief > 0, offers.gain / np.maximum(relief, 1e-300)
        else:
            is_useful, merit = (relief >= 0) & (offers.gain > 0), offers.gain
        if not len(useful := np.flatnonzero(is_useful & is_free)):
            break
        best = useful[merit[useful].argmax()]
        counts[:, offers.site[best]], use = offers.counts[best], use + offers.extra[best]
        is_free &= offers.site != offers.site[best]
    return counts


def _offers(horizon: Horizon, counts: Indices, marginal_price: Floats) -> Offers:
    """No station opens or shuts for them."""
    equipment, offers = horizon.equipment, []
    cost, use = _net_cost(horizon, counts, marginal_price), horizon.uses(counts)
    for change in _changes(len(counts), counts.shape[2]):
        changed = counts + change[:, np.newaxis]
        is_allowed = (np.diff(changed, axis=0, prepend=[equipment.installed]) >= 0).all(axis=(0, 2))
        is_allowed &= (changed.any(axis=2) == counts.any(axis=2)).all(axis=0)
        is_allowed &= equipment.works(changed[-1]) < np.inf
        changed, sites = np.where(is_allowed[:, None], changed, counts), np.flatnonzero(is_allowed)
        gain, extra = (
            cost - _net_cost(horizon, changed, marginal_price),
            horizon.uses(changed) - use,
        )
        offers.append((sites, changed[:, sites].swapaxes(0, 1), gain[sites], extra[sites]))
    return Offers._make(map(np.concatenate, zip(*offers, strict=True)))


def _changes(stages: int, kinds: int) -> Iterator[Indices]:
    """One charger more or fewer, or of another type, in one stage or from one on."""
    one, each = np.eye(kinds, dtype=np.int32), np.arange(stages)
    steps = [*one, *-one, *(more - fewer for more, fewer in permutations(one, 2))]
    spans = [*(each >= first for first in each), *(each == only for only in each[:-1])]
    return (np.outer(span, step).astype(np.int32) for span, step in product(spans, steps))


def _net_cost(horizon: Horizon, counts: Indices, marginal_price: Floats) -> Floats:
    """What each site's chargers cost over the stages, less what they earn at these prices."""
    equipment, kinds, costs = horizon.equipment, np.arange(counts.shape[2]), []
    for instance, mixes, price in zip(horizon.instances, counts, marginal_price, strict=True):
        level = np.minimum(np.searchsorted(instance.supply.levels, price), LEVELS - 1)
        earned = instance.supply.earnings[kinds, mixes, level[:, np.newaxis]].sum(axis=1)
        built = mixes @ equipment.banks.hardware + equipment.works_cost * equipment.works(mixes)
        costs.append(built - earned)
    return np.asarray(horizon.weights @ np.array(costs))
