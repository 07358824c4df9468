"""The path-cover model's parts, gathered for the registry."""

from lagrangian_hpc.models.base import ModelParts, function_in, imported_late
from lagrangian_hpc.models.path_choice.cover.evaluate import Evaluation, evaluate
from lagrangian_hpc.models.path_choice.cover.example import write_example
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.reading import read_problem
from lagrangian_hpc.models.path_choice.cover.tables import plan_tables, read_plan
from lagrangian_hpc.models.path_choice.memory import memory
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.models.path_choice.tables import TABLE_NAMES, map_tables

MODEL: ModelParts[Problem, Plan, Evaluation] = ModelParts(
    objective_name="cost",
    methods={"benders": imported_late(f"{__package__}.decomposition")},
    default_method="benders",
    plan_type=Plan,
    read_problem=read_problem,
    evaluate=evaluate,
    table_names=TABLE_NAMES,
    table_rows=lambda problem: len(problem.demands.origin),
    tables=plan_tables,
    map_tables=lambda problem: map_tables(problem.roads),
    read_plan=read_plan,
    measures=lambda evaluation: {"capital": evaluation.objective},
    write_example=write_example,
    memory=lambda problem, _: memory(
        len(problem.demands.origin), problem.is_candidate, problem.existing, by_pair=(64, 64)
    ),
    pricing=function_in(f"{__package__}.pricing", "pricing"),
    margins=function_in(f"{__package__}.margins", "margins"),
    simulator=f"{__package__}.simulation",
)
