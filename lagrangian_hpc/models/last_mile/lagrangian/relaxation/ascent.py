"""Prices that converge: a proximal primal-dual ascent on the Lagrangian dual.

Under plain subgradient steps whole stations flip open and shut from round to round. Here each
station has an *openness* between 0 and 1 that moves against its value, and prices answer to the
openness one step ahead (Chambolle and Pock's extrapolation, with diagonal steps).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import fsum, inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Singles
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import scan, steps, tracking
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Relaxed
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.rows import LIMIT_ROWS, SiteRows
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Exact, Tracked
from lagrangian_hpc.models.last_mile.prepared import CHARGER_BUDGET

# First steps: in the instance's price scale, and in its site scale. The pace is as in SiteRows.
_HOUSEHOLD_STEP = 0.25
_ROW_STEP = 0.35
_CHARGER_PACE = 0.6
_HIGHEST = 1e9
# Rounds between scans: with the first steps or no mixes yet, and at most as the steps shrink.
_ROUNDS_A_SCAN = (8, 50)


@dataclass(frozen=True)
class Multipliers:
    """The paper's zeta_i / lambda_i, the prices of the site rows, and its beta_xi."""

    households: Singles
    rows: Floats
    chargers: float


@dataclass(frozen=True)
class Point:
    """Where an ascent stands: its multipliers, and how open each site is.

    The `mixes` that the stations hold are good only in the domain where they were found.
    """

    multipliers: Multipliers
    openness: Floats
    mixes: Floats | None = field(default=None, kw_only=True)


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


def _rounds_a_scan(boldness: float) -> int:
    fewest, most = _ROUNDS_A_SCAN
    return int(fewest / max(boldness**1.5, fewest / most))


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
        instance, hardware = self.instance, self.instance.banks.hardware
        step, row_steps, charger_step, agility = self._steps(boldness, start)
        households, rows = (
            in_whole_blocks(start.multipliers.households),
            start.multipliers.rows.copy(),
        )
        chargers, budget = start.multipliers.chargers, float(instance.limits[-1])
        mixes = self._mixes(start)
        columns = self._fixed_cost(rows), agility, self.relaxed.held_open
        lines, ahead = np.column_stack([*columns, *mixes.swapaxes(0, 1)]), np.empty(len(mixes))
        totals, lag = steps.Totals(0 * rows, 0 * mixes[:, 0]), np.zeros_like(households)
        ceiling = float(instance.supply.levels[-2])
        # A station that is opening serves its households up to twice over, in each of two mixes.
        whole = max(np.iinfo(np.int16).max // (2 * instance.network.options.shape[1]) - 1, 1)
        rounds_a_scan = _rounds_a_scan(1.0 if start.mixes is None else boldness)
        done, charger_total = 0, 0.0
        while done < rounds and not (done and should_stop()):
            terms = Tracked(chargers, step, whole, renews=done % rounds_a_scan == 0)
            answers = self.solve_round(Prices(households, lines, terms))
            steps.move_household_prices(households, answers.use, whole, step, ceiling, done, lag)
            mixes, fixed_cost = answers.outputs, instance.network.site_cost.copy()
            spent = steps.take_mixes(mixes, hardware, lines, ahead, totals)
            steps.move_row_prices(rows, row_steps, ahead, fixed_cost, totals)
            lines[:, tracking.FIXED_COST] = fixed_cost
            if charger_step:
                chargers = min(max(chargers + charger_step * (spent - budget), 0.0), _HIGHEST)
            done, charger_total = done + 1, charger_total + chargers

        count, opened = len(instance.network.charges), totals.mixes[:, tracking.OPENNESS]
        last = Multipliers(households[:count], rows, chargers)
        mean_households = (households - lag / done)[:count].astype(np.float32)
        when_open = totals.mixes / np.maximum(opened, 1e-300)[:, np.newaxis]
        return Point(last, mixes[:, :, tracking.OPENNESS].sum(axis=1), mixes=mixes), Mean(
            multipliers=Multipliers(mean_households, totals.rows / done, charger_total / done),
            openness=opened / done,
            marginal_price=when_open[:, tracking.MARGINAL_PRICE],
            counts=when_open[:, tracking.COUNTS :],
        )

    def prove(self, at: Multipliers) -> Proof:
        """The Lagrangian (28), from one exact round."""
        relaxed, households = self.relaxed, in_whole_blocks(at.households)
        fixed_cost = self._fixed_cost(at.rows)
        found = self.solve_round(Prices(households, fixed_cost, Exact(at.chargers))).outputs
        values = fixed_cost + found[:, scan.VALUE]
        terms = [
            relaxed.constant,
            float(np.sum(relaxed.catchments.charges * households)),
            float(np.sum(at.rows * self.rows.need)),
            -at.chargers * self.instance.limits[-1] if at.chargers else 0.0,
            *np.where(relaxed.held_open, values, np.minimum(values, 0)).tolist(),
        ]
        # At very high prices the terms cancel, and their rounding must not pass for a proof.
        rounding = 1e-13 * fsum(abs(term) for term in terms if term < inf)
        return Proof(fsum(terms) - rounding, values, found[:, scan.MARGINAL_PRICE])

    def limit_prices(self, at: Multipliers) -> Floats:
        """What one unit of each of the instance's limits is worth."""
        return np.append(at.rows[:LIMIT_ROWS] / self.instance.grain[:LIMIT_ROWS], at.chargers)

    def _fixed_cost(self, row_prices: Floats) -> Floats:
        return np.asarray(self.instance.network.site_cost - row_prices @ self.rows.weights)

    def _mixes(self, start: Point) -> Floats:
        if start.mixes is not None:
            return start.mixes
        kinds = len(self.instance.banks.most)
        blank = np.zeros((len(start.openness), 2, tracking.COUNTS + kinds))
        blank[:, 0, tracking.OPENNESS] = np.maximum(start.openness, self.relaxed.held_open)
        return blank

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
