"""A job's `[[stages]]`, from the problem that they all share."""

from dataclasses import replace
from math import inf, log1p

import numpy as np

from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.models.last_mile import reading
from lagrangian_hpc.models.last_mile.problem import Problem
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut, Stage
from lagrangian_hpc.models.last_mile.settings import Settings
from lagrangian_hpc.models.reading import reader

# A stage that counts for less would be planned at random.
_LEAST_WEIGHT = 1e-6


def read(inputs: Inputs[Settings]) -> Problem | RollOut:
    if not inputs.job.stages:
        return reading.read(inputs)
    weights, stages = _weights(inputs), []
    problem = reading.read(inputs)
    for stage, weight in zip(inputs.job.stages, weights, strict=True):
        charges = problem.households.charges_per_day * stage.demand_factor
        own = replace(problem, households=replace(problem.households, charges_per_day=charges))
        budget = inf if stage.capital_budget is None else stage.capital_budget
        stages.append(Stage(own, stage.name, stage.years, weight, stage.demand_factor, budget))
    return RollOut(tuple(stages))


def _weights(inputs: Inputs[Settings]) -> list[float]:
    """Each stage's share of all the years, discounted."""
    stages, decay = inputs.job.stages, log1p(inputs.job.costs.discount_rate)
    years = np.array([stage.years for stage in stages])
    if decay:
        years = np.exp(-decay * (np.cumsum(years) - years)) * -np.expm1(-decay * years)
    if (weights := years / years.sum()).min() < _LEAST_WEIGHT:
        raise inputs.error(
            f"stage {stages[weights.argmin()].name!r} counts for under a millionth of the "
            "discounted years. Check the stages' years and costs.discount_rate"
        )
    return list(weights.tolist())


read_problem = reader(Settings, read)
