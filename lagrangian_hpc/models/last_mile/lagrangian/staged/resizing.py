"""Fitting a roll-out's chargers to its limits, one charger at a time, at the stations' prices."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.lagrangian.sizing import net_costs
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import Horizon

_MOST_PASSES = 3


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
    """Take off what loses least until the limits hold, and spend what they leave where it earns."""
    for _ in range(_MOST_PASSES):
        before, counts = counts, _after_a_pass(horizon, counts, marginal_price)
        if np.array_equal(before, counts) or horizon.allows(counts):
            break
    return counts


def _after_a_pass(horizon: Horizon, counts: Indices, marginal_price: Floats) -> Indices:
    """A site changes once at most, as its price holds only for a small change."""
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
    stations = np.flatnonzero(counts[-1].any(axis=1))
    changes = np.stack(list(_changes(len(counts), counts.shape[2])), axis=1)
    site, change = np.repeat(stations, changes.shape[1]), np.tile(changes, (1, len(stations), 1))
    now, equipment = np.ascontiguousarray(counts[:, site]), horizon.equipment.at(site)
    then = now + change
    is_allowed = (np.diff(then, axis=0, prepend=[equipment.installed]) >= 0).all(axis=(0, 2))
    is_allowed &= (then.any(axis=2) == now.any(axis=2)).all(axis=0)
    is_allowed &= equipment.works(then[-1]) < np.inf
    site, (now, then) = (
        site[is_allowed],
        (np.ascontiguousarray(c[:, is_allowed]) for c in (now, then)),
    )
    gain = _net_cost(horizon, now, site, marginal_price) - _net_cost(
        horizon, then, site, marginal_price
    )
    extra = horizon.uses(then, site) - horizon.uses(now, site)
    return Offers(site, then.swapaxes(0, 1), gain, extra)


def _changes(stages: int, kinds: int) -> Iterator[Indices]:
    """One charger more or fewer, or of another type, in one stage or from one on."""
    one, each = np.eye(kinds, dtype=np.int32), np.arange(stages)
    steps = [*one, *-one, *(more - fewer for more, fewer in permutations(one, 2))]
    spans = [*(each >= first for first in each), *(each == only for only in each[:-1])]
    return (np.outer(span, step).astype(np.int32) for span, step in product(spans, steps))


def _net_cost(horizon: Horizon, counts: Indices, sites: Ints, marginal_price: Floats) -> Floats:
    """What each site's chargers cost over the stages, less what they earn at these prices."""
    equipment = horizon.equipment.at(sites)
    costs = [
        net_costs(instance.supply, equipment, mixes, equipment.works(mixes), price[sites])
        for instance, mixes, price in zip(horizon.instances, counts, marginal_price, strict=True)
    ]
    return np.asarray(horizon.weights @ np.array(costs))
