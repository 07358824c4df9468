"""Primal-dual rounds on the last-mile dual. A station's share y is called its *openness*."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import steps, tracking
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import (
    Dual,
    Mean,
    Multipliers,
    Point,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Tracked
from lagrangian_hpc.models.last_mile.prepared import CHARGER_BUDGET

_HIGHEST_CHARGER_PRICE = 1e9


class Stage:
    """Primal-dual rounds at one step size, in which the stations are tracked and seldom scanned."""

    def __init__(self, dual: Dual, start: Point, step_size: float) -> None:
        instance, at = dual.instance, start.multipliers
        self._dual, self._rounds = dual, 0
        self._households, self._constraints = in_whole_blocks(at.households), at.constraints.copy()
        self._chargers = at.chargers
        self._mixes = _blank_mixes(dual, start) if start.mixes is None else start.mixes
        self._sizes = _step_sizes(dual, start, step_size)
        columns = dual.fixed_cost(at), self._sizes.openness, dual.relaxed.held_open
        self._lines = np.column_stack([*columns, *self._mixes.swapaxes(0, 1)])
        self._totals = steps.Totals(0 * self._constraints, 0 * self._mixes[:, 0])
        self._lag, self._chargers_total = np.zeros_like(self._households), 0.0
        # A station that is opening serves its households up to twice over, in each of two mixes.
        self._whole = max(np.iinfo(np.int16).max // (2 * instance.network.options.shape[1]) - 1, 1)
        fewest, most = ASCENT.rounds_per_scan
        slowing = 1.0 if start.mixes is None else step_size**1.5
        self._rounds_per_scan = int(fewest / max(slowing, fewest / most))

    def primal_step(self) -> Answers:
        renews = self._rounds % self._rounds_per_scan == 0
        terms = Tracked(self._chargers, self._sizes.households, self._whole, renews)
        return self._dual.solve_round(Prices(self._households, self._lines, terms))

    def dual_step(self, answers: Answers) -> None:
        instance, sizes, totals = self._dual.instance, self._sizes, self._totals
        served, highest = (answers.use, self._whole), float(instance.supply.levels[-2])
        steps.move_household_prices(
            self._households, *served, sizes.households, highest, self._rounds, self._lag
        )
        self._mixes, fixed_cost = answers.outputs, instance.network.site_cost.copy()
        ahead = np.empty(len(fixed_cost))
        spent = steps.take_mixes(self._mixes, instance.banks.hardware, self._lines, ahead, totals)
        steps.move_constraint_prices(
            self._constraints, sizes.constraints, ahead, fixed_cost, totals
        )
        self._lines[:, tracking.FIXED_COST] = fixed_cost
        if sizes.chargers:
            moved = self._chargers + sizes.chargers * (
                spent - float(instance.limits[CHARGER_BUDGET])
            )
            self._chargers = min(max(moved, 0.0), _HIGHEST_CHARGER_PRICE)
        self._rounds, self._chargers_total = self._rounds + 1, self._chargers_total + self._chargers

    def last(self) -> Point:
        households = self._households[: len(self._dual.instance.network.charges)]
        openness = self._mixes[:, :, tracking.OPENNESS].sum(axis=1)
        at = Multipliers(households, self._constraints, self._chargers)
        return Point(at, openness, mixes=self._mixes)

    def mean(self) -> Mean:
        rounds, totals = self._rounds, self._totals
        households = (self._households - self._lag / rounds).astype(np.float32)
        households = households[: len(self._dual.instance.network.charges)]
        at = Multipliers(households, totals.prices / rounds, self._chargers_total / rounds)
        opened = totals.mixes[:, tracking.OPENNESS]
        counts = totals.mixes[:, tracking.COUNTS :] / np.maximum(opened, 1e-300)[:, np.newaxis]
        return Mean(at, opened / rounds, counts)


def _blank_mixes(dual: Dual, start: Point) -> Floats:
    blank = np.zeros((len(start.openness), 2, tracking.COUNTS + len(dual.instance.banks.most)))
    blank[:, 0, tracking.OPENNESS] = np.maximum(start.openness, dual.relaxed.held_open)
    return blank


class _StepSizes(NamedTuple):
    """The dual steps of the three kinds of multiplier, and each station's primal step."""

    households: float
    constraints: steps.ConstraintSteps
    chargers: float
    openness: Floats


def _step_sizes(dual: Dual, start: Point, step_size: float) -> _StepSizes:
    """Diagonal steps that are stable together (Pock and Chambolle, 2011).

    A station's primal step is one over its stiffness: the sum of the dual steps that it feels.
    """
    instance, width, matrix = dual.instance, dual.relaxed.width, dual.constraints.weights
    reach, site_scale = instance.network.reach, instance.site_scale
    # Limits that bind make a station dearer, and all prices then move on that scale.
    step_size *= 1 + float(dual.limit_prices(start.multipliers) @ instance.grain) / site_scale
    per_charge = max(instance.price_scale, site_scale / (reach.mean() or 1.0))
    household_step = float(ASCENT.household_step * step_size * per_charge)
    scale = ASCENT.constraint_step * step_size * width * site_scale
    each, site_stiffness = dual.constraints.steps
    places = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    constraints = steps.ConstraintSteps(*places, matrix.data, dual.constraints.need, scale * each)
    stiffness, charger_step = household_step * width * reach / 2 + scale * site_stiffness, 0.0
    if CHARGER_BUDGET in instance.limits_at_risk:
        # The budget is a constraint in which each site weighs about its share of the budget.
        grain, budget = instance.grain[CHARGER_BUDGET], instance.limits[CHARGER_BUDGET]
        weight, share = (
            max(budget / max(start.openness.sum(), 1) / grain, 1),
            scale * ASCENT.charger_budget_share,
        )
        charger_step = float(share / (grain**2 * instance.network.sites * weight))
        stiffness += share * weight * (start.multipliers.chargers > 0)
    primal_steps = 1 / np.maximum(stiffness, 1e-9 * site_scale)
    return _StepSizes(household_step, constraints, charger_step, primal_steps)
