"""Given stations: the drivers' equilibrium. All equilibria cost the same, so it is its bound."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.base import Method
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.equilibrium import obstacles
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic, not_converged
from lagrangian_hpc.models.equilibrium.design.exact import settle
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel
from lagrangian_hpc.models.equilibrium.evaluate.routes import usage_of
from lagrangian_hpc.models.equilibrium.problem import MAX_UTILISATION, Plan, Problem
from lagrangian_hpc.models.equilibrium.reading.given import read_chargers
from lagrangian_hpc.models.equilibrium.stopped_short import stopping
from lagrangian_hpc.models.equilibrium.tabulating import tabulated
from lagrangian_hpc.models.users_columns import label


def pricing(problem: Problem, given: GivenStations) -> Method[Problem, Plan]:
    chargers = read_chargers(problem, given)
    return lambda problem, run: _price(problem, chargers, run)


def _price(problem: Problem, chargers: Indices, run: Run[Plan]) -> None:
    """Waits beyond the service level are priced, as long as every station keeps up."""
    record = run.record
    if reason := obstacles.no_road(problem) or _out_of_reach(problem, chargers):
        record.prove_infeasible(reason)
        return
    if (curves := tabulated(problem.charging, set(chargers.tolist()) - {0}, run)) is None:
        return
    most_load = MAX_UTILISATION * np.arange(len(curves.cell)) * 60 / problem.charging.mean_min
    traffic = Traffic(problem, curves)
    settled = settle(traffic, chargers, most_load, stopping(run))
    if settled.is_overloaded:
        record.prove_infeasible(_overloaded(problem, traffic.plan(), most_load))
    elif settled.time is None:
        record.reason = not_converged(problem, settled.gap)
    else:
        cost = LowerLevel(problem, curves).building_cost(chargers) + settled.time
        record.offer_plan(settled.plan(traffic), cost, "equilibrium")
        if not settled.is_short:
            record.offer_bound(cost, "equilibrium")


def _out_of_reach(problem: Problem, chargers: Indices) -> str | None:
    roads, built = problem.roads, problem.only_at(chargers)
    legs = Legs.at(built, roads.free_time + roads.surcharge)
    return obstacles.no_station(built, legs, "none of these stations")


def _overloaded(problem: Problem, plan: Plan, most_load: Floats) -> str:
    sites, usage = problem.candidates, usage_of(problem, plan)
    site = int(np.argmax((usage.station_load - most_load[plan.chargers]) * ~sites.is_held))
    there = np.flatnonzero(usage.station == site)
    pairs = list(dict.fromkeys(plan.pair[there[np.argsort(-plan.flow[there])]].tolist()))
    name = label(problem.roads.link_name(sites.link[site]), sites.columns, site)
    return (
        f"the station on {name} cannot keep up: {usage.station_load[site]:,.4g} drivers an hour "
        f"would choose it, and with {counted(plan.chargers[site], 'charger')} it can serve "
        f"{most_load[plan.chargers[site]]:,.4g}. They are the electric trips "
        f"{obstacles.listed(problem, np.array(pairs))}"
    )
