"""The best use of given stations: the default method, on a job that may build no others."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.decisions.spending import spending
from lagrangian_hpc.models.last_mile.lagrangian.assigning import Assigning
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.method import have_kernels
from lagrangian_hpc.models.last_mile.prepared import prepare
from lagrangian_hpc.models.last_mile.problem import (
    MARGINAL_PRICES,
    MAX_CHARGER_TYPES,
    Limits,
    Plan,
    Problem,
)
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut, joined

# A turn is worth another if it saves this share of the cost. Until the gap is met, so many may not.
_WORTHWHILE, _PATIENCE = 2e-5, 3


def price(counts: Indices, problem: Problem | RollOut, run: Run[Plan]) -> None:
    """It goes on past the gap asked for while that pays, as plans are compared by small sums."""
    if not have_kernels(run):
        return
    roll_out, searches = RollOut.of(problem), []
    parts = [run.for_a_part(share_of_gap=0.0) for _ in roll_out.stages]
    for stage, own, part in zip(roll_out.stages, counts, parts, strict=True):
        given = _with_only(stage.problem, own)
        if prepared := prepare(given, part.record):
            searches.append(Assigning(given, build_instance(prepared), part))
    idle_turns = 0
    while True:
        before, has_more = run.record.cost, [search.take_turn() for search in searches]
        _offer(problem, counts, parts, run)
        idle_turns = 0 if run.record.cost < (1 - _WORTHWHILE) * before else idle_turns + 1
        patience = 1 if run.gap_is_met else _PATIENCE
        is_settled = run.target_gap and run.record.cost < inf and idle_turns >= patience
        if is_settled or not any(has_more) or run.record.infeasible:
            return


def _with_only(problem: Problem, counts: Indices) -> Problem:
    """The other sites still count among a household's nearest, as they would in any plan."""
    everywhere = np.ones(len(counts), bool)
    sites = replace(
        problem.sites,
        installed=np.pad(counts, ((0, 0), (0, MAX_CHARGER_TYPES - counts.shape[1]))),
        usable=problem.sites.usable | counts.any(axis=1),
        is_frozen=everywhere,
        is_required=~everywhere,
    )
    return replace(problem, sites=sites, limits=Limits())


def _offer(
    problem: Problem | RollOut, counts: Indices, parts: list[Run[Plan]], run: Run[Plan]
) -> None:
    """Each part's costs lack what the stations cost to build."""
    roll_out, records = RollOut.of(problem), [part.record for part in parts]
    for stage, record in zip(roll_out.stages, records, strict=True):
        if record.plan is None:
            run.record.reason = f"in stage {stage.name}, " * bool(stage.name) + str(record.reason)
            if record.infeasible:
                return run.record.prove_infeasible(run.record.reason)
    spent = map(spending, roll_out.problems, counts)
    built = np.array([each.site_budget_per_day + each.charger_budget_per_day for each in spent])
    if len(plans := [record.plan for record in records if record.plan]) == len(records):
        cost = float(roll_out.weights @ (built + [record.cost for record in records]))
        run.record.offer_plan(
            joined(plans) if problem is roll_out else plans[0], cost, "assignment"
        )
    prices = {
        roll_out.name_of(MARGINAL_PRICES, number): own
        for number, record in enumerate(records)
        if (own := record.multipliers.get(MARGINAL_PRICES)) is not None
    }
    bound = float(roll_out.weights @ (built + [record.bound or 0.0 for record in records]))
    run.record.offer_bound(bound, "given stations", prices)
    return None
