"""Primal-dual rounds on the dual of a roll-out, as `relaxation.stage` makes them on one stage."""

from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Shorts
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET
from lagrangian_hpc.models.last_mile.lagrangian.mix import ROUGHLY, Menu
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import dual as one_stage
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import steps
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import (
    Catchments,
    in_whole_blocks,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import (
    HIGHEST_LIMIT_PRICE,
    StepSizes,
    step_sizes,
    whole_service,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.tracking import (
    COUNTS,
    MARGINAL_PRICE,
    WORKS,
    Bids,
    clear_mix,
    is_mix,
    serve,
)
from lagrangian_hpc.models.last_mile.lagrangian.staged.dual import Dual, Multipliers, Point
from lagrangian_hpc.models.last_mile.lagrangian.staged.parameters import STAGED
from lagrangian_hpc.models.last_mile.lagrangian.staged.sequences import Boxes


class Rounds:
    """Rounds at one step size. The sequences that a station holds share its openness."""

    def __init__(self, dual: Dual, start: Point, step_size: float) -> None:
        at, self._dual, self._rounds = dual.capped(start.multipliers), dual, 0
        households = tuple(map(in_whole_blocks, at.households))
        self._at = Multipliers(households, at.constraints.copy(), at.limits.copy())
        self._lags = [np.zeros_like(prices) for prices in households]
        self._totals = steps.Totals(0 * at.constraints, 0 * at.limits, 0 * start.weight)
        self._counts = start.counts * _is_allowed(dual, start.counts)[..., np.newaxis]
        self._mixes = np.zeros((*start.marginal_price.shape, COUNTS + start.counts.shape[3]))
        self._mixes[..., MARGINAL_PRICE] = start.marginal_price
        self._weight, self._earned = start.weight.copy(), at.constraints @ dual.constraints.weights
        self._uses = np.zeros((*start.weight.shape, len(at.limits)))
        self._seeds = dual.apart(self._at, is_exact=False)[0].counts.max(axis=0)
        self._set_steps(start, step_size)
        fewest, most = STAGED.rounds_per_scan
        self._rounds_per_scan = int(fewest / max(step_size, fewest / most))

    def primal_step(self) -> Floats:
        """Returns each sequence's weight one step ahead."""
        if self._rounds % self._rounds_per_scan == 0:
            self._renew()
        dual, weight = self._dual, self._weight
        values = self._fixed_cost + self._uses @ self._at.limits
        values -= self._is_open[0] * self._earned[:, np.newaxis]
        for stage, share in enumerate(dual.horizon.weights.tolist()):
            market = dual.relaxed[stage].catchments, self._bids(stage), self._mixes[stage]
            _add_values(dual.menus[stage], *market, share, values)
        before, step = weight.sum(axis=1, keepdims=True), self._primal_steps[:, np.newaxis]
        pull = (weight - 2 * step * values) / np.maximum(before, 1e-9)
        shares = _onto_simplex(np.where(self._is_open[-1], pull, -np.inf))
        after = before - step * (shares * values).sum(axis=1, keepdims=True)
        self._weight = shares * np.clip(after, dual.held_open[-1][:, np.newaxis], 1.0)
        return 2 * self._weight - weight

    def dual_step(self, ahead: Floats) -> None:
        dual, at, totals = self._dual, self._at, self._totals
        for stage, (instance, relaxed) in enumerate(
            zip(dual.horizon.instances, dual.relaxed, strict=True)
        ):
            whole, bids = whole_service(instance.network), self._bids(stage)
            served = np.zeros(len(bids.prices), np.int16)
            _serve_all(relaxed.catchments, bids, self._mixes[stage], whole * ahead, served)
            bounds, lag = (float(instance.supply.levels[0]), relaxed.highest), self._lags[stage]
            steps.move_household_prices(
                bids.prices, served, whole, bids.smoothing, *bounds, self._rounds, lag
            )
        first, paid = (ahead * self._is_open[0]).sum(axis=1), np.zeros(len(ahead))
        steps.move_constraint_prices(at.constraints, self._constraint_steps, first, paid, totals)
        at_risk, limits = dual.horizon.limits_at_risk, self._limit_steps
        excess = np.einsum("sh,shl->l", ahead, self._uses)[at_risk] - limits.limits
        at.limits[at_risk] = np.clip(at.limits[at_risk] + limits.step * excess, 0, limits.highest)
        totals.limits[:] += at.limits
        totals.mixes[:] += self._weight
        self._earned, self._rounds = -paid, self._rounds + 1

    def last(self) -> Point:
        instances = self._dual.horizon.instances
        pairs = zip(self._at.households, instances, strict=True)
        at = replace(self._at, households=tuple(p[: len(i.network.charges)] for p, i in pairs))
        return Point(at, self._weight, self._counts, self._mixes[..., MARGINAL_PRICE])

    def mean(self) -> Point:
        last, rounds, totals = self.last(), self._rounds, self._totals
        pairs = zip(last.multipliers.households, self._lags, strict=True)
        households = tuple((p - lag[: len(p)] / rounds).astype(np.float32) for p, lag in pairs)
        at = Multipliers(households, totals.prices / rounds, totals.limits / rounds)
        return replace(last, multipliers=at, weight=totals.mixes / rounds)

    def _bids(self, stage: int) -> Bids:
        prices, smoothing = self._at.households[stage], self._household_steps[stage]
        return Bids(prices, smoothing, self._nowhere, np.empty((0, 0)))

    def _renew(self) -> None:
        """Give each station the best sequence near its own, in place of the least used."""
        dual, counts, equipment = self._dual, self._counts, self._dual.horizon.equipment
        most = np.minimum(np.maximum(counts[-1].max(axis=1), self._seeds) + 1, dual.most)
        boxes = Boxes.of(equipment.installed, most, most.any(axis=1), STAGED.cells_in_a_scan)
        best = dual.best_in(self._at, boxes, ROUGHLY)
        is_same = (counts == best.counts[:, :, np.newaxis]).all(axis=(0, 3))
        use = np.where(counts[-1].any(axis=2), self._weight + 1e-3 * self._totals.mixes, -1.0)
        sites = np.flatnonzero((best.value < np.inf) & ~is_same.any(axis=1))
        place = use[sites].argmin(axis=1)
        counts[:, sites, place] = best.counts[:, sites]
        self._mixes[:, sites, place, MARGINAL_PRICE] = best.marginal_price[:, sites]
        self._mixes[..., COUNTS:], self._is_open = counts, np.asarray(counts.any(axis=3))
        for held in range(counts.shape[2]):
            own = np.ascontiguousarray(counts[:, :, held])
            self._mixes[:, :, held, WORKS] = list(map(equipment.works, own))
            self._uses[:, held] = dual.horizon.uses(own)
        years_open = np.tensordot(dual.horizon.weights, self._is_open, 1)
        self._fixed_cost = years_open * equipment.opening_cost[:, np.newaxis]

    def _set_steps(self, start: Point, step_size: float) -> None:
        """Diagonal steps, as for one stage. A station feels each stage by its weight."""
        dual, horizon = self._dual, self._dual.horizon
        sizes = [_own_steps(dual, start, stage, step_size) for stage in range(len(dual.relaxed))]
        scale = float(horizon.weights @ [own.scale for own in sizes])
        self._household_steps = [own.households for own in sizes]
        matrix, (each, site_stiffness) = dual.constraints.weights, dual.constraints.steps
        places = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        need = dual.constraints.need
        self._constraint_steps = steps.ConstraintSteps(*places, matrix.data, need, scale * each)
        self._limit_steps, limit_stiffness = _limit_steps(dual, start, scale)
        stiffness = horizon.weights @ np.array([1 / own.openness for own in sizes])
        self._primal_steps = 1 / (stiffness + scale * site_stiffness + limit_stiffness)
        self._nowhere = np.full(len(stiffness), -1)


def _own_steps(dual: Dual, start: Point, stage: int, step_size: float) -> StepSizes:
    """Those of one stage that has no limits and no constraints."""
    at, instance = start.multipliers, dual.horizon.instances[stage]
    limit_prices = np.maximum(dual.horizon.by_stage(at.limits)[stage], 0.0)
    free = replace(instance, limits=np.full(len(instance.limits), np.inf))
    alone = one_stage.Dual(free, dual.relaxed[stage], dual.constraints[np.empty(0, np.int64)])
    own = one_stage.Multipliers(at.households[stage], np.empty(0), limit_prices)
    return step_sizes(alone, one_stage.Point(own, start.weight.sum(axis=1)), step_size)


def _limit_steps(dual: Dual, start: Point, scale: float) -> tuple[steps.LimitSteps, float]:
    """Each limit is a constraint in which every site weighs the same. Gives their stiffness too."""
    horizon, openness = dual.horizon, start.weight.sum(axis=1)
    at_risk, instance = horizon.limits_at_risk, horizon.instances[-1]
    limits, kinds = horizon.limits[at_risk], horizon.kinds[at_risk]
    grain, is_on_mixes = instance.grain[kinds], kinds >= CHARGER_BUDGET
    weight = np.maximum(is_on_mixes * limits / grain / max(openness.sum(), 1), 1)
    share = scale * np.where(is_on_mixes, ASCENT.mix_limit_share, ASCENT.site_limit_share)
    moving = min(len(openness), ASCENT.waking * np.count_nonzero(openness) or np.inf)
    highest = HIGHEST_LIMIT_PRICE * instance.site_scale / grain
    is_felt = ~is_on_mixes | (start.multipliers.limits[at_risk] > 0)
    step = share / (grain**2 * weight * moving)
    return steps.LimitSteps(limits, step, highest), float(share @ (weight * is_felt))


def _is_allowed(dual: Dual, counts: Indices) -> Flags:
    """By site and sequence, whether the dual's domain has it."""
    fewest, most = (
        np.array([getattr(each.equipment, end) for each in dual.relaxed])[:, :, np.newaxis]
        for end in ("fewest", "most")
    )
    is_within = ((fewest <= counts) & (counts <= most)).all(axis=3)
    may_be_shut = ~dual.held_open[..., np.newaxis]
    return np.asarray(np.where(counts.any(axis=3), is_within, may_be_shut).all(axis=0))


def _onto_simplex(points: Floats) -> Floats:
    """The nearest shares to each row that add up to one. A row with no finite entry gets none."""
    top = points.max(axis=1, keepdims=True)
    points = np.maximum(points - np.where(top > -np.inf, top, 0.0), -2.0)
    sums = np.cumsum(-np.sort(-points, axis=1), axis=1)
    level = ((sums - 1) / np.arange(1, points.shape[1] + 1)).max(axis=1, keepdims=True)
    return np.asarray(np.maximum(points - level, 0.0) * (top > -np.inf))


@compiled
def _add_values(
    menu: Menu, catchments: Catchments, bids: Bids, mixes: Floats, share: float, values: Floats
) -> None:
    for site in range(len(mixes)):
        for held in range(mixes.shape[1]):
            if is_mix(mixes[site, held]):
                mix = mixes[site, held]
                values[site, held] += share * clear_mix(menu, catchments, site, bids, mix, int64(0))


@compiled
def _serve_all(
    catchments: Catchments, bids: Bids, mixes: Floats, amounts: Floats, served: Shorts
) -> None:
    for site in range(len(mixes)):
        for held in range(mixes.shape[1]):
            if amounts[site, held] and is_mix(mixes[site, held]):
                price = mixes[site, held, MARGINAL_PRICE]
                serve(catchments, site, bids, price, amounts[site, held], served)
