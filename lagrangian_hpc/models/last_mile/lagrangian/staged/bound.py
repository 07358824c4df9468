"""The bound on all roll-outs: the dual, ascended on the global master and tightened by cuts."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.decomposition.cut_loop import CutLoop, Cuts, PrimalAndDual
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.primal_dual import PrimalDual, Schedule
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import checkpoint
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import dual as one_stage
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.core import is_outgrown, relax_core
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import cut_parameters
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.separation import Separation
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import cover_constraints
from lagrangian_hpc.models.last_mile.lagrangian.staged.dual import (
    Dual,
    Lagrangian,
    Multipliers,
    Point,
)
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import OWN_LIMITS, Horizon
from lagrangian_hpc.models.last_mile.lagrangian.staged.parameters import STAGED
from lagrangian_hpc.models.last_mile.lagrangian.staged.rounds import Rounds
from lagrangian_hpc.models.last_mile.problem import MARGINAL_PRICES, VALUES
from lagrangian_hpc.models.last_mile.roll_out.problem import BOXES, BUDGETS, RollOut


class JointBound:
    """`on_bound` is called after each bound, with the step that made it: "prices" or "cuts"."""

    latest: Lagrangian

    def __init__(self, horizon: Horizon, run: Run[Any], on_bound: Callable[[str], None]) -> None:
        self._horizon, self._run, self._on_bound = horizon, run, on_bound
        network = horizon.instances[0].network
        self._covers = cover_constraints(covers := network.covers(), network.sites)
        self._separation, self._polishings, self.best = Separation(network, covers, run), 0, 0.0
        cuts, separate = Cuts.from_state({}, network.sites), self._separation.separate
        self._loop = CutLoop(run, cuts, self._ascend_with, separate, cut_parameters(network))
        self._point = self._first_point()
        prices = self._point.multipliers.households
        relaxed = (
            relax_core(each, own) if each.network.is_wide else relax(each, Domain.whole(each))
            for each, own in zip(horizon.instances, prices, strict=True)
        )
        self.dual = Dual(horizon, tuple(relaxed), self._covers)

    @property
    def has_covers(self) -> bool:
        return len(self._covers.need) > 0

    def start_from(self, roll_out: RollOut, stored: Mapping[str, Array]) -> None:
        """Take the prices of the households and the limits from an earlier `proof`."""
        households = tuple(
            stored[roll_out.name_of("households", number)][instance.network.household_of]
            for number, instance in enumerate(self._horizon.instances)
        )
        limits = np.pad(stored["limits"], (0, OWN_LIMITS - len(stored["limits"])))
        at = replace(self._point.multipliers, limits=np.append(limits, stored[BUDGETS]))
        self._point = replace(self._point, multipliers=replace(at, households=households))

    def ascend(self, schedule: Schedule, source: str = "prices") -> None:
        should_stop = self._run.deadline.has_passed
        rule = PrimalDual(self._rounds, self._point, schedule, should_stop)
        for latest in ascend(lambda at: self.dual.evaluate(at), rule, self._run.should_stop):
            self.latest, self._point, self.best = latest, rule.point, max(self.best, latest.bound)
            self._on_bound(source)

    def settle(self) -> None:
        """Ascend for as long as that gains much: prices may have far to go."""
        while not self._run.should_stop():
            before = self.best
            self.ascend(ASCENT.after_cuts)
            if self.best - before <= STAGED.settled * self.best:
                return

    def polish(self) -> None:
        self._polishings += 1
        self.ascend(ASCENT.polishing(self._polishings))

    def tighten(self) -> None:
        """Make passes of window cuts while they pay."""
        self._loop.relaxed = self._relaxed()
        self._loop.tighten(after_pass=lambda: False)

    def proof(self, roll_out: RollOut) -> dict[str, Array]:
        """All that the latest bound rests on, and each stage's marginal prices."""
        latest, first = self.latest, self._horizon.instances[0].network
        at, sites = latest.mean.multipliers, roll_out.last
        common = one_stage.Multipliers(at.households[0], at.constraints, at.limits[:OWN_LIMITS])
        proof = checkpoint.as_proof(first, self.dual.constraints, common, latest.bound)
        del proof["households"]
        proof |= {BUDGETS: at.limits[OWN_LIMITS:], BOXES: first.problem_counts(sites, latest.boxes)}
        of_sites = {VALUES: np.where(self.dual.held_open[-1], 0.0, latest.values)}
        for number, instance in enumerate(self._horizon.instances):
            own = instance.network.by_problem_household(at.households[number])
            proof[roll_out.name_of("households", number)] = own
            of_sites[roll_out.name_of(MARGINAL_PRICES, number)] = latest.marginal_price[number]
        return proof | checkpoint.of_sites(sites, first, **of_sites)

    def _first_point(self) -> Point:
        horizon = self._horizon
        points = [one_stage.first_point(each, self._covers) for each in horizon.instances]
        households = tuple(point.multipliers.households for point in points)
        limits = np.append(points[-1].multipliers.limits, np.zeros_like(horizon.budgets))
        at = Multipliers(households, points[0].multipliers.constraints, limits)
        sites, kinds = horizon.equipment.most.shape
        counts = np.zeros((len(points), sites, STAGED.sequences_held, kinds), np.int32)
        weight = np.outer(points[-1].openness, np.arange(STAGED.sequences_held) == 0)
        return Point(at, weight, counts, np.zeros(counts.shape[:3]))

    def _rounds(self, start: Point, step_size: float) -> Rounds:
        stages = self._horizon.instances, self.dual.relaxed, start.multipliers.households
        relaxed = tuple(
            relax_core(instance, prices)
            if instance.network.is_wide and is_outgrown(instance, core, prices, step_size)
            else core
            for instance, core, prices in zip(*stages, strict=True)
        )
        self.dual = replace(self.dual, relaxed=relaxed)
        return Rounds(self.dual, start, step_size)

    def _ascend_with(self, cuts: Cuts, prices: Floats) -> PrimalAndDual:
        at = self._point.multipliers
        at = replace(at, constraints=np.append(at.constraints[: len(self._covers.need)], prices))
        self.dual = replace(self.dual, constraints=self._covers.with_cuts(cuts))
        self._point = replace(self._point, multipliers=at)
        self.ascend(ASCENT.after_cuts, "cuts")
        return self._relaxed()

    def _relaxed(self) -> PrimalAndDual:
        """A cut that had any price in the last rounds keeps a trace of it, and so stays."""
        mean = self.latest.mean
        prices = np.minimum(mean.multipliers.constraints, 1e-300)
        prices = np.maximum(self._point.multipliers.constraints, prices)
        return PrimalAndDual(mean.openness[0], prices[len(self._covers.need) :])
