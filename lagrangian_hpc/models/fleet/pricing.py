"""Given chargers: their profit with the job's fleet, or with the best one if it chooses that."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.base import Method
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.fleet.evaluate import Evaluation
from lagrangian_hpc.models.fleet.problem import Plan, Problem
from lagrangian_hpc.models.fleet.search import obstacles
from lagrangian_hpc.models.fleet.search.method import size_fleet
from lagrangian_hpc.models.fleet.settings import MAX_CHARGERS
from lagrangian_hpc.models.given_counts import counts_at, places_named, stations_table


def pricing(problem: Problem, given: GivenStations) -> Method[Problem, Plan]:
    """A station with no row has the job's chargers, or none if the job chooses them."""
    stations, table = problem.stations, stations_table(given, ["id"], "chargers")
    places = places_named(table, "id", stations.ids, stations.columns)
    unlisted = stations.chargers * (not problem.sizes_chargers)
    stations = replace(
        stations, chargers=counts_at(table, "chargers", places, unlisted, MAX_CHARGERS)
    )
    return lambda problem, run: _price(
        replace(problem, stations=stations, sizes_chargers=False), run
    )


def _price(built: Problem, run: Run[Plan]) -> None:
    """If no fleet meets the targets, they are set aside, and the evaluation names them."""
    stations = built.stations
    if reason := obstacles.name_missing_chargers(built, stations.chargers):
        run.record.prove_infeasible(reason)
        return
    unaimed = replace(stations, min_availability=np.zeros(len(stations.ids)))
    aimed = [] if obstacles.name_unreachable_target(built, stations.chargers) else [built]
    for problem in (*aimed, replace(built, stations=unaimed)):
        if (sized := size_fleet(problem, run)) is None:
            return
        if (best := sized[1]).profit > -inf:
            run.record.offer_plan(best.plan, best.profit, "fleet curve")
            run.record.offer_bound(best.profit, "fleet curve")
            return


def warnings(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[str]:
    """Why given chargers miss a target, if more vehicles would not help."""
    reason = evaluation.violations and obstacles.name_unreachable_target(problem, plan.chargers)
    return [reason] if reason else []
