"""Cost a roll-out and check it: each stage alone, and then what it adds to the one before."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc.models.evaluation import BaseEvaluation, violation
from lagrangian_hpc.models.last_mile import evaluate as one_stage
from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut


@dataclass(frozen=True, eq=False)
class Evaluation(BaseEvaluation):
    """Its costs are the `stages`' by their weights. Counts and `measures` are the last stage's."""

    stages: list[one_stage.Evaluation]
    added_capital: list[float]
    measures: dict[str, float]


def evaluate(roll_out: RollOut, plan: Plan) -> Evaluation:
    stages = list(map(one_stage.evaluate, roll_out.problems, roll_out.split(plan)))
    added = np.diff([stage.measures["capital"] for stage in stages], prepend=0.0).tolist()
    costs = {
        part: float(roll_out.weights @ [stage.costs[part] for stage in stages])
        for part in stages[-1].costs
    }
    violations = [
        f"stage {stage.name}: {line}"
        for number, stage in enumerate(roll_out.stages)
        for line in (*stages[number].violations, *_between(roll_out, plan, number, added[number]))
    ]
    last = stages[-1]
    return Evaluation(
        sum(costs.values()), costs, last.counts, violations, stages, added, last.measures
    )


def _between(roll_out: RollOut, plan: Plan, number: int, added: float) -> Iterator[str]:
    if number:
        shrinks = (plan.counts[number] < plan.counts[number - 1]).any(axis=1)
        rule = "sites that lose chargers of the stage before"
        yield from violation(rule, roll_out.last.sites.ids[shrinks])
    budget = roll_out.stages[number].capital_budget
    if added > budget + max(1e-6, 1e-12 * budget):
        yield f"it adds {added:,.10g} of capital, more than its capital_budget = {budget:,.10g}"
