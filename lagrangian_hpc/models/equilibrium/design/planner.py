"""What every design method needs on the global master: curves, trials, exact plans and a bound."""

from collections.abc import Collection
from functools import partial
from math import inf
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium import obstacles
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic, not_converged
from lagrangian_hpc.models.equilibrium.bound import lower_bounds
from lagrangian_hpc.models.equilibrium.curves import UNUSED, Curve, Curves, tabulate
from lagrangian_hpc.models.equilibrium.design.exact import settle
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.design.trials import Trials
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Charging, Plan, Problem


def _tabulate(charging: Charging, chargers: int, _context: object) -> tuple[int, Curve]:
    return chargers, tabulate(charging, chargers)


def tabulated(charging: Charging, counts: Collection[int], run: Run[Plan]) -> Curves | None:
    """The curves of these numbers of chargers, made on all ranks. None if the run must stop."""
    tasks = (partial(_tabulate, charging, count) for count in sorted(counts, reverse=True))
    found = dict(run.team.work_through(lambda: None if run.should_stop() else next(tasks, None)))
    if len(found) < len(counts):
        return None
    rows = range(1, max(counts, default=0) + 1)
    return Curves.of(charging, [found.get(count, UNUSED) for count in rows])


def prepare(problem: Problem, run: Run[Plan]) -> "Planner | None":
    """A planner with its waits tabulated, or None if the job is impossible or the run must stop."""
    roads, sites = problem.roads, problem.candidates
    legs = Legs.at(problem, roads.free_time + roads.surcharge)
    if reason := obstacles.no_road(problem) or obstacles.no_station(problem, legs):
        run.record.prove_infeasible(reason)
        return None
    counts = range(1, int(sites.most.max(initial=0)) + 1)
    if (curves := tabulated(problem.charging, counts, run)) is None:
        return None
    capacity = np.where(sites.is_held, inf, curves.capacity[sites.most])
    if len(legs.pairs) and (reason := obstacles.no_capacity(problem, legs, capacity)):
        run.record.prove_infeasible(reason)
        return None
    return Planner(LowerLevel(problem, curves), run, legs)


class Planner:
    """The keeper of the `best` design so far, which it turns into a plan from time to time."""

    def __init__(self, lower_level: LowerLevel, run: Run[Plan], free_flow_legs: Legs) -> None:
        self.lower_level, self.run, self.free_flow_legs = lower_level, run, free_flow_legs
        self.problem, self.trials = lower_level.problem, Trials(run, lower_level)
        self.best: Outcome | None = None
        self._traffic = Traffic(self.problem, lower_level.curves)
        self._offered: Outcome | None = None
        self._offer_is_due, self._source = 0.0, ""
        self._kept_seconds = PARAMETERS.last_plan_share * run.clock.limit
        run.clock.reserve += self._kept_seconds

    def consider(self, design: Outcome, source: str) -> None:
        if self.best is None or design.beats(self.best):
            self.best, self._source = design, source
        if monotonic() >= self._offer_is_due:
            self._offer_best()

    def prove_bound(self) -> None:
        self._offer_best()
        run, end = self.run, Deadline.after(PARAMETERS.bound_share * self.run.clock.limit)
        if self.best is None or run.should_stop():
            return

        def should_stop() -> bool:
            return run.should_stop() or end.has_passed()

        best, curves = self.best, self.lower_level.curves
        for bound in lower_bounds(self.problem, curves, best.chargers, best.cost, should_stop):
            run.record.offer_bound(bound, "system optimum")

    def finish(self) -> None:
        self._offer_best()
        record, best = self.run.record, self.best
        if record.plan is not None or record.reason or best is None:
            return
        if best.overload == inf:
            record.reason = "the assignment did not converge for any design"
        elif best.overload:
            capacity = self.lower_level.capacity_at(best.chargers)
            site = int(np.argmax(best.loads - capacity))
            name = self.problem.roads.link_name(self.problem.candidates.link[site])
            record.reason = (
                f"no design that was tried meets the service level. In the nearest, "
                f"{best.loads[site]:,.4g} drivers an hour choose the station on {name}, "
                f"which can serve {capacity[site]:,.4g}"
            )

    def is_too_late(self) -> bool:
        return not self.run.deadline.earlier_by(-self._kept_seconds).seconds_left

    def _offer_best(self) -> None:
        if self.best is None or self.best is self._offered or self.best.overload:
            return
        started, self._offered = monotonic(), self.best
        self._offer(self.best.chargers)
        self._offer_is_due = started + (monotonic() - started) / PARAMETERS.exact_share

    def _offer(self, chargers: Indices) -> None:
        lower_level, record = self.lower_level, self.run.record
        settled = settle(self._traffic, chargers, lower_level.curves.capacity, self.is_too_late)
        if settled.time is not None:
            cost = lower_level.building_cost(chargers) + settled.time
            record.offer_plan(self._traffic.plan(), cost, self._source)
        elif not settled.is_overloaded:
            record.reason = not_converged(self.problem, settled.gap)
