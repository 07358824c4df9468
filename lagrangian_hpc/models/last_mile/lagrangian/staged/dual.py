"""The Lagrangian dual of a roll-out: its multipliers, and a proved value at them.

A station's best sequence is sought in a box. For what lies beyond the box, the stages are taken
*apart*: each has its own best mix, and each budget the lowest price of any up to it. No sequence
costs less than that, as no stage adds less than nothing.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Singles
from lagrangian_hpc._lanes import WIDTH
from lagrangian_hpc.models.last_mile.lagrangian.mix import (
    FROM_BELOW,
    Demand,
    Menu,
    build_menu,
    empty_demand,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import dual as one_stage
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Relaxed
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.scan import FINDING, Bidders, scan
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import OWN_LIMITS, Horizon
from lagrangian_hpc.models.last_mile.lagrangian.staged.parameters import STAGED
from lagrangian_hpc.models.last_mile.lagrangian.staged.sequences import (
    Boxes,
    Sequences,
    choose_sequences,
    value_cells,
)
from lagrangian_hpc.models.last_mile.network import Network


@dataclass(frozen=True)
class Multipliers:
    """Each stage's prices of a charge. The other prices are in the objective's units."""

    households: tuple[Singles, ...]
    constraints: Floats
    limits: Floats


@dataclass(frozen=True)
class Point:
    """Where an ascent stands. Each station holds a few sequences, each with a `weight`.

    `counts` are by stage, site, sequence and type, and the `marginal_price` by the first three.
    """

    multipliers: Multipliers
    weight: Floats
    counts: Indices
    marginal_price: Floats

    @property
    def openness(self) -> Floats:
        """By stage and site."""
        return np.asarray((self.counts.any(axis=3) * self.weight).sum(axis=2))


class Lagrangian(NamedTuple):
    """No plan costs less than `bound`, the Lagrangian at the multipliers of the `mean`.

    `values` are each station's if it opens. `boxes` are the most chargers that the proof lists at
    each site, or none. `marginal_price` is by stage and site.
    """

    bound: float
    mean: Point
    values: Floats
    boxes: Indices
    marginal_price: Floats


def in_stage(
    horizon: Horizon, lagrangian: Lagrangian, stage: int, network: Network
) -> one_stage.Lagrangian:
    """As a guide for the searches of one stage, on this network of its households."""
    at, mean, own = lagrangian.mean.multipliers, lagrangian.mean, horizon.instances[stage].network
    households = own.by_problem_household(at.households[stage])[network.household_of]
    limit_prices = np.maximum(horizon.by_stage(at.limits)[stage], 0.0)
    multipliers = one_stage.Multipliers(households, np.empty(0), limit_prices)
    guide = one_stage.Mean(multipliers, mean.openness[stage], np.empty(0))
    return one_stage.Lagrangian(-inf, guide, lagrangian.values, lagrangian.marginal_price[stage])


@dataclass(frozen=True)
class Dual:
    """The `constraints` are on the first stage, as what is open there stays so."""

    horizon: Horizon
    relaxed: tuple[Relaxed, ...]
    constraints: SiteConstraints

    @cached_property
    def held_open(self) -> Flags:
        return np.logical_or.accumulate([each.held_open for each in self.relaxed])

    @cached_property
    def most(self) -> Indices:
        return self.relaxed[-1].equipment.most

    @cached_property
    def menus(self) -> list[Menu]:
        """With no price on any limit."""
        equipment, free = self.horizon.equipment, np.zeros(OWN_LIMITS)
        return [build_menu(each.supply, equipment, free) for each in self.horizon.instances]

    @cached_property
    def _demand(self) -> Demand:
        blocks = max(np.diff(each.catchments.starts).max() for each in self.relaxed)
        return empty_demand(self.horizon.instances[0].supply, WIDTH * int(blocks))

    def capped(self, at: Multipliers) -> Multipliers:
        pairs = zip(at.households, self.relaxed, strict=True)
        return replace(at, households=tuple(np.minimum(p, r.highest[: len(p)]) for p, r in pairs))

    def evaluate(self, mean: Point) -> Lagrangian:
        at, horizon = self.capped(mean.multipliers), self.horizon
        prices, is_held = tuple(map(in_whole_blocks, at.households)), self.held_open[-1]
        values, boxes, marginal_price = self._values(replace(at, households=prices))
        payments = [
            each.constant + float(np.sum(each.catchments.charges * own))
            for each, own in zip(self.relaxed, prices, strict=True)
        ]
        terms = np.concatenate(
            [
                horizon.weights * payments,
                [np.sum(at.constraints * self.constraints.need)],
                -at.limits[at.limits > 0] * horizon.limits[at.limits > 0],
                values[is_held | (values < 0)],
            ]
        )
        # At very high prices the terms cancel, also within a station's sequence.
        largest = abs(terms[terms < inf]).sum() + at.limits[OWN_LIMITS:].sum() * self._capital(
            boxes
        )
        bound = fsum(terms.tolist()) - 1e-13 * float(largest)
        return Lagrangian(bound, replace(mean, multipliers=at), values, boxes, marginal_price)

    def best_in(self, at: Multipliers, boxes: Boxes, how: int) -> Sequences:
        """`how` is as in `mix`. The households' prices fill whole blocks."""
        horizon, stages = self.horizon, len(self.relaxed)
        found, by_stage = np.empty((stages, boxes.starts[-1], 2)), horizon.by_stage(at.limits)
        for stage, (equipment, catchments) in enumerate(
            (each.equipment, each.catchments) for each in self.relaxed
        ):
            hardware, works = equipment.priced_mixes(by_stage[stage])
            menu, prices = self.menus[stage]._replace(hardware=hardware, works=works), at.households
            value_cells(
                menu, equipment, catchments, boxes, prices[stage], how, self._demand, found[stage]
            )
        room, shape = (stages, np.diff(boxes.starts).max()), (stages, *self.most.shape)
        best = Sequences(np.full(shape[1], inf), np.zeros(shape, np.int32), np.zeros(shape[:2]))
        opening, work = self._opening(at, by_stage), (np.empty(room), np.empty(room, np.int64))
        choose_sequences(boxes, found, horizon.weights, opening, self.held_open, *work, best)
        return best

    def apart(self, at: Multipliers, is_exact: bool) -> tuple[Sequences, Floats]:
        """Each station's best mix in each stage, and what the last stage adds to its value."""
        by_stage, everywhere = self._lowest_prices(at), np.ones(len(self.most), bool)
        each = [
            self._scan(stage, at, by_stage[stage], everywhere, is_exact)
            for stage in range(len(self.relaxed))
        ]
        values, counts, marginal_price = map(np.array, zip(*each, strict=True))
        since = np.cumsum((values + self._opening(at, by_stage))[::-1], axis=0)[::-1]
        since[1:][self.held_open[:-1]] = inf
        return Sequences(since.min(axis=0), counts, marginal_price), values[-1]

    def _values(self, at: Multipliers) -> tuple[Floats, Indices, Floats]:
        """Boxes grow until nothing beyond them could be better, or they would be too large."""
        apart, in_the_last = self.apart(at, is_exact=True)
        values, marginal_price = apart.value.copy(), apart.marginal_price
        enough, least = np.where(self.held_open[-1], inf, 0.0), self.horizon.equipment.installed
        most, proved = np.minimum(apart.counts.max(axis=0) + 1, self.most), np.zeros_like(self.most)
        among = values < enough
        while among.any():
            cells = min(
                STAGED.cells_in_a_proof, STAGED.cells_in_all // (len(apart.counts) * among.sum())
            )
            among &= Boxes.of(least, most, among, cells).is_whole
            best = self.best_in(at, Boxes.of(least, most, among, cells), FROM_BELOW)
            with np.errstate(invalid="ignore"):
                beyond = (apart.value - in_the_last)[:, np.newaxis] + self._beyond(at, most, among)
            within = np.minimum(best.value, beyond.min(axis=1))
            values[among], proved[among] = np.maximum(within, apart.value)[among], most[among]
            grows = (beyond < np.minimum(best.value, enough)[:, np.newaxis]) & among[:, np.newaxis]
            most = np.minimum(most + grows * (1 + most // 3), self.most).astype(np.int32)
            among = np.asarray(grows.any(axis=1))
        return values, proved, marginal_price

    def _beyond(self, at: Multipliers, most: Indices, among: Flags) -> Floats:
        """By site and type, the last stage's value with more than `most` of that type."""
        last, prices = len(self.relaxed) - 1, self._lowest_prices(at)[-1]
        beyond = np.empty(most.shape)
        for kind in range(most.shape[1]):
            fewest = self.relaxed[last].equipment.fewest.copy()
            fewest[:, kind] = np.maximum(fewest[:, kind], most[:, kind] + 1)
            may_grow = among & (most[:, kind] < self.most[:, kind])
            beyond[:, kind] = self._scan(last, at, prices, may_grow, True, fewest)[0]
        return beyond

    def _scan(
        self,
        stage: int,
        at: Multipliers,
        limit_prices: Floats,
        among: Flags,
        is_exact: bool,
        fewest: Indices | None = None,
    ) -> tuple[Floats, Indices, Floats]:
        """One stage's part of each station's value, with its best mix and marginal price."""
        equipment, catchments = self.relaxed[stage].equipment, self.relaxed[stage].catchments
        menu = build_menu(self.menus[stage].supply, equipment, limit_prices)
        if fewest is not None:
            equipment = equipment._replace(fewest=fewest)
            catchments = catchments._replace(counts=catchments.counts.copy())
        among = among & equipment.most.any(axis=1)
        nobody = Bidders(np.zeros(len(among) + 1, np.int64), np.empty(0), np.empty(0))
        found, prices = np.zeros(len(among), FINDING), at.households[stage]
        scan(menu, equipment, catchments, nobody, among, prices, is_exact, self._demand, found)
        value = np.where(among, self.horizon.weights[stage] * found["value"], inf)
        return value, catchments.counts * (value < inf)[:, np.newaxis], found["marginal_price"]

    def _lowest_prices(self, at: Multipliers) -> Floats:
        own, budgets = np.split(at.limits, [OWN_LIMITS])
        return self.horizon.by_stage(np.append(own, np.minimum.accumulate(budgets)))

    def _opening(self, at: Multipliers, by_stage: Floats) -> Floats:
        """By stage and site, what being open adds to a station's value."""
        horizon = self.horizon
        opening = np.array(list(map(horizon.equipment.priced_opening, by_stage)))
        opening *= horizon.weights[:, np.newaxis]
        opening[0] -= at.constraints @ self.constraints.weights
        return opening

    def _capital(self, counts: Indices) -> float:
        equipment = self.horizon.equipment
        return float((counts @ equipment.charger_uses + abs(equipment.opening_uses))[:, -1].sum())
