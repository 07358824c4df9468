"""Cost a plan and check that its drivers are in equilibrium, sharing nothing with the search."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, sum_by
from lagrangian_hpc.models.equilibrium.evaluate.best_times import best_times
from lagrangian_hpc.models.equilibrium.evaluate.queues import waits_at
from lagrangian_hpc.models.equilibrium.evaluate.routes import Usage, check_routes, usage_of
from lagrangian_hpc.models.equilibrium.problem import (
    MAX_UTILISATION,
    NEAR_EQUILIBRIUM,
    Plan,
    Problem,
)
from lagrangian_hpc.models.evaluation import BaseEvaluation

# What rounding may add to the gap, and what the integration of a daily queue may.
_GAP_MARGIN, DAILY_GAP_MARGIN = 1e-14, 1e-7
_SERVICE_MARGIN = 1e-7


@dataclass(frozen=True, eq=False)
class Evaluation(BaseEvaluation):
    """A plan's flows and waits. `times` has a row of petrol and of electric times, by pair."""

    measures: dict[str, float]
    usage: Usage
    link_time: Floats
    wait_min: Floats
    chance: Floats
    times: Floats


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    roads, sites, trips = problem.roads, problem.candidates, problem.trips
    usage = usage_of(problem, plan)
    flow, load = usage.link_flow, usage.station_load
    delay = roads.free_time * roads.b * (flow / roads.capacity) ** roads.power
    link_time = roads.free_time + delay
    link_cost = link_time + roads.surcharge
    wait_min, chance = np.where(sites.is_held, sites.held_wait_min, 0), np.zeros(len(load))
    for site in np.flatnonzero(plan.chargers * ~sites.is_held):
        wait_min[site], chance[site] = waits_at(problem.charging, plan.chargers[site], load[site])
    wait = np.where(plan.chargers > 0, wait_min / roads.minutes_per_unit, inf)
    driving, waiting = float(flow @ link_cost), float(load[load > 0] @ wait[load > 0])

    times = best_times(problem, link_cost, wait)
    violations = list(check_routes(problem, plan, usage))
    gap, has_times = inf, not violations and waiting < inf
    violations += _check_stations(problem, plan, load, chance)
    if has_times:
        gap, worst = _relative_gap(problem, plan, usage, link_cost, wait, times)
        margin = _GAP_MARGIN if problem.charging.is_flat else DAILY_GAP_MARGIN
        allowed = _allowed_gap(problem, plan)
        if not gap <= allowed + margin:
            violations.append(
                f"drivers are not in equilibrium: the relative gap is {gap:.3g}, above "
                f"{allowed:g}. The trips {problem.pair_name(worst)} lose most"
            )

    if problem.is_plain:
        costs, counts = {}, {"links": len(flow), "pairs": len(trips.origin)}
        objective = float(flow @ (roads.free_time + roads.surcharge + delay / (roads.power + 1)))
    else:
        costs = {
            "stations": float(sites.station_cost @ (plan.chargers > 0)),
            "chargers": float(sites.charger_cost @ plan.chargers),
            "driving": problem.time_cost * driving,
            "waiting": problem.time_cost * waiting if waiting < inf else inf,
        }
        counts = {"stations": int((plan.chargers > 0).sum()), "chargers": int(plan.chargers.sum())}
        objective = sum(costs.values())
    hours = (float(flow @ link_time) + waiting) * roads.minutes_per_unit / 60
    measures = {"relative_gap": gap, "vehicle_hours": hours}
    found = usage, link_time, wait_min, chance, times
    return Evaluation(objective, costs, counts, violations, measures, *found)


def _allowed_gap(problem: Problem, plan: Plan) -> float:
    """An assignment that was stopped must be as near to equilibrium as it says."""
    admitted = float(plan.stopped_at.max(initial=0)) * (1 + 1e-6)
    return max(problem.relative_gap, min(admitted, NEAR_EQUILIBRIUM))


def _relative_gap(
    problem: Problem, plan: Plan, usage: Usage, link_cost: Floats, wait: Floats, times: Floats
) -> tuple[float, int]:
    """The share of all time that drivers could save, and the pair that could save most."""
    is_electric = plan.stop >= 0
    time = sum_by(usage.route_of_step, link_cost[plan.links], len(plan.flow))
    time[is_electric] += wait[usage.station[is_electric]]
    lost = plan.flow * (time - times[is_electric.astype(int), plan.pair])
    total = float(plan.flow @ time)
    worst = int(sum_by(plan.pair, lost, len(problem.trips.origin)).argmax())
    return max(float(lost.sum()), 0.0) / total if total else 0.0, worst


def _check_stations(problem: Problem, plan: Plan, load: Floats, chance: Floats) -> Iterator[str]:
    sites, charging = problem.candidates, problem.charging
    for site in np.flatnonzero(plan.chargers + sites.least):
        count, name = plan.chargers[site], problem.roads.link_name(sites.link[site])
        if not sites.least[site] <= count <= sites.most[site]:
            allowed = f"{sites.least[site]} to {sites.most[site]}"
            yield f"the station on {name} has {count} chargers, and may have {allowed}"
        if np.isnan(chance[site]):
            busy = load[site] * charging.mean_min / 60 / count
            yield f"the station on {name} is {busy:.1%} busy, and may be {MAX_UTILISATION:.0%}"
        elif chance[site] > charging.max_chance + _SERVICE_MARGIN:
            yield (
                f"at the station on {name}, {chance[site]:.2%} of drivers wait over "
                f"{charging.max_wait_min:g} minutes, and {charging.max_chance:.2%} may"
            )
