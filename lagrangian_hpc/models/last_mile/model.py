"""The last-mile model's parts, gathered for the registry."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.models.base import AnyParts, ModelParts, imported_late
from lagrangian_hpc.models.bounds import BoundAudit
from lagrangian_hpc.models.last_mile.evaluate import Evaluation, evaluate
from lagrangian_hpc.models.last_mile.example import write_example
from lagrangian_hpc.models.last_mile.map_tables import map_of_sites, map_tables
from lagrangian_hpc.models.last_mile.memory import in_patches, memory
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.reach_notes import describe_reach, reach_warnings
from lagrangian_hpc.models.last_mile.reading import read_problem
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
_ARRIVALS_A_ROW, _SITES_AN_ARRIVAL = 5, 20


def _closing_work(problem: Problem) -> int:
    """In rows written. To check a plan on roads is to find each node's nearest sites again."""
    nodes = problem.roads.minutes.shape[0] if problem.roads else 0
    searches = (
        problem.nearest_sites
        + (problem.reach_min >= 0) * len(problem.sites.ids) // _SITES_AN_ARRIVAL
    )
    return 2 * (len(problem.households.ids) + nodes * searches // _ARRIVALS_A_ROW)


def _rederive(problem: Problem, multipliers: Mapping[str, Array]) -> float:
    # Late, as it needs the compiler.
    from lagrangian_hpc.models.last_mile.audit.bound import rederive

    return rederive(problem, multipliers)


def _rederive_spread(problem: SpreadProblem, multipliers: Mapping[str, Array]) -> float:
    from lagrangian_hpc.models.last_mile.spread.audit import rederive

    return rederive(problem, multipliers)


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
    read_problem=read_problem,
    evaluate=evaluate,
    table_names=TABLE_NAMES,
    table_rows=_closing_work,
    tables=plan_tables,
    measures=lambda evaluation: evaluation.measures,
    reach=describe_reach,
    warnings=reach_warnings,
    map_tables=map_tables,
    read_plan=read_plan,
    write_example=write_example,
    memory=memory,
    bound_audit=BoundAudit(("prices", "cuts"), _rederive),
    simulator=f"{__package__}.simulation",
    read_spread=read_spread,
    variant=lambda problem: _SPREAD if isinstance(problem, SpreadProblem) else None,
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
    read_plan=spread_tables.read_plan,
    memory=lambda problem, _: in_patches(problem.rules, problem.households),
    bound_audit=BoundAudit(("prices", "cuts"), _rederive_spread),
)
