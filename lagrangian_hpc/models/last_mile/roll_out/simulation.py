"""Simulating a roll-out, which is its last stage."""

from dataclasses import replace
from typing import Any

from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.models.last_mile.roll_out.evaluate import Evaluation
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut
from lagrangian_hpc.models.last_mile.simulation import SIMULATOR as ONE_STAGE
from lagrangian_hpc.models.simulation import Experiment


def _prepare(roll_out: RollOut, plan: Plan, evaluation: Evaluation, *how: Any) -> Experiment:
    last = roll_out.last, roll_out.split(plan)[-1], evaluation.stages[-1]
    experiment = ONE_STAGE.prepare(*last, *how)
    note = f"the stage that is simulated is the last, {roll_out.stages[-1].name}"
    return replace(experiment, notes=[note, *experiment.notes])


SIMULATOR = replace(
    ONE_STAGE,
    prepare=_prepare,
    has_own_times=lambda roll_out: ONE_STAGE.has_own_times(roll_out.last),
)
