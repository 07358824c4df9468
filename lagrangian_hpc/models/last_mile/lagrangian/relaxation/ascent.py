"""Prices that converge: a proximal primal-dual ascent on the Lagrangian dual.

Under plain subgradient steps whole stations flip open and shut from round to round. Here each
station has an *openness* between 0 and 1 that moves against its value, and prices answer to the
openness one step ahead (Chambolle and Pock's extrapolation, with diagonal steps).
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import fsum, inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Singles
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import scan, steps
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Relaxed
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.rows import LIMIT_ROWS, SiteRows
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Terms
from lagrangian_hpc.models.last_mile.prepared import CHARGER_BUDGET

# First steps: in the instance's price scale, and in its site scale. The pace is as in SiteRows.
_HOUSEHOLD_STEP = 0.25
_ROW_STEP = 0.35
_CHARGER_PACE = 0.6
_HIGHEST = 1e9


@dataclass(frozen=True)
class Multipliers:
    """The paper's zeta_i / lambda_i, the prices of the site rows, and its beta_xi."""

    households: Singles
    rows: Floats
    chargers: float


@dataclass(frozen=True)
class Point:
    """Where an ascent stands: its multipliers, and how open each site is."""

    multipliers: Multipliers
    openness: Floats


@dataclass(frozen=True)
class Mean(Point):
    """The mean of several rounds, with each station's marginal price and chargers when open."""

    marginal_price: Floats
    counts: Floats


@dataclass(frozen=True)
class Proof:
    """No plan in the domain costs less than `bound`. `values` are the stations', if open."""

    bound: float
    values: Floats
    marginal_price: Floats


def first_point(instance: Instance, rows: SiteRows) -> Point:
    network = instance.network
    prices = instance.supply.levels[0] + network.detour.min(axis=1) + instance.price_scale
    multipliers = Multipliers(prices.astype(np.float32), np.zeros(len(rows.need)), 0.0)
    return Point(multipliers, np.full(network.sites, 1 / network.options.shape[1]))


@dataclass(frozen=True)
class Ascent:
    """`solve_round` solves the stations of `relaxed`, on this rank or on many."""

    instance: Instance
    relaxed: Relaxed
    rows: SiteRows
    solve_round: Callable[[Prices], Answers]

    def climb(
        self, start: Point, boldness: float, rounds: int, should_stop: Callable[[], bool]
    ) -> tuple[Point, Mean]:
        """Run rounds at a share, `boldness`, of the first steps. Returns the last and the mean."""
        instance, banks = self.instance, self.instance.banks
        step, row_steps, charger_step, agility = self._steps(boldness, start)
        households, rows = start.multipliers.households.copy(), start.multipliers.rows.copy()
        chargers, budget = start.multipliers.chargers, float(instance.limits[-1])
        lines = self._lines(rows, start.openness, agility)
        shape = (len(lines), scan.COUNTS + len(banks.most))
        totals = steps.Totals(np.zeros(len(households)), np.zeros(len(rows)), np.zeros(shape))
        ceiling, site_cost = float(instance.supply.levels[-2]), instance.network.site_cost
        # A station that is opening serves its households up to twice over.
        whole = np.iinfo(np.int16).max // (2 * instance.network.options.shape[1])
        done, charger_total = 0, 0.0
        while done < rounds and not (done and should_stop()):
            answers = self.solve_round(Prices(households, lines, Terms(chargers, step, whole)))
            steps.move_household_prices(households, answers.rows, whole, step, ceiling, totals)
            spent = steps.move_row_prices(
                rows, row_steps, site_cost, banks.hardware, answers.tasks, lines, totals
            )
            if charger_step:
                chargers = min(max(chargers + charger_step * (spent - budget), 0.0), _HIGHEST)
            done, charger_total = done + 1, charger_total + chargers

        mean_households = (totals.households / done).astype(np.float32)
        when_open = totals.answers / np.maximum(totals.answers[:, [scan.OPENNESS]], 1e-300)
        return Point(Multipliers(households, rows, chargers), lines[:, scan.OPENNESS]), Mean(
            multipliers=Multipliers(mean_households, totals.rows / done, charger_total / done),
            openness=totals.answers[:, scan.OPENNESS] / done,
            marginal_price=when_open[:, scan.MARGINAL_PRICE],
            counts=when_open[:, scan.COUNTS :],
        )

    def prove(self, at: Multipliers) -> Proof:
        """The Lagrangian (28), from one exact round."""
        relaxed, still = self.relaxed, np.zeros(self.instance.network.sites)
        prices = Prices(at.households, self._lines(at.rows, still, still), Terms(at.chargers, 0.0))
        answers = self.solve_round(prices).tasks
        values = answers[:, scan.VALUE]
        terms = [
            relaxed.constant,
            float(np.sum(relaxed.catchments.charges * at.households)),
            float(np.sum(at.rows * self.rows.need)),
            -at.chargers * self.instance.limits[-1] if at.chargers else 0.0,
            *np.where(relaxed.held_open, values, np.minimum(values, 0)).tolist(),
        ]
        # At very high prices the terms cancel, and their rounding must not pass for a proof.
        rounding = 1e-13 * fsum(abs(term) for term in terms if term < inf)
        return Proof(fsum(terms) - rounding, values, answers[:, scan.MARGINAL_PRICE])

    def limit_prices(self, at: Multipliers) -> Floats:
        """What one unit of each of the instance's limits is worth."""
        return np.append(at.rows[:LIMIT_ROWS] / self.instance.grain[:LIMIT_ROWS], at.chargers)

    def _lines(self, row_prices: Floats, openness: Floats, agility: Floats) -> Floats:
        fixed_cost = self.instance.network.site_cost - row_prices @ self.rows.weights
        held = self.relaxed.held_open
        return np.column_stack([np.maximum(openness, held), agility * ~held, fixed_cost])

    def _steps(self, boldness: float, start: Point) -> tuple[float, steps.RowSteps, float, Floats]:
        """Steps of household, row and charger prices and of openness that are stable together."""
        instance, relaxed, weights = self.instance, self.relaxed, self.rows.weights
        # Limits that bind make a station dearer, and all prices then move on that scale.
        priced = self.limit_prices(start.multipliers) @ instance.grain
        boldness *= 1 + float(priced) / instance.site_scale
        per_charge = max(instance.price_scale, instance.site_scale / (relaxed.reach.mean() or 1.0))
        step = float(_HOUSEHOLD_STEP * boldness * per_charge)
        row_scale = _ROW_STEP * boldness * relaxed.width * instance.site_scale
        row_step, row_stiffness = self.rows.steps
        row_steps = steps.RowSteps(
            starts=weights.indptr.astype(np.int32),
            sites=weights.indices.astype(np.int32),
            weights=weights.data,
            need=self.rows.need,
            step=row_scale * row_step,
        )
        stiffness = step * relaxed.width * relaxed.reach / 2 + row_scale * row_stiffness
        charger_step = 0.0
        if CHARGER_BUDGET in instance.limits_at_risk:
            # The budget is a row in which each site weighs about its share of the budget.
            grain = instance.grain[CHARGER_BUDGET]
            weight = max(instance.limits[CHARGER_BUDGET] / max(start.openness.sum(), 1) / grain, 1)
            charger_step = row_scale * _CHARGER_PACE / (grain**2 * instance.network.sites * weight)
            stiffness += row_scale * _CHARGER_PACE * weight * (start.multipliers.chargers > 0)
        agility = 1 / np.maximum(stiffness, 1e-9 * instance.site_scale)
        return step, row_steps, float(charger_step), agility
