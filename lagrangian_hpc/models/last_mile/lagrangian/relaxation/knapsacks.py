"""A bound in which each station takes whole households, by a 0-1 knapsack.

The root splits a station's last household, which is worth much where it holds only a few. This
dual starts from the root's prices, and keeps those of the limits and the site constraints.
Loads are rounded down to steps, and costs taken from below, so that it stays a bound.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from math import fsum
from typing import Any, NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc._compiled import compiled, int64, uint64
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.subgradient import PATIENT_RED, Block, Round, Subgradient
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferBound
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.mix import FROM_BELOW
from lagrangian_hpc.models.last_mile.lagrangian.parameters import KNAPSACKS
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.reduction import options_within
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.sizing import size_sites

# A load that is a whole number of steps must not lose one to rounding.
_NUDGE = 1 + 1e-11


class _Stations(NamedTuple):
    """Station j may serve `household[starts[j]:starts[j + 1]]`, each with a `cost` and `load`.

    Any load from n `spacing`s of its curve up costs it `curves[curve_of[j], n]` more, at least.
    Loads are multiples of `unit`, if that is not zero.
    """

    starts: Ints
    household: Ints
    cost: Floats
    load: Floats
    fixed_cost: Floats
    held_open: Flags
    curves: Floats
    curve_of: Ints
    spacing: Floats
    unit: float


class _Room(NamedTuple):
    """The most `profit` within so many steps of load, and whether each `item` is `taken`."""

    profit: Floats
    taken: Flags
    item: Ints


class KnapsackBounding:
    """Its turns, which it takes only where stations hold few households."""

    def __init__(self, root: RootBound, run: Run[Any], offer_bound: OfferBound) -> None:
        self._root, self._run, self._offer_bound = root, run, offer_bound
        self._dual: KnapsackBound | None = None
        self._rounds = KNAPSACKS.rounds[0]

    def take_turn(self) -> None:
        root, run, cost = self._root, self._run, self._run.record.cost
        if not (root.is_lumpy and cost < np.inf):
            return
        if self._dual is None or self._dual.has_converged:
            self._dual = KnapsackBound(root.dual, root.latest, cost)
        for bound in islice(self._dual.ascend(cost, run.should_stop), self._rounds):
            self._offer_bound(bound, "knapsacks")
        self._rounds = min(2 * self._rounds, KNAPSACKS.rounds[1])


class KnapsackBound:
    """It holds for plans below the `target`, and so is never above that."""

    def __init__(self, dual: Dual, root: Lagrangian, target: float) -> None:
        instance, at = dual.instance, root.mean.multipliers
        charges, floor = instance.network.charges, instance.supply.levels[0]
        options, room = options_within(dual, root, target - root.bound, KNAPSACKS.most_options)
        self._highest, is_priced = root.bound + room, at.limits > 0
        self._constant = (
            at.constraints @ dual.constraints.need
            - at.limits[is_priced] @ instance.limits[is_priced]
        )
        household, site, detour = options.at(np.argsort(options.site, kind="stable"))
        starts = np.searchsorted(site, np.arange(instance.network.sites + 1))
        load = charges[household]
        reach = instance.network.sum_by_site(site, load)
        curves, curve_of, spacing = _curves(instance, at.limits, reach)
        self._stations = _Stations(
            starts=starts,
            household=household,
            cost=load * (detour + floor),
            load=load,
            fixed_cost=dual.fixed_cost(at),
            held_open=dual.relaxed.held_open,
            curves=curves,
            curve_of=curve_of,
            spacing=spacing,
            unit=instance.load_unit,
        )
        most, steps = int(np.diff(starts).max()), KNAPSACKS.steps + 1
        self._room = _Room(np.zeros(steps), np.zeros((most, steps), bool), np.zeros(most, np.int64))

        upper = np.full(len(charges), np.inf)
        upper[household[: starts[0]]] = (load * detour)[: starts[0]]
        # The root has no price for a household with one option. Any high one will do.
        prices, is_tied = (
            charges * at.households,
            dual.relaxed.catchments.charges[household] == 0,
        )
        asked = detour + 2 * np.append(root.marginal_price, 0.0)[site]
        prices[household[is_tied]] = (load * asked + 10 * instance.site_scale * (load > 0))[is_tied]
        self._block = Block(np.minimum(prices, upper), -np.inf, upper, PATIENT_RED)
        self._target = min(target, self._highest)
        self._rule = Subgradient({"households": self._block}, lambda: self._target, 1)

    def ascend(self, target: float, should_stop: Callable[[], bool]) -> Iterator[float]:
        """A bound from each round, until the steps vanish or it reaches the target."""
        self._target = min(target, self._highest)
        for solution in ascend(self._evaluate, self._rule, should_stop):
            yield min(solution.bound, self._target)
            if solution.bound >= self._target:
                return

    @property
    def has_converged(self) -> bool:
        return self._rule.has_converged

    def _evaluate(self, multipliers: Mapping[str, Floats]) -> Round:
        prices = multipliers["households"]
        values, short = np.empty(len(self._stations.fixed_cost)), np.ones(len(prices))
        _solve(self._stations, prices, self._room, values, short)
        terms: list[float] = [float(self._constant), *prices.tolist(), *values.tolist()]
        rounding = 1e-12 * fsum(abs(term) for term in terms if term < np.inf)
        return Round(fsum(terms) - rounding, {"households": short}, None)


def _curves(instance: Instance, limit_prices: Floats, reach: Floats) -> tuple[Floats, Ints, Floats]:
    """For each class of site, the least cost at even steps of load, beyond the floor price."""
    (classes, curve_of), unit = instance.equipment.classes(), instance.load_unit
    top = np.zeros(len(classes.most))
    np.maximum.at(top, curve_of, np.minimum(instance.capacity, reach))
    in_all, in_one = KNAPSACKS.curve_points
    points = int(np.clip(in_all // len(top), 256, in_one))
    if unit:
        points = min(points, int(top.max() / unit * _NUDGE) + 2)
    # The last point lies beyond the top, so that any load too large for a site is on the curve.
    spacing = np.maximum(top * _NUDGE**2 / (points - 1), 1e-300)
    spacing = np.maximum(np.ceil(spacing / unit), 1) * unit if unit else spacing
    loads = np.outer(spacing, np.arange(points)) / _NUDGE**3
    at_each_point = classes.at(np.repeat(np.arange(len(top)), points))
    cost = size_sites(instance.supply, at_each_point, limit_prices, loads.ravel(), FROM_BELOW).cost
    beyond = cost.reshape(loads.shape) - instance.supply.levels[0] * loads
    return np.maximum.accumulate(beyond, axis=1), curve_of, spacing


@compiled
def _solve(stations: _Stations, prices: Floats, room: _Room, values: Floats, short: Floats) -> None:
    """Find each station's value, or zero if it stays shut, and take its households off `short`."""
    profit, last_point = room.profit, stations.curves.shape[1] - 1
    for site in range(len(values)):
        curve, spacing = (
            stations.curves[stations.curve_of[site]],
            stations.spacing[stations.curve_of[site]],
        )
        items, wanted, offered = 0, 0.0, 0.0
        for cell in range(stations.starts[site], stations.starts[site + 1]):
            gain = prices[stations.household[cell]] - stations.cost[cell]
            if gain > 0.0:
                room.item[items], items = cell, items + 1
                wanted, offered = wanted + stations.load[cell], offered + gain
        values[site] = 0.0
        if stations.fixed_cost[site] + curve[0] >= offered and not stations.held_open[site]:
            continue
        top = min(wanted, spacing * last_point) * _NUDGE**2
        step = max(top / (len(profit) - 1), stations.unit, 1e-300)
        steps = min(int64(top / step), len(profit) - 1)
        for size in range(steps + 1):
            profit[size] = 0.0
        for place in range(items):
            cell, taken = room.item[place], room.taken[place]
            weight = int64(min(stations.load[cell] * _NUDGE / step, steps + 1))
            gain = prices[stations.household[cell]] - stations.cost[cell]
            for size in range(steps, weight - 1, -1):
                with_it = profit[uint64(size - weight)] + gain
                taken[uint64(size)] = with_it > profit[uint64(size)]
                profit[uint64(size)] = max(with_it, profit[uint64(size)])
        least, best = np.inf, 0
        for size in range(steps + 1):
            value = curve[min(int64(size * step * _NUDGE / spacing), last_point)] - profit[size]
            if value < least:
                least, best = value, size
        least += stations.fixed_cost[site]
        if least < 0.0 or stations.held_open[site]:
            values[site] = least
            for place in range(items - 1, -1, -1):
                weight = int64(min(stations.load[room.item[place]] * _NUDGE / step, steps + 1))
                if best >= weight and room.taken[place, best]:
                    short[stations.household[room.item[place]]] -= 1.0
                    best -= weight
