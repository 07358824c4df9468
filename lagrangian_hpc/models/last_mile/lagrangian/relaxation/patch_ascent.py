"""One patch's part in the ascent at the root. All patches take each of these steps together."""

from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Floats, Singles
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.primal_dual import PrimalDual, Schedule
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.core import is_outgrown, relax_core
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import (
    Dual,
    Lagrangian,
    Point,
    first_point,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import Stage


class PatchAscent:
    """The patch's `dual`, the `point` where the ascent stands, and the `latest` Lagrangian.

    The prices of its households and of its constraints are its own. The rest is as on all patches.
    """

    latest: Lagrangian
    step_size: float

    def __init__(self, instance: Instance, constraints: SiteConstraints) -> None:
        self._instance, self.point = instance, first_point(instance, constraints)
        if instance.network.is_wide:
            relaxed = relax_core(instance, self.point.multipliers.households)
            self.point = replace(
                self.point, openness=np.full(len(relaxed.reach), 1 / relaxed.width)
            )
        else:
            relaxed = relax(instance, Domain.whole(instance))
        self.dual = Dual(instance, relaxed, constraints)

    def constrain(self, priced: tuple[SiteConstraints, Floats]) -> None:
        """Take these constraints, with these prices, in place of all that it had."""
        self.dual, at = replace(self.dual, constraints=priced[0]), self.point.multipliers
        self.point = replace(self.point, multipliers=replace(at, constraints=priced[1]))

    def resume(self, prices: Singles, limit_prices: Floats, openness: Floats) -> None:
        """The households' `prices` are in the problem's order."""
        own = prices[self._instance.network.household_of]
        at = replace(self.point.multipliers, households=own, limits=limit_prices)
        self.point = Point(at, openness)

    def next_bound(self, schedule: Schedule | None, deadline: Deadline) -> tuple[Floats, Floats]:
        """Ascend to the next bound of a new schedule, or of the last one.

        Returns the constraints' prices: where they stand, and at the bound.
        """
        self._deadline, self._rounds, self._is_late = deadline, 0, False
        if schedule:
            self._rule = PrimalDual(self._stage, self.point, schedule, self._should_stop)
        mean = self._rule.propose()
        self.latest = self.dual.evaluate(mean)
        self.point, self.step_size = self._rule.point, self._rule.step_size
        return self.point.multipliers.constraints, self.latest.mean.multipliers.constraints

    @property
    def has_converged(self) -> bool:
        return self._rule.has_converged

    def household_prices(self, at_the_bound: bool) -> Singles:
        """In the problem's order."""
        point = self.latest.mean if at_the_bound else self.point
        return self._instance.network.by_problem_household(point.multipliers.households)

    def is_held_back(self) -> bool:
        """Whether the core of a wide reach is too narrow or too wide for the prices."""
        return self._is_outgrown(self.point, step_size=0.0)

    def _is_outgrown(self, point: Point, step_size: float) -> bool:
        instance, prices = self._instance, point.multipliers.households
        is_wide = instance.network.is_wide
        return is_wide and is_outgrown(instance, self.dual.relaxed, prices, step_size)

    def _stage(self, start: Point, step_size: float) -> Stage:
        if self._is_outgrown(start, step_size):
            relaxed = relax_core(self._instance, start.multipliers.households)
            self.dual = replace(self.dual, relaxed=relaxed)
        return Stage(self.dual, start, step_size)

    def _should_stop(self) -> bool:
        """The same on every patch, though their clocks and their signals differ."""
        peers = self._instance.network.peers
        self._rounds += 1
        if not self._is_late and (peers.size == 1 or self._rounds % ASCENT.rounds_per_look == 1):
            self._is_late = peers.any(self._deadline.has_passed())
        return self._is_late
