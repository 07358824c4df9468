"""The path-choice model's parts, gathered for the registry."""

from lagrangian_hpc.models.base import ModelParts, function_in, imported_late
from lagrangian_hpc.models.path_choice.evaluate import Evaluation, evaluate
from lagrangian_hpc.models.path_choice.example import write_example
from lagrangian_hpc.models.path_choice.memory import memory
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.reading import read_problem
from lagrangian_hpc.models.path_choice.tables import TABLE_NAMES, map_tables, plan_tables, read_plan

_DECOMPOSITION = f"{__package__}.published.decomposition"
_SINGLE_LEVEL = f"{__package__}.published.single_level"

MODEL: ModelParts[Problem, Plan, Evaluation] = ModelParts(
    objective_name="flow served",
    objective_unit="%",
    maximise=True,
    methods={
        "benders": imported_late(f"{__package__}.benders.method"),
        "single-level-arc": imported_late(_SINGLE_LEVEL, form="arc"),
        "single-level-path": imported_late(_SINGLE_LEVEL, form="path"),
        "benders-paper": imported_late(_DECOMPOSITION, beforehand="yes"),
        "benders-paper-plain": imported_late(_DECOMPOSITION, beforehand="no"),
    },
    default_method="benders",
    plan_type=Plan,
    read_problem=read_problem,
    evaluate=evaluate,
    table_names=TABLE_NAMES,
    table_rows=lambda problem: len(problem.demands.origin),
    tables=plan_tables,
    map_tables=lambda problem: map_tables(problem.roads),
    read_plan=read_plan,
    measures=lambda evaluation: {"capital": sum(evaluation.costs.values())},
    write_example=write_example,
    memory=lambda problem, _: memory(
        len(problem.demands.origin), problem.stations.is_candidate, problem.stations.existing
    ),
    pricing=function_in(f"{__package__}.pricing", "pricing"),
    margins=function_in(f"{__package__}.margins", "margins"),
    simulator=f"{__package__}.simulation",
)
