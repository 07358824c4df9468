"""What the site search pays for a site and its load, with the job's limits priced in."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, uint32
from lagrangian_hpc.models.last_mile.equipment import LIMIT_KEYS
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.sizing import size_sites

_POINTS = 1024
# A layout's use has an entry for each limit, and then this one for the load beyond capacity.
OVERLOAD = len(LIMIT_KEYS)


class Curves(NamedTuple):
    """The least `cost` of carrying a load, and its `uses` of each limit, at steps up to `top`.

    There is a curve for each class of site, with the limits priced into its `cost`. The last is
    for going unserved, and is nil.
    """

    cost: Floats
    uses: Floats
    top: Floats
    points_a_charge: Floats


class SiteCosts(NamedTuple):
    """Each site's curve, its priced `fixed` cost, and what opening it `uses` of each limit.

    The two limits on sites each have their `room`, and a further `breach_price` on any use beyond
    that. `overload` is the price of each charge beyond a site's capacity.
    """

    curves: Curves
    curve_of: Indices
    fixed: Floats
    uses: Floats
    room: Floats
    breach_price: Floats
    overload: float


def build_curves(
    instance: Instance, limit_prices: Floats, largest_load: float
) -> tuple[Curves, Indices]:
    """The curves, and each site's."""
    supply, (classes, curve_of) = instance.supply, instance.equipment.classes()
    top = np.empty(len(classes.most))
    top[curve_of] = np.minimum(instance.capacity, largest_load)
    loads = np.outer(top * (1 - 1e-12), np.linspace(0, 1, _POINTS))
    at_each_point = classes.at(np.repeat(np.arange(len(top)), _POINTS))
    sizes = size_sites(supply, at_each_point, limit_prices, loads.ravel())
    # A site with no power for any charger has no mix at all.
    cost, uses = (
        np.where(sizes.cost < np.inf, sizes.cost, instance.ceiling),
        at_each_point.mix_uses(sizes.counts * (sizes.cost < np.inf)[:, None]),
    )
    top = np.append(top, 2 * instance.network.totals.charges + 1)
    curves = Curves(
        cost=np.append(cost, np.zeros(_POINTS)).reshape(-1, _POINTS),
        uses=np.append(uses, np.zeros(_POINTS * OVERLOAD)).reshape(-1, _POINTS, OVERLOAD),
        top=top,
        points_a_charge=np.divide(_POINTS - 1, top, out=np.zeros_like(top), where=top > 0),
    )
    return curves, curve_of.astype(np.int32)


def least_surcharges(costs: SiteCosts, offset: Floats) -> Floats:
    """About the least that each site pays for any load, beyond its `offset` for each charge."""
    curves, curve = costs.curves, costs.curve_of
    loads = np.outer(curves.top[curve], np.linspace(0, 1, _POINTS)[::8])
    return np.asarray((curves.cost[curve, ::8] - offset[:, None] * loads).min(axis=1))


@compiled
def cost_of_load(costs: SiteCosts, site: int, load: float) -> float:
    """What an open site pays to carry a load."""
    curves, curve = costs.curves, uint32(costs.curve_of[site])
    held = min(max(load, 0.0), curves.top[curve])
    position = held * curves.points_a_charge[curve]
    below = uint32(min(position, _POINTS - 2))
    above = uint32(below + 1)
    cost = curves.cost[curve, below]
    cost += (position - below) * (curves.cost[curve, above] - cost)
    return cost + costs.overload * max(load - held, 0.0)


@compiled
def breach_cost(costs: SiteCosts, sites: float, site_cost: float) -> float:
    room, breach_price = costs.room, costs.breach_price
    return breach_price[0] * max(sites - room[0], 0.0) + breach_price[1] * max(
        site_cost - room[1], 0.0
    )
