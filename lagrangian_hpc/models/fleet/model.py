"""The fleet model's parts, gathered for the registry."""

from lagrangian_hpc.engine.memory import Memory
from lagrangian_hpc.models.base import ModelParts, function_in, imported_late
from lagrangian_hpc.models.fleet.evaluate import Evaluation, evaluate
from lagrangian_hpc.models.fleet.example import write_example
from lagrangian_hpc.models.fleet.problem import Plan, Problem
from lagrangian_hpc.models.fleet.reading import read_problem
from lagrangian_hpc.models.fleet.tables import (
    TABLE_NAMES,
    map_tables,
    plan_tables,
    read_plan,
    table_rows,
)

_METHOD = f"{__package__}.search.method"
_BYTES_PER_TRIP = 200

MODEL: ModelParts[Problem, Plan, Evaluation] = ModelParts(
    objective_name="profit per hour",
    maximise=True,
    methods={
        "branch-and-bound": imported_late(_METHOD),
        "greedy": imported_late(_METHOD, allocation="greedy"),
    },
    default_method="branch-and-bound",
    plan_type=Plan,
    read_problem=read_problem,
    evaluate=evaluate,
    table_names=TABLE_NAMES,
    table_rows=table_rows,
    tables=plan_tables,
    map_tables=map_tables,
    read_plan=read_plan,
    write_example=write_example,
    memory=lambda problem, _: Memory(_BYTES_PER_TRIP * len(problem.trips.origin)),
    measures=lambda evaluation: evaluation.measures,
    may_choose=Problem.may_choose,
    pricing=function_in(f"{__package__}.pricing", "pricing"),
    warnings=function_in(f"{__package__}.pricing", "warnings"),
    margins=function_in(f"{__package__}.margins", "margins"),
    simulator=f"{__package__}.simulation",
)
