"""Primal-dual rounds on the last-mile dual. A station's share y is called its *openness*."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Shorts
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import steps, tracking
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import (
    bidding_loads,
    in_whole_blocks,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import (
    Dual,
    Mean,
    Multipliers,
    Point,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Terms
from lagrangian_hpc.models.last_mile.network import Network

# For what a small station uses of a limit, in the site scale.
HIGHEST_LIMIT_PRICE = 1e9
# More stations than this never serve a household in full at once.
_MOST_SERVING = 64


class Stage:
    """Primal-dual rounds at one step size, in which the stations are tracked and seldom scanned.

    Points have every site. The rounds themselves have only the stations that this patch holds.
    """

    def __init__(self, dual: Dual, start: Point, step_size: float) -> None:
        instance, at = dual.instance, dual.capped(start.multipliers)
        self._dual, self._rounds = dual, 0
        self._households, self._constraints = in_whole_blocks(at.households), at.constraints.copy()
        self._limits = at.limits.copy()
        held = dual.holding.sites
        self._mixes = (_blank_mixes(dual, start) if start.mixes is None else start.mixes)[held]
        self._sizes = step_sizes(dual, start, step_size)
        columns = dual.share_of_fixed_cost(at), self._sizes.openness, dual.relaxed.held_open[held]
        self._lines = np.column_stack([*columns, *self._mixes.swapaxes(0, 1)])
        self._totals = steps.Totals(0 * self._constraints, 0 * self._limits, 0 * self._mixes[:, 0])
        self._lag = np.zeros_like(self._households)
        self._whole = whole_service(instance.network)
        fewest, most = ASCENT.rounds_per_scan
        slowing = 1.0 if start.mixes is None else step_size**1.5
        self._rounds_per_scan = int(fewest / max(slowing, fewest / most))

    def primal_step(self) -> tuple[Shorts, Floats]:
        renews = self._rounds % self._rounds_per_scan == 0
        terms = Terms(self._limits, self._sizes.households, self._whole, renews)
        return self._dual.stations.track(self._households, self._lines, terms)

    def dual_step(self, answers: tuple[Shorts, Floats]) -> None:
        holding = self._dual.holding
        equipment, sizes, totals = self._dual.own_equipment, self._sizes, self._totals
        # A price at which no bank would take a charge gains nothing by falling further.
        lowest = float(self._dual.instance.supply.levels[0])
        served, bounds = (answers[0], self._whole), (lowest, self._dual.relaxed.highest)
        steps.move_household_prices(
            self._households, *served, sizes.households, *bounds, self._rounds, self._lag
        )
        self._mixes, fixed_cost = answers[1], equipment.opening_cost.copy()
        ahead, amounts = np.empty(len(fixed_cost)), np.zeros(self._mixes.shape[2])
        steps.take_mixes(self._mixes, holding.is_own, self._lines, ahead, amounts, totals)
        steps.move_constraint_prices(
            self._constraints, sizes.constraints, ahead, fixed_cost, totals
        )
        if sizes.limits:
            steps.measure_use(equipment, ahead, amounts, use := np.empty(len(self._limits)))
            use = holding.peers.sum(use)
            steps.move_limit_prices(self._limits, sizes.limits, equipment, use, fixed_cost)
            totals.limits[:] += self._limits
        self._lines[:, tracking.FIXED_COST] = fixed_cost
        self._rounds += 1

    def last(self) -> Point:
        households = self._households[: len(self._dual.instance.network.charges)]
        mixes = self._dual.holding.everywhere(self._mixes)
        at = Multipliers(households, self._constraints, self._limits)
        return Point(at, mixes[:, :, tracking.OPENNESS].sum(axis=1), mixes=mixes)

    def mean(self) -> Mean:
        rounds, totals = self._rounds, self._totals
        households = (self._households - self._lag / rounds).astype(np.float32)
        households = households[: len(self._dual.instance.network.charges)]
        at = Multipliers(households, totals.prices / rounds, totals.limits / rounds)
        mixes = self._dual.holding.everywhere(totals.mixes)
        opened = mixes[:, tracking.OPENNESS]
        counts = mixes[:, tracking.COUNTS :] / np.maximum(opened, 1e-300)[:, np.newaxis]
        return Mean(at, opened / rounds, counts)


def whole_service(network: Network) -> int:
    """What it counts for to be served once. A station that is opening serves up to twice over."""
    serving = _MOST_SERVING if network.travel else min(network.options.shape[1], _MOST_SERVING)
    return np.iinfo(np.int16).max // (2 * serving) - 1


def _blank_mixes(dual: Dual, start: Point) -> Floats:
    blank = np.zeros((len(start.openness), 2, tracking.COUNTS + len(dual.instance.banks.most)))
    blank[:, 0, tracking.OPENNESS] = np.maximum(start.openness, dual.relaxed.held_open)
    return blank


class StepSizes(NamedTuple):
    """The dual steps of the three kinds of multiplier, and each station's primal step.

    `scale` is the dual step of a constraint that has a site's whole share.
    """

    scale: float
    households: float
    constraints: steps.ConstraintSteps
    limits: steps.LimitSteps | None
    openness: Floats


def step_sizes(dual: Dual, start: Point, step_size: float) -> StepSizes:
    """Diagonal steps that are stable together (Pock and Chambolle, 2011).

    A station's primal step is one over its stiffness: the sum of the dual steps that it feels.
    """
    instance, matrix, site_scale = dual.instance, dual.weights, dual.instance.site_scale
    width, reach = min(dual.relaxed.width, ASCENT.most_rivals), dual.relaxed.reach
    # Limits that bind make a station dearer, and all prices then move on that scale.
    step_size *= 1 + float(start.multipliers.limits @ instance.grain) / site_scale
    usual_load = reach.mean() * width / dual.relaxed.width
    per_charge = max(instance.price_scale, site_scale / (usual_load or 1.0))
    is_wide = instance.network.is_wide or dual.relaxed.width > ASCENT.most_rivals
    household_step = float(ASCENT.household_steps[is_wide] * step_size * per_charge)
    scale = ASCENT.constraint_step * step_size * width * site_scale
    if is_wide:
        width, reach = _rivalry(dual, start, household_step)
    each, site_stiffness = dual.constraints.steps
    places = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    constraints = steps.ConstraintSteps(*places, matrix.data, dual.constraints.need, scale * each)
    limits, limit_stiffness = _limit_steps(instance, start, scale)
    held = dual.holding.sites
    stiffness = household_step * width * reach[held] / 2
    stiffness += scale * dual.holding.halo.sum(site_stiffness[held]) + limit_stiffness[held]
    primal_steps = 1 / np.maximum(stiffness, 1e-9 * site_scale)
    return StepSizes(scale, household_step, constraints, limits, primal_steps)


def _rivalry(dual: Dual, start: Point, household_step: float) -> tuple[float, Floats]:
    """How many stations vie for a household at these prices, and the load that each vies for."""
    catchments, floor = dual.relaxed.catchments, dual.instance.supply.levels[0]
    prices = in_whole_blocks(start.multipliers.households)
    network = dual.instance.network
    loads = network.peers.sum(bidding_loads(catchments, prices, floor - household_step))
    rivals = loads[start.openness > 0].sum() / (network.peers.sum(catchments.charges.sum()) or 1.0)
    return max(2 * rivals, ASCENT.fewest_rivals), np.maximum(loads, 0.1 * loads.mean())


def _limit_steps(
    instance: Instance, start: Point, scale: float
) -> tuple[steps.LimitSteps | None, Floats]:
    """Each limit is a constraint in which a site weighs what it usually uses, in grains."""
    equipment, grain = instance.equipment, instance.grain
    step, stiffness = np.zeros(len(grain)), np.zeros(instance.network.sites)
    for limit in instance.limits_at_risk:
        if limit < CHARGER_BUDGET:
            share, is_felt = scale * ASCENT.site_limit_share, True
            weight = equipment.opening_uses[:, limit] / grain[limit]
            weight = np.maximum(weight, equipment.works_uses[limit] > 0)
        else:
            share, is_felt = scale * ASCENT.mix_limit_share, start.multipliers.limits[limit] > 0
            each = instance.limits[limit] / max(start.openness.sum(), 1)
            weight = np.full(len(stiffness), max(each / grain[limit], 1))
        moving = ASCENT.waking * weight[start.openness > 0].sum() or np.inf
        step[limit] = share / (grain[limit] ** 2 * max(min(weight.sum(), moving), 1.0))
        stiffness += share * weight * is_felt
    highest = HIGHEST_LIMIT_PRICE * instance.site_scale / grain
    if not step.any() or _can_rest(instance, start):
        return None, stiffness
    return steps.LimitSteps(instance.limits, step, highest), stiffness


def _can_rest(instance: Instance, start: Point) -> bool:
    """Whether patches may spare the sum over all of them in each round, as no limit is near."""
    peers, equipment = instance.network.peers, instance.equipment
    if peers.size == 1 or start.mixes is None:
        return False
    amounts = np.einsum("sm,smc->c", start.mixes[:, :, tracking.OPENNESS], start.mixes)
    steps.measure_use(equipment, start.openness, amounts, use := np.empty(len(instance.limits)))
    is_near = (use > ASCENT.resting_use * instance.limits) | (start.multipliers.limits > 0)
    return not peers.any(is_near.any())
