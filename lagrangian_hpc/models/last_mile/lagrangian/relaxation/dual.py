"""The Lagrangian dual of the last-mile model: its multipliers, and its exact value at them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Singles
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Relaxed
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Exact


@dataclass(frozen=True)
class Multipliers:
    """The paper's zeta_i / lambda_i, and the prices of the site constraints and the limits."""

    households: Singles
    constraints: Floats
    limits: Floats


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
    """The mean of a stage's rounds, with each station's chargers when it is open."""

    counts: Floats


class Lagrangian(NamedTuple):
    """No plan in the domain costs less than `bound`, the Lagrangian at the `mean` multipliers.

    `values` and `marginal_price` are each station's there, if it is open.
    """

    bound: float
    mean: Mean
    values: Floats
    marginal_price: Floats


def first_point(instance: Instance, constraints: SiteConstraints) -> Point:
    network = instance.network
    prices = instance.supply.levels[0] + network.detour.min(axis=1)
    prices += instance.price_scale * (ASCENT.first_core_price if network.is_wide else 1.0)
    prices += 0.5 * instance.further * network.is_wide
    unpriced = np.zeros(len(constraints.need))
    multipliers = Multipliers(prices.astype(np.float32), unpriced, instance.first_limit_prices)
    return Point(multipliers, np.full(network.sites, 1 / network.options.shape[1]))


@dataclass(frozen=True)
class Dual:
    """The dual of one domain. `solve_round` solves its stations, on this rank or on many."""

    instance: Instance
    relaxed: Relaxed
    constraints: SiteConstraints
    solve_round: Callable[[Prices], Answers]

    def evaluate(self, mean: Mean) -> Lagrangian:
        """The Lagrangian (28), from one exact round."""
        relaxed, at = self.relaxed, self.capped(mean.multipliers)
        mean, is_priced = replace(mean, multipliers=at), at.limits > 0
        households, fixed_cost = in_whole_blocks(at.households), self.fixed_cost(at)
        found = self.solve_round(Prices(households, fixed_cost, Exact(at.limits))).outputs
        values = fixed_cost + found["value"]
        terms = [
            relaxed.constant,
            float(np.sum(relaxed.stations.catchments.charges * households)),
            float(np.sum(at.constraints * self.constraints.need)),
            *(-at.limits[is_priced] * self.instance.limits[is_priced]).tolist(),
            *np.where(relaxed.held_open, values, np.minimum(values, 0)).tolist(),
        ]
        # At very high prices the terms cancel, and their rounding must not pass for a proof.
        rounding = 1e-13 * fsum(abs(term) for term in terms if term < inf)
        return Lagrangian(fsum(terms) - rounding, mean, values, found["marginal_price"].copy())

    def capped(self, at: Multipliers) -> Multipliers:
        highest = self.relaxed.highest[: len(at.households)]
        return replace(at, households=np.minimum(at.households, highest))

    def fixed_cost(self, at: Multipliers) -> Floats:
        """What opening each site costs at the limits' prices, less what the constraints pay."""
        earned = at.constraints @ self.constraints.weights
        return np.asarray(self.instance.equipment.priced_opening(at.limits) - earned)
