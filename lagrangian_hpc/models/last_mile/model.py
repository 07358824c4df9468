"""The last-mile model's parts, gathered for the registry."""

from collections.abc import Mapping
from dataclasses import replace
from operator import mul
from typing import Any, cast

from lagrangian_hpc.io.demand_rows import noun_of_rows
from lagrangian_hpc.models.base import AnyParts, Method, ModelParts, function_in, imported_late
from lagrangian_hpc.models.bounds import BoundAudit
from lagrangian_hpc.models.last_mile.decisions.given import as_given, pricing
from lagrangian_hpc.models.last_mile.evaluate import Evaluation, evaluate
from lagrangian_hpc.models.last_mile.example import write_example
from lagrangian_hpc.models.last_mile.map_tables import map_of_sites, map_tables
from lagrangian_hpc.models.last_mile.memory import in_patches, in_stages, memory
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.reach_notes import describe_reach, reach_warnings
from lagrangian_hpc.models.last_mile.roll_out import evaluate as roll_out_evaluate
from lagrangian_hpc.models.last_mile.roll_out import tables as roll_out_tables
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut
from lagrangian_hpc.models.last_mile.roll_out.reading import read_problem
from lagrangian_hpc.models.last_mile.spread import evaluation as spread_evaluation
from lagrangian_hpc.models.last_mile.spread import tables as spread_tables
from lagrangian_hpc.models.last_mile.spread.problem import SpreadProblem
from lagrangian_hpc.models.last_mile.spread.reading import read_spread
from lagrangian_hpc.models.last_mile.tables import (
    TABLE_NAMES,
    plan_tables,
    read_plan,
    stations_table,
)

_DECOMPOSITION = f"{__package__}.published.decomposition"
_EXACT = f"{__package__}.published.exact"
# The rows that take as long as a node does: for each nearest site, each depot and each site.
_ROWS_A_NODE = 0.4, 0.05, 0.001


def _closing_work(problem: Problem) -> int:
    """In rows written. To check a plan on roads is to search them again."""
    nodes, sites = problem.roads.minutes.shape[0] if problem.roads else 0, problem.sites
    searches = problem.nearest_sites, int(sites.is_depot.sum()), len(sites.ids)
    return 2 * len(problem.households.ids) + int(nodes * sum(map(mul, searches, _ROWS_A_NODE)))


def _audit_in(module: str) -> BoundAudit[Any]:
    return BoundAudit(("prices", "cuts"), function_in(f"{__package__}.{module}", "rederive"))


def _refusing_stages(method: Method[Problem, Plan]) -> Method[RollOut, Plan]:
    """A published method names the keys that it cannot take, of which `stages` is one."""
    return lambda roll_out, run: method(roll_out.last, run)


def _last_stages_warnings(
    roll_out: RollOut, plan: Plan, evaluation: roll_out_evaluate.Evaluation
) -> list[str]:
    return reach_warnings(roll_out.last, roll_out.split(plan)[-1], evaluation.stages[-1])


def _groupings(problem: Problem | RollOut | SpreadProblem) -> list[str]:
    rules = problem.rules if isinstance(problem, SpreadProblem) else RollOut.of(problem).last
    return [*rules.household_columns, "id"]


def _demand_noun(problem: Problem | RollOut | SpreadProblem, settings: Mapping[str, Any]) -> str:
    """A long table is judged by its first block."""
    if isinstance(problem, SpreadProblem):
        problem = problem.readers.own.problem_of(problem.readers.own.blocks[0])
    homes, columns = (last := RollOut.of(problem).last).households, last.household_columns
    return noun_of_rows(settings, homes.charges_per_day.mean(), homes.ids, columns)


MODEL: ModelParts[Problem, Plan, Evaluation] = ModelParts(
    objective_name="cost per day",
    methods={
        "lagrangian": imported_late(f"{__package__}.lagrangian.method"),
        "lagrangian-miqp": imported_late(_DECOMPOSITION, form="miqp"),
        "lagrangian-mccormick": imported_late(_DECOMPOSITION, form="mccormick"),
        "exact-miqp": imported_late(_EXACT, form="miqp"),
        "exact-mccormick": imported_late(_EXACT, form="mccormick"),
    },
    default_method="lagrangian",
    plan_type=Plan,
    read_problem=cast(Any, read_problem),
    evaluate=evaluate,
    table_names=TABLE_NAMES,
    table_rows=_closing_work,
    tables=plan_tables,
    measures=lambda evaluation: evaluation.measures,
    demand_noun=_demand_noun,
    reach=describe_reach,
    warnings=reach_warnings,
    map_tables=map_tables,
    groupings=_groupings,
    read_plan=read_plan,
    write_example=write_example,
    memory=memory,
    bound_audit=_audit_in("audit.bound"),
    pricing=pricing,
    as_given=as_given,
    explaining=function_in(f"{__package__}.decisions.explaining", "explain"),
    margins=function_in(f"{__package__}.decisions.margins", "margins"),
    simulator=f"{__package__}.simulation",
    read_spread=read_spread,
    variant=lambda problem: _VARIANTS.get(type(problem)),
)
_SPREAD: AnyParts = replace(
    cast(AnyParts, MODEL),
    evaluate=spread_evaluation.evaluate,
    table_rows=lambda problem: 2 * problem.households // len(problem.readers),
    tables=lambda problem, _, evaluation: {"stations": stations_table(problem.rules, evaluation)},
    map_tables=lambda problem: {"sites": map_of_sites(problem.rules)},
    long_tables=spread_tables.long_tables,
    reach=lambda problem: describe_reach(problem.rules),
    warnings=spread_evaluation.reach_warnings,
    margins=lambda problem, finished: MODEL.margins(problem.rules, finished),
    read_plan=spread_tables.read_plan,
    memory=lambda problem, _: in_patches(problem.rules, problem.households),
    bound_audit=_audit_in("spread.audit"),
)
_ROLL_OUT: AnyParts = replace(
    cast(AnyParts, MODEL),
    objective_name="cost per day, over the stages",
    methods={name: _refusing_stages(method) for name, method in MODEL.methods.items()}
    | {"lagrangian": imported_late(f"{__package__}.lagrangian.staged.method")},
    evaluate=roll_out_evaluate.evaluate,
    table_names=roll_out_tables.TABLE_NAMES,
    table_rows=lambda roll_out: (len(roll_out.stages) + 1) * _closing_work(roll_out.last),
    tables=roll_out_tables.plan_tables,
    map_tables=lambda roll_out: map_tables(roll_out.last),
    reach=lambda roll_out: describe_reach(roll_out.last),
    warnings=_last_stages_warnings,
    read_plan=roll_out_tables.read_plan,
    memory=lambda roll_out, _: in_stages(roll_out.last, len(roll_out.stages)),
    bound_audit=_audit_in("roll_out.audit"),
    simulator=f"{__package__}.roll_out.simulation",
)
_VARIANTS: dict[type, AnyParts] = {SpreadProblem: _SPREAD, RollOut: _ROLL_OUT}
