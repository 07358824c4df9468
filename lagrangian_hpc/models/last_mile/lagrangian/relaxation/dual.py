"""The Lagrangian dual of the last-mile model: its multipliers, and its exact value at them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import fsum, inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Singles
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Relaxed
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.holding import Holding
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Stations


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
    """The dual of one domain, as one patch has it: with its own households and `constraints`."""

    instance: Instance
    relaxed: Relaxed
    constraints: SiteConstraints

    @cached_property
    def holding(self) -> Holding:
        is_touched = np.diff(self.relaxed.catchments.starts) > 0
        is_touched[self.constraints.weights.indices] = True
        return Holding(self.instance.network, is_touched)

    @cached_property
    def stations(self) -> Stations:
        relaxed = self.relaxed
        return Stations(self.instance.supply, relaxed.equipment, relaxed.catchments, self.holding)

    @cached_property
    def weights(self) -> sparse.csr_array:
        """The constraints', with a column for each station that is held."""
        weights = self.constraints.weights
        return weights if self.holding.is_everything else weights[:, self.holding.sites]

    @cached_property
    def own_equipment(self) -> Equipment:
        """That of the stations held, with opening left to each one's owner to count."""
        equipment, is_own = self.stations.equipment, self.holding.is_own
        return equipment._replace(
            opening_cost=equipment.opening_cost * is_own,
            opening_uses=equipment.opening_uses * is_own[:, np.newaxis],
        )

    def evaluate(self, mean: Mean) -> Lagrangian:
        """The Lagrangian (28), from one exact round."""
        relaxed, at, holding = self.relaxed, self.capped(mean.multipliers), self.holding
        mean, is_priced = replace(mean, multipliers=at), at.limits > 0
        households, fixed_cost = in_whole_blocks(at.households), self.fixed_cost(at)
        found = self.stations.solve(households, at.limits)
        held = np.column_stack([fixed_cost + found["value"], found["marginal_price"]])
        values, marginal_price = holding.everywhere(held).T.copy()
        payments = [
            float(np.sum(relaxed.catchments.charges * households)),
            float(np.sum(at.constraints * self.constraints.need)),
        ]
        terms = np.concatenate(
            [
                [relaxed.constant, *np.ravel(holding.peers.gather(payments))],
                -at.limits[is_priced] * self.instance.limits[is_priced],
                values[relaxed.held_open | (values < 0)],
            ]
        )
        # At very high prices the terms cancel, and their rounding must not pass for a proof.
        rounding = 1e-13 * float(abs(terms[terms < inf]).sum())
        return Lagrangian(fsum(terms.tolist()) - rounding, mean, values, marginal_price)

    def capped(self, at: Multipliers) -> Multipliers:
        highest = self.relaxed.highest[: len(at.households)]
        return replace(at, households=np.minimum(at.households, highest))

    def fixed_cost(self, at: Multipliers) -> Floats:
        """For each station held, its priced cost of opening, less what the constraints pay."""
        return self.holding.halo.sum(self.share_of_fixed_cost(at))

    def share_of_fixed_cost(self, at: Multipliers) -> Floats:
        earned = at.constraints @ self.weights
        return np.asarray(self.own_equipment.priced_opening(at.limits) - earned)
