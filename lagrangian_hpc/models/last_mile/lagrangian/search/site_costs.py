"""What the site search pays for a site and its load, with the job's limits priced in."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, uint32
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.sizing import size_sites

_POINTS = 1024


class Curves(NamedTuple):
    """The least `cost` of carrying a load, and the `hardware` in it, at even steps up to `top`.

    There is a curve for each class of site. Hardware is at its priced cost in `cost`.
    """

    cost: Floats
    hardware: Floats
    top: Floats
    points_a_charge: Floats


class SiteCosts(NamedTuple):
    """Each site's curve, its priced `fixed` cost, and what it `uses` of the limits on sites.

    Each of those two limits has its `room`, and a further `breach_price` on any use beyond that.
    `overload` is the price of each charge beyond a site's capacity.
    """

    curves: Curves
    curve_of: Indices
    fixed: Floats
    uses: Floats
    room: Floats
    breach_price: Floats
    overload: float


def build_curves(instance: Instance, charger_price: float) -> tuple[Curves, Indices]:
    """The curves, and each site's."""
    supply, (classes, curve_of) = instance.supply, instance.equipment.classes()
    top = np.minimum(classes.capacity(), 1.001 * instance.network.reach.max())
    loads = np.outer(top * (1 - 1e-12), np.linspace(0, 1, _POINTS))
    at_each_point = classes.at(np.repeat(np.arange(len(top)), _POINTS))
    sizes = size_sites(supply, at_each_point, charger_price, loads.ravel())
    curves = Curves(
        cost=sizes.cost.reshape(loads.shape),
        hardware=(sizes.counts @ supply.banks.hardware).reshape(loads.shape),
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
