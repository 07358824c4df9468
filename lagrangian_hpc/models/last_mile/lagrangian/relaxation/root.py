"""The bound on all plans: the dual at the root, ascended on all ranks and tightened by cuts."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.decomposition.cut_loop import CutLoop, CutParameters, Cuts, PrimalAndDual
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.primal_dual import PrimalDual, Schedule
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT, KNAPSACKS, SEPARATION
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import checkpoint
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.core import is_outgrown, relax_core
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import (
    Dual,
    Lagrangian,
    Point,
    first_point,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.separation import Separation
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import first_constraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import Stage


class RootBound:
    """The `latest` Lagrangian of the root's `dual`, and the `best` bound that any has proved.

    `on_bound` is called after each, with the step that made it: "prices" or "cuts".
    """

    latest: Lagrangian

    def __init__(
        self, instance: Instance, run: Run[Any], on_bound: Callable[[str], None] = lambda _: None
    ) -> None:
        self._instance, self._run, self._on_bound = instance, run, on_bound
        self._first = first_constraints(instance)
        self._point = first_point(instance, self._first)
        if not instance.network.is_wide:
            relaxed = relax(instance, Domain.whole(instance))
        else:
            relaxed = relax_core(instance, self._point.multipliers.households)
            self._point = replace(
                self._point, openness=np.full(len(relaxed.reach), 1 / relaxed.width)
            )
        self.dual, self.best = Dual(instance, relaxed, self._first, run.team.solve_round), 0.0
        self._separation = Separation(instance.network, run)
        self.step_size, self._polishings = ASCENT.first.step_size, 0
        self._start_cut_loop(Cuts.from_state({}, instance.network.sites))
        self.distribute()

    @property
    def is_lumpy(self) -> bool:
        """Whether stations hold so few households that it matters if they are whole."""
        charges, stations = self._instance.network.charges, self.latest.mean.openness.sum()
        each = charges.sum() ** 2 / (charges @ charges or 1.0) / max(stations, 1.0)
        return self._instance.is_coupled and bool(each <= KNAPSACKS.most_households_each)

    def distribute(self) -> None:
        """Deal the stations to the ranks."""
        self._run.team.distribute(self.dual.relaxed.stations)

    def ascend(self, schedule: Schedule, source: str = "prices") -> None:
        should_stop = self._run.should_stop
        rule = PrimalDual(self._stage, self._point, schedule, should_stop)
        for lagrangian in ascend(lambda mean: self.dual.evaluate(mean), rule, should_stop):
            self.latest, self.best = lagrangian, max(self.best, lagrangian.bound)
            self._point, self.step_size = rule.point, rule.step_size
            self._on_bound(source)

    def settle(self) -> None:
        """Ascend for as long as that gains much: prices may have far to go."""
        while not self._run.should_stop():
            before = self.best
            self.ascend(ASCENT.after_cuts)
            prices, gain = self._point.multipliers.households, self.best - before
            is_held_back = self._instance.network.is_wide and is_outgrown(
                self._instance, self.dual.relaxed, prices, 0.0
            )
            if gain <= ASCENT.settled ** (1 + is_held_back) * self.best:
                return

    def polish(self) -> None:
        """Ascend again, for longer each time and down to smaller steps."""
        self._polishings += 1
        stages, length = min(6 + self._polishings, 13), min(2 + self._polishings, 8)
        rounds = ASCENT.first.rounds * length
        self.ascend(ASCENT.after_cuts._replace(stages=stages, rounds=rounds, unproved=3))

    def tighten(self, work: float = 0.0) -> None:
        """Make passes of window cuts while they pay: at least one, and for about this much work."""
        end, self._loop.relaxed = self._separation.work + work, self._relaxed()
        self._loop.tighten(after_pass=lambda: self._separation.work >= end)

    def state(self) -> dict[str, Array]:
        stage = np.array([self.step_size, self._separation.size, self._polishings])
        return checkpoint.as_state(self._instance.network, self._point, self._loop.cuts) | {
            "stage": stage
        }

    def resume(self, state: Mapping[str, Array]) -> None:
        self._point, cuts = checkpoint.from_state(self._instance, state, self._first)
        self.dual = replace(self.dual, constraints=self._first.with_cuts(cuts))
        self._start_cut_loop(cuts)
        self.step_size, size, polishings = state["stage"].tolist()
        self._separation.size, self._polishings = int(size), int(polishings)

    def _stage(self, start: Point, step_size: float) -> Stage:
        instance, prices = self._instance, start.multipliers.households
        if instance.network.is_wide and is_outgrown(instance, self.dual.relaxed, prices, step_size):
            self.dual = replace(self.dual, relaxed=relax_core(instance, prices))
            self.distribute()
        return Stage(self.dual, start, step_size)

    def _start_cut_loop(self, cuts: Cuts) -> None:
        parameters = CutParameters(
            oldest=0,
            shelf_size=SEPARATION.shelved_per_site * self._instance.network.sites,
            least_violation=SEPARATION.least_shelved_violation,
            least_gain=SEPARATION.least_gain,
        )
        separate = self._separation.separate
        self._loop = CutLoop(self._run, cuts, self._ascend_with, separate, parameters)

    def _ascend_with(self, cuts: Cuts, prices: Floats) -> PrimalAndDual:
        self.dual = replace(self.dual, constraints=self._first.with_cuts(cuts))
        at = self._point.multipliers
        prices = np.append(at.constraints[: len(self._first.need)], prices)
        self._point = replace(self._point, multipliers=replace(at, constraints=prices))
        self.ascend(ASCENT.after_cuts, "cuts")
        return self._relaxed()

    def _relaxed(self) -> PrimalAndDual:
        """A cut that had any price in the last stage keeps a trace of it, and so stays."""
        mean = self.latest.mean
        trace = np.minimum(mean.multipliers.constraints, 1e-300)
        prices = np.maximum(self._point.multipliers.constraints, trace)
        return PrimalAndDual(mean.openness, prices[len(self._first.need) :])
