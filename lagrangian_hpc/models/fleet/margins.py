"""What binds a fleet's plan, and what the next vehicle, charger or point of availability earns."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.io.results.summary import Margin
from lagrangian_hpc.models.decisions import Finished
from lagrangian_hpc.models.fleet.problem import Plan, Problem
from lagrangian_hpc.models.fleet.search.instance import Instance, build_instance
from lagrangian_hpc.models.fleet.search.neighbours import Move, moves_at
from lagrangian_hpc.models.fleet.settings import MAX_CHARGERS, MAX_VEHICLES
from lagrangian_hpc.models.next_units import POINT, leading, margin
from lagrangian_hpc.models.users_columns import label

_MORE_AVAILABILITY = 0.01
# A higher target may be met by a fleet up to so many times the plan's, and so many more.
_FLEET_GROWTH, _MORE_VEHICLES = 1.25, 20
_NOISE = 1e-9


def margins(problem: Problem, finished: Finished) -> list[Margin]:
    plan, deadline = finished.plan, finished.deadline
    if deadline.has_passed():
        return [_vehicles(problem, plan, None)]
    is_aimed = problem.stations.min_availability.any()
    more = int((_FLEET_GROWTH - 1) * plan.vehicles) + _MORE_VEHICLES
    instance = replace(
        build_instance(problem, plan.vehicles + (more if is_aimed and problem.sizes_fleet else 1)),
        least_vehicles=1 if problem.sizes_fleet else plan.vehicles,
        low=np.maximum(plan.chargers - (is_aimed and problem.sizes_chargers), 1),
        high=plan.chargers + 1,
    )
    curve = instance.curve(plan.chargers)
    profits, moves = instance.profits(curve, plan.chargers), []
    if not deadline.has_passed():
        used = np.flatnonzero(problem.charger_hours)
        moves = moves_at(used, plan, (-1, 1), deadline.part(0.7), instance)
    gains = np.array([_gain(instance, move, curve[plan.vehicles]) for move in moves])
    next_vehicle = _vehicles(problem, plan, profits[plan.vehicles + 1] - profits[plan.vehicles])
    next_chargers = (
        _chargers(problem, plan, move.station, gain)
        for move, gain in zip(moves, gains, strict=True)
        if move.step > 0
    )
    target = [_availability(problem, finished, instance, curve, moves, gains)] if is_aimed else []
    return [next_vehicle, *target, *leading(next_chargers)]


def _gain(instance: Instance, move: Move, throughput: float) -> float:
    """With the fleet as it is."""
    earned = instance.worth * (move.throughput - throughput)
    return earned * (abs(earned) > _NOISE) - move.step * float(instance.cost[move.station])


def _vehicles(problem: Problem, plan: Plan, gain: float | None) -> Margin:
    limit = problem.max_vehicles if problem.sizes_fleet else plan.vehicles
    return margin(
        "vehicles",
        "vehicle",
        key="fleet.max_vehicles" if problem.sizes_fleet else "fleet.vehicles",
        limit=None if problem.sizes_fleet and limit == MAX_VEHICLES else limit,
        used=plan.vehicles,
        binds=plan.vehicles >= limit and (gain is None or gain > _NOISE),
        gain=gain,
    )


def _chargers(problem: Problem, plan: Plan, station: int, gain: float) -> Margin:
    """Chargers that the job does not choose are held, but by no limit."""
    stations, count = problem.stations, plan.chargers[station]
    limit = stations.max_chargers[station]
    return margin(
        f"chargers at {label(stations.ids[station], stations.columns, station)}",
        "charger",
        site=stations.ids[station],
        limit=limit if limit < MAX_CHARGERS else None,
        used=count,
        binds=count >= limit and gain > 0,
        gain=gain,
    )


def _availability(
    problem: Problem,
    finished: Finished,
    instance: Instance,
    curve: Floats,
    moves: list[Move],
    gains: Floats,
) -> Margin:
    """Availabilities keep their proportions, so one station's target is the hardest."""
    plan, evaluation, stations = finished.plan, finished.evaluation, problem.stations
    hardest = int(np.argmax(stations.min_availability / problem.pick_up_hours))
    target, least = stations.min_availability[hardest], instance.least_throughput
    allowed = slice(instance.least_vehicles, plan.vehicles + 1)
    profits = instance.profits(curve, plan.chargers)
    would_pay = profits[allowed] > profits[plan.vehicles] + _NOISE
    binds = curve[plan.vehicles] < least or (would_pay & (curve[allowed] < least)).any()
    binds |= any(g > _NOISE and m.throughput < least for m, g in zip(moves, gains, strict=True))

    higher = (target + _MORE_AVAILABILITY) / problem.pick_up_hours[hardest]
    most = min(problem.max_vehicles, len(curve) - 1) if problem.sizes_fleet else plan.vehicles
    stricter = replace(instance, least_throughput=higher, core=instance.core[: most + 1])
    gain = 0.0
    if curve[plan.vehicles] < higher:
        best = stricter.evaluate(plan.chargers, curve[: most + 1]).profit
        if problem.sizes_chargers:
            best = max(best, _with_more_chargers(problem, plan, stricter, moves, finished.deadline))
        gain = best - profits[plan.vehicles]
    return margin(
        f"the availability at {label(stations.ids[hardest], stations.columns, hardest)}",
        POINT,
        key="fleet.min_availability",
        site=stations.ids[hardest],
        limit=100 * target,
        used=100 * evaluation.availability[hardest],
        binds=binds,
        step=100 * _MORE_AVAILABILITY,
        gain=gain,
    )


def _with_more_chargers(
    problem: Problem, plan: Plan, instance: Instance, moves: list[Move], deadline: Deadline
) -> float:
    """The best profit with a charger more at the 1, 2, 4, ... stations where it adds most."""
    has_room = plan.chargers < problem.stations.max_chargers
    added = (move for move in moves if move.step > 0 and has_room[move.station])
    ranked = [move.station for move in sorted(added, key=lambda move: -move.throughput)]
    best, count = -inf, 1
    while count < 2 * len(ranked) and not deadline.has_passed():
        chargers = plan.chargers + np.isin(np.arange(len(has_room)), ranked[:count])
        if -inf < (profit := instance.evaluate(chargers).profit) <= best:
            break
        best, count = max(best, profit), 2 * count
    return best
