"""What every design method needs on the global master: curves, trials, exact plans and a bound."""

from functools import cached_property
from math import inf
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.models.equilibrium import findings, obstacles
from lagrangian_hpc.models.equilibrium.assignment.direct import direct_traffic
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic, not_converged
from lagrangian_hpc.models.equilibrium.design.bound import lower_bounds
from lagrangian_hpc.models.equilibrium.design.exact import Settled, settle
from lagrangian_hpc.models.equilibrium.design.lower_level import ERROR_A_GAP, LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.design.trials import Trials
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem
from lagrangian_hpc.models.equilibrium.tabulating import tabulated

_BOUND = "relaxation"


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
        self.bound, self._direct_cost = -inf, -inf
        # Flows that were stopped short are a start, and their cost is nothing to beat.
        self.start = run.record.plan.chargers if run.record.plan else None
        if run.record.plan and len(run.record.plan.stopped_at):
            run.record.plan = run.record.objective = None

    @cached_property
    def direct_link_costs(self) -> Floats | None:
        """If nobody had to charge. The first call also records what that traffic costs."""
        if not (traffic := direct_traffic(self.problem, PARAMETERS.direct_gap, self.is_too_late)):
            return None
        self._direct_cost = self.problem.time_cost * traffic.total_time
        findings.keep_direct_cost(self.run.record, self._direct_cost)
        return traffic.link_costs

    def consider(self, design: Outcome, source: str) -> None:
        if self.best is None or design.beats(self.best):
            self.best, self._source = design, source
        if monotonic() >= self._offer_is_due:
            self._offer_best()

    def keep_checks(self, design: Outcome, checks: findings.Checks) -> None:
        if design is self.best:
            findings.keep_checks(self.run.record, design.chargers, checks)

    def bound_deadline(self) -> Deadline:
        return self.run.deadline.within(PARAMETERS.bound_share * self.run.clock.limit)

    def prove_bound(self) -> None:
        self._offer_best()
        run, end = self.run, self.bound_deadline()
        if self.best is None or self.bound > -inf or run.should_stop():
            return

        def should_stop() -> bool:
            return run.should_stop() or end.has_passed()

        for bound in lower_bounds(self.lower_level, self.best, should_stop):
            self.take_bound(bound)

    def take_bound(self, bound: float) -> None:
        """The run ends at its gap, which on busy roads any design could meet. So until the gap is
        also met on the part that a design can change, the run is told a slightly lower bound."""
        self.bound, record, allowed = max(self.bound, bound), self.run.record, self.run.allowed_gap
        if self.bound == -inf:
            return
        is_met = self.direct_link_costs is not None and record.plan is not None
        part = max(allowed * (record.cost - self._direct_cost), PROOF_TOLERANCE * record.cost)
        is_met = is_met and record.cost - self.bound <= part
        record.offer_bound(self.bound - 1.001 * allowed * abs(self.bound) * (not is_met), _BOUND)

    def finish(self) -> None:
        self._offer_best()
        self._keep_near_flows()
        if self.run.record.plan is not None:
            _ = self.direct_link_costs
        self.run.record.offer_bound(self.bound, _BOUND)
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
        settled, cost = self._settled(chargers)
        if cost < inf and not settled.is_short:
            self.run.record.offer_plan(self._traffic.plan(), cost, self._source)
            self.take_bound(self.bound)
        elif not settled.is_overloaded:
            self.run.record.reason = not_converged(self.problem, settled.gap)

    def _keep_near_flows(self) -> None:
        """A design whose assignment was stopped is the plan, if it saves more than it may err."""
        record, best = self.run.record, self.best
        if best is None or 0 < best.overload < inf:
            return
        if record.plan and (best.overload or np.array_equal(record.plan.chargers, best.chargers)):
            return
        if not self._traffic.total_time:  # Its trial has a head start.
            self._traffic = self.lower_level.traffic
        settled, cost = self._settled(best.chargers)
        if cost * (1 + ERROR_A_GAP * settled.gap) < record.cost and not self._traffic.stranded:
            if settled.is_short and cost < max(self.bound, record.bound or -inf):
                self.bound, record.bound = -inf, None  # It holds for equilibria only.
            record.offer_plan(settled.plan(self._traffic), cost, self._source)

    def _settled(self, chargers: Indices) -> tuple[Settled, float]:
        lower_level = self.lower_level
        settled = settle(self._traffic, chargers, lower_level.curves.capacity, self.is_too_late)
        time = inf if settled.time is None else settled.time
        return settled, lower_level.building_cost(chargers) + time
