"""A finished plan with one charger more or fewer, or one more station, and what that saves."""

from math import inf
from time import monotonic
from typing import Literal, NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.curves import Curves, exact_waits, tabulate
from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.lower_level import USABLE, LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.design.moves import NOWHERE, Move, Moves
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import MAX_UTILISATION, Problem

_STATIONS_TRIED, _NEW_SITES_TRIED = 8, 3
# Tabulating a daily queue cannot be stopped, and solves it about so often.
_QUEUES_A_CURVE = 45


class Change(NamedTuple):
    """`site` gets so many `chargers`. At the worst station, `chance` of drivers then wait long."""

    site: int
    chargers: int
    saving: float
    chance: float
    basis: Literal["price", "trial"]


class Changes:
    """By site: one charger `more` and one `fewer`. And the best `opening` of a station found.

    Each change of size is first estimated at the plan's loads. As time allows, the most promising
    are then tried, with all drivers in a new equilibrium.
    """

    def __init__(self, problem: Problem, chargers: Indices, deadline: Deadline) -> None:
        self._problem, self._chargers, self._deadline = problem, chargers, deadline
        self.more: dict[int, Change] = {}
        self.fewer: dict[int, Change] = {}
        self.opening: Change | None = None
        self._seconds_a_queue = 0.0

    def estimate(self, loads: Floats, wait_min: Floats) -> None:
        problem, sites = self._problem, self._problem.candidates
        queues = np.flatnonzero(self._chargers * ~sites.is_held)
        for step, changes in ((1, self.more), (-1, self.fewer)):
            for site in queues[np.argsort(-(loads * wait_min)[queues], kind="stable")].tolist():
                count, started = int(self._chargers[site]) + step, monotonic()
                if self._deadline.has_passed():
                    return
                if count < max(sites.least[site], 1) or not self._keeps_up(count, loads[site]):
                    continue
                mean, chance = exact_waits(problem.charging, count, loads[site])
                hours = loads[site] * (wait_min[site] - mean) / 60
                saving = problem.vehicle_hour_cost * hours - step * sites.charger_cost[site]
                changes[site] = Change(site, count, float(saving), chance, "price")
                self._seconds_a_queue = monotonic() - started

    def try_out(self) -> None:
        if (lower_level := self._lower_level()) is None:
            return
        plan = lower_level.solve(self._chargers, self._deadline.has_passed)
        if plan.overload == inf:
            return
        legs = Legs.at(self._problem, lower_level.traffic.link_costs)
        for changes in (self.more, self.fewer):
            for site in sorted(changes, key=lambda site: -changes[site].saving)[:_STATIONS_TRIED]:
                if self._deadline.has_passed():
                    return
                chargers = self._chargers.copy()
                chargers[site] = changes[site].chargers
                outcome = lower_level.solve(chargers, self._deadline.has_passed)
                changes[site] = self._tried(site, plan, outcome) or changes[site]
        if len(legs.pairs) and not self._deadline.has_passed():
            self._open_a_station(lower_level, plan, legs)

    def _open_a_station(self, lower_level: LowerLevel, plan: Outcome, legs: Legs) -> None:
        """The other stations are sized anew, as it takes drivers from them."""
        moves = Moves(lower_level, legs.sample(PARAMETERS.sampled_trips, np.random.default_rng(0)))
        costs, found = moves.estimate(plan.chargers, plan.waits)[-1, :-1], []
        most = self._problem.candidates.most
        for site in np.argsort(costs, kind="stable")[:_NEW_SITES_TRIED].tolist():
            if costs[site] < inf and not self._deadline.has_passed():
                chargers = Move(NOWHERE, site).applied_to(plan.chargers, most)
                outcome = sizing.fit(lower_level, chargers, self._deadline.has_passed)
                if outcome.chargers[site] and not outcome.overload:
                    found.append(self._tried(site, plan, outcome))
        self.opening = max(filter(None, found), key=lambda change: change.saving, default=None)

    def _tried(self, site: int, plan: Outcome, outcome: Outcome) -> Change | None:
        if outcome.overload == inf:
            return None
        chance, is_queue = 0.0, ~self._problem.candidates.is_held
        for at in np.flatnonzero(outcome.chargers * is_queue) if outcome.overload else ():
            # With the room that the search leaves, so that it accepts this design at that chance.
            count, load = int(outcome.chargers[at]), outcome.loads[at] / USABLE**2
            if self._deadline.has_passed():
                return None
            keeps_up = self._keeps_up(count, load)
            own = exact_waits(self._problem.charging, count, load).chance if keeps_up else inf
            chance = max(chance, own)
        return Change(site, int(outcome.chargers[site]), plan.cost - outcome.cost, chance, "trial")

    def _keeps_up(self, count: int, load: float) -> bool:
        return load * self._problem.charging.mean_min / 60 <= MAX_UTILISATION * count

    def _lower_level(self) -> LowerLevel | None:
        problem, curves = self._problem, []
        end = self._deadline.earlier_by(_QUEUES_A_CURVE * self._seconds_a_queue)
        for count in range(max(problem.candidates.most.max(), self._chargers.max() + 1)):
            if end.has_passed():
                return None
            curves.append(tabulate(problem.charging, count + 1))
        return LowerLevel(problem, Curves.of(problem.charging, curves))
