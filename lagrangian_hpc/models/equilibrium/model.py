"""The equilibrium model's parts, gathered for the registry."""

from dataclasses import replace

from lagrangian_hpc.io.projections import projection_table
from lagrangian_hpc.models.base import AnyParts, ModelParts, function_in, imported_late
from lagrangian_hpc.models.equilibrium import stopped_short
from lagrangian_hpc.models.equilibrium.evaluate import Evaluation, evaluate
from lagrangian_hpc.models.equilibrium.example import write_example
from lagrangian_hpc.models.equilibrium.findings import findings
from lagrangian_hpc.models.equilibrium.memory import memory
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem
from lagrangian_hpc.models.equilibrium.reading import read_problem
from lagrangian_hpc.models.equilibrium.tables import TABLE_NAMES, plan_tables, read_plan

# A pair has its rows of times and routes, and each route has many links to check and write.
_ROWS_A_PAIR = 4

MODEL: ModelParts[Problem, Plan, Evaluation] = ModelParts(
    objective_name="cost per hour",
    methods={
        "search": imported_late(f"{__package__}.design.search"),
        "complementarity": imported_late(f"{__package__}.published.complementarity"),
        "enumeration": imported_late(f"{__package__}.published.enumeration"),
        "local-search": imported_late(f"{__package__}.published.local_search"),
    },
    default_method="search",
    plan_type=Plan,
    read_problem=read_problem,
    evaluate=evaluate,
    table_names=TABLE_NAMES,
    table_rows=lambda problem: _ROWS_A_PAIR * len(problem.trips.origin) + len(problem.roads.tail),
    tables=plan_tables,
    read_plan=read_plan,
    write_example=write_example,
    memory=memory,
    pricing=function_in(f"{__package__}.pricing", "pricing"),
    margins=function_in(f"{__package__}.margins", "margins"),
    simulator=f"{__package__}.simulation",
    map_tables=lambda problem: projection_table(problem.roads.is_on_earth),
    measures=lambda evaluation: evaluation.measures,
    findings=findings,
    warnings=stopped_short.warnings,
    solver_keys=("relative_gap",),
    variant=lambda problem: _PLAIN if problem.is_plain else None,
)

_PLAIN: AnyParts = replace(
    MODEL,
    objective_name="Beckmann sum",
    methods=dict.fromkeys(MODEL.methods, imported_late(f"{__package__}.plain")),
    pricing=None,
)
