"""What every design method needs on the global master: curves, trials, exact plans and a bound."""

from dataclasses import dataclass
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
from lagrangian_hpc.models.equilibrium.curves import Curve, Curves, exact_waits, tabulate
from lagrangian_hpc.models.equilibrium.design.pricing import Priced, Pricer
from lagrangian_hpc.models.equilibrium.design.trials import Trials
from lagrangian_hpc.models.equilibrium.problem import Charging, Plan, Problem

# The shares of the time that may go into making plans exact, and into the bound.
_OFFER_SHARE, _BOUND_SHARE = 0.1, 0.1
# The search ends this early, so that its last design can still be made exact.
_LAST_OFFER_SHARE = 0.03
_MOST_CORRECTIONS = 20


@dataclass(frozen=True)
class _Tabulate:
    charging: Charging
    chargers: int

    def __call__(self, _context: object) -> tuple[int, Curve]:
        return self.chargers, tabulate(self.charging, self.chargers)


def prepare(problem: Problem, run: Run[Plan]) -> "Planner | None":
    """None if the job is impossible, or the run has to stop first."""
    roads, sites = problem.roads, problem.candidates
    legs = Legs.at(problem, roads.free_time + roads.surcharge)
    if reason := obstacles.no_road(problem) or obstacles.no_station(problem, legs):
        run.record.prove_infeasible(reason)
        return None
    most = int(sites.most.max(initial=0))
    tasks = (_Tabulate(problem.charging, count) for count in range(most, 0, -1))
    found = dict(run.team.work_through(lambda: None if run.should_stop() else next(tasks, None)))
    if len(found) < most:
        return None
    curves = Curves.of(problem.charging, [found[count] for count in sorted(found)])
    capacity = np.where(sites.is_held, inf, curves.capacity[sites.most])
    if len(legs.pairs) and (reason := obstacles.no_capacity(problem, legs, capacity)):
        run.record.prove_infeasible(reason)
        return None
    return Planner(Pricer(problem, curves), run, legs)


class Planner:
    """`best` is the best design that has been considered, which may not be a plan yet."""

    def __init__(self, pricer: Pricer, run: Run[Plan], free_flow_legs: Legs) -> None:
        self.pricer, self.run, self.free_flow_legs = pricer, run, free_flow_legs
        self.problem, self.trials = pricer.problem, Trials(run, pricer)
        self.best: Priced | None = None
        self._traffic = Traffic(self.problem, pricer.curves)
        self._offered: Priced | None = None
        self._offer_is_due, self._source = 0.0, ""
        self._kept_seconds = _LAST_OFFER_SHARE * run.clock.limit
        run.clock.reserve += self._kept_seconds

    def consider(self, design: Priced, source: str) -> None:
        if self.best is None or design.beats(self.best):
            self.best, self._source = design, source
        if monotonic() >= self._offer_is_due:
            self._offer_best()

    def prove_bound(self) -> None:
        self._offer_best()
        run, end = self.run, Deadline.after(_BOUND_SHARE * self.run.clock.limit)
        if self.best is None or run.should_stop():
            return

        def should_stop() -> bool:
            return run.should_stop() or end.has_passed()

        for bound in lower_bounds(self.problem, self.pricer.curves, self.best, should_stop):
            run.record.offer_bound(bound, "system optimum")

    def finish(self) -> None:
        self._offer_best()
        record, best = self.run.record, self.best
        if record.plan is not None or record.reason or best is None:
            return
        if best.overload == inf:
            record.reason = "the assignment did not converge for any design"
        elif best.overload:
            room = self.pricer.room(best.chargers)
            site = int(np.argmax(best.loads - room))
            name = self.problem.roads.link_name(self.problem.candidates.link[site])
            record.reason = (
                f"no design that was tried meets the service level. In the nearest, "
                f"{best.loads[site]:,.4g} drivers an hour choose the station on {name}, "
                f"which can serve {room[site]:,.4g}"
            )

    def is_too_late(self) -> bool:
        return not self.run.deadline.earlier_by(-self._kept_seconds).seconds_left

    def _offer_best(self) -> None:
        if self.best is None or self.best is self._offered or self.best.overload:
            return
        started, self._offered = monotonic(), self.best
        self._offer(self.best.chargers)
        self._offer_is_due = started + (monotonic() - started) / _OFFER_SHARE

    def _offer(self, chargers: Indices) -> None:
        """Settle the design with the queues' own waits, in place of the tabulated ones."""
        problem, traffic, half_gap = self.problem, self._traffic, self.problem.relative_gap / 2
        queues = np.flatnonzero(chargers * ~problem.candidates.is_held)
        traffic.build(chargers)
        for _ in range(_MOST_CORRECTIONS):
            if (gap := traffic.settle(half_gap, self.is_too_late)) > half_gap:
                break
            loads = traffic.station_loads[queues]
            if (loads > self.pricer.curves.capacity[chargers[queues]]).any():
                return
            stations = zip(chargers[queues].tolist(), loads, strict=True)
            minutes = np.array([exact_waits(problem.charging, *at).mean for at in stations])
            error = minutes / problem.roads.minutes_per_unit - traffic.station_waits[queues]
            traffic.arcs.base[traffic.links + queues] += error
            gap += np.ptp(np.append(error, 0)) * loads.sum() / (traffic.total_time or 1)
            if gap <= 0.9 * problem.relative_gap:
                time = traffic.total_time + float(error @ loads)
                cost = self.pricer.building_cost(chargers) + problem.time_cost * time
                self.run.record.offer_plan(traffic.plan(), cost, self._source)
                return
        self.run.record.reason = not_converged(problem, gap)
