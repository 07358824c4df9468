"""A roll-out: the whole last-mile problem at each stage's demand, on stations that only grow."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.last_mile.problem import Plan, Problem

# Among a run's multipliers: the prices of the stages' budgets, in the objective's units.
BUDGETS = "budgets"
# And by site and type, the most chargers up to which the proof lists a station's sequences.
BOXES = "boxes"


@dataclass(frozen=True, eq=False)
class Stage:
    """Its daily cost counts in the objective by its `weight`. It may add `capital_budget`.

    The costs and limits of its `problem` are for all that has been built by then.
    """

    problem: Problem
    name: str = ""
    years: float = 1.0
    weight: float = 1.0
    demand_factor: float = 1.0
    capital_budget: float = inf


@dataclass(frozen=True, eq=False)
class RollOut:
    """Stages with the same sites and rules.

    Its `Plan` has their households one after another, and `counts[stage, site, type]`.
    """

    stages: tuple[Stage, ...]

    @classmethod
    def of(cls, problem: "Problem | RollOut") -> "RollOut":
        """A job with no stages counts as one."""
        return problem if isinstance(problem, RollOut) else cls((Stage(problem),))

    @property
    def problems(self) -> list[Problem]:
        return [stage.problem for stage in self.stages]

    @property
    def last(self) -> Problem:
        return self.stages[-1].problem

    @property
    def weights(self) -> Floats:
        return np.array([stage.weight for stage in self.stages])

    @property
    def budgets(self) -> Floats:
        return np.array([stage.capital_budget for stage in self.stages])

    def name_of(self, multipliers: str, number: int) -> str:
        """What one stage's multipliers are stored under. A job with no stages has no numbers."""
        return f"{multipliers}_{number + 1}" if self.stages[number].name else multipliers

    def with_problems(self, problems: Iterable[Problem]) -> "RollOut":
        pairs = zip(self.stages, problems, strict=True)
        return RollOut(tuple(replace(stage, problem=problem) for stage, problem in pairs))

    def split(self, plan: Plan) -> list[Plan]:
        ends = np.cumsum([len(problem.households.ids) for problem in self.problems])[:-1]
        counts = plan.counts.reshape(len(self.stages), *plan.counts.shape[-2:])
        return list(map(Plan, np.split(plan.site, ends), np.split(plan.charger, ends), counts))


def joined(plans: Iterable[Plan]) -> Plan:
    """The plan of a roll-out, from those of its stages."""
    site, charger, counts = zip(*((p.site, p.charger, p.counts) for p in plans), strict=True)
    return Plan(np.concatenate(site), np.concatenate(charger), np.stack(counts))
