"""What a cover's service level, its drivers' detours and more trips cost, by changed plans."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.io.results.summary import Margin
from lagrangian_hpc.models.decisions import Finished
from lagrangian_hpc.models.next_units import POINT, margin
from lagrangian_hpc.models.path_choice.cover.evaluate import Evaluation
from lagrangian_hpc.models.path_choice.cover.fitting import fit
from lagrangian_hpc.models.path_choice.cover.instance import build_instance
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.cover.settings import LEAST_LEVEL, MOST_WAIT_MIN
from lagrangian_hpc.models.path_choice.cover.visits import list_visits
from lagrangian_hpc.models.path_choice.legs import least_minutes
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN
from lagrangian_hpc.queueing.service_level import most_offered_at_level

_MORE_WAIT_MIN, _MORE_DEVIATION, _MORE_FLOW = 5.0, 0.05, 0.10
_LADDER = np.array([1, 2, 3, 4, 6, 10, 20, 50, 100, 500, np.inf])
# Routing every trip cannot be stopped, and takes about this long for each.
_SECONDS_A_DEMAND = 1e-4


def margins(problem: Problem, finished: Finished) -> list[Margin]:
    """All but the deviation's keep the plan's routes, and size its stations anew."""
    evaluation: Evaluation = finished.evaluation
    queues, level, wait_min = evaluation.queues, problem.service_level, problem.max_wait_min
    needed = np.maximum(_chargers_for(problem, evaluation), queues.existing)
    has = np.maximum(queues.count, needed)

    def cost_of(tighter: Problem, growth: float = 1.0) -> float:
        more = np.maximum(_chargers_for(tighter, evaluation, growth) - has, 0)
        return problem.charger_cost * float(more.sum())

    def first_saving(field: str, values: Iterable[float]) -> tuple[float, float]:
        """The first of these looser values that saves a charger: its change, and the saving."""
        for value in values:
            change: dict[str, Any] = {field: float(value)}
            fewer = _chargers_for(replace(problem, **change), evaluation)
            if saved := np.sum(needed - np.maximum(fewer, queues.existing)) * problem.charger_cost:
                return value - getattr(problem, field), float(saved)
        return 0.0, 0.0

    # Where a limit binds, a step too small to change a charger would say that it does not.
    longer = np.minimum(wait_min + _MORE_WAIT_MIN * _LADDER, MOST_WAIT_MIN)
    more_wait, by_wait = first_saving("max_wait_min", longer)
    lower, by_level = first_saving("service_level", np.maximum(level - _LADDER / 100, LEAST_LEVEL))
    step = min(0.01, (1 - level) / 2)
    gain = -cost_of(replace(problem, service_level=level + step))
    if by_level and not gain:
        step, gain = lower, by_level
    return [
        margin(
            f"the share of drivers who wait at most {wait_min:g} min",
            POINT,
            key="service.level",
            limit=100 * level,
            used=100 * evaluation.service_level.min(),
            binds=bool(by_level),
            step=round(100 * step, 9),
            gain=gain,
        ),
        margin(
            f"the wait that {100 * level:g}% of drivers stay within",
            "minute",
            key="service.max_wait_min",
            limit=wait_min,
            used=_longest_wait_at_level(problem, evaluation),
            binds=bool(by_wait),
            step=round(more_wait, 9) or _MORE_WAIT_MIN,
            gain=by_wait,
        ),
        _deviation(problem, finished),
        margin(
            "growth in trips",
            POINT,
            key="demand.scale",
            step=100 * _MORE_FLOW,
            gain=-cost_of(problem, 1 + _MORE_FLOW),
        ),
    ]


_most_offered = cache(most_offered_at_level)


def _chargers_for(problem: Problem, evaluation: Evaluation, growth: float = 1.0) -> Ints:
    busy = growth * evaluation.queues.load_per_hour * problem.charge_min / 60
    wait, counts = problem.max_wait_min / problem.charge_min, np.ceil(busy).astype(np.int64)
    for row in np.flatnonzero(counts):
        while _most_offered(int(counts[row]), wait, problem.service_level) < busy[row]:
            counts[row] += 1
    return counts


def _longest_wait_at_level(problem: Problem, evaluation: Evaluation) -> float:
    """A driver who waits does so for an exponential time, at the rate of the idle chargers."""
    queues = evaluation.queues
    rate = queues.count * (1 - queues.utilisation) / problem.charge_min
    must_wait = queues.true_wait_min * rate
    return float((np.log(np.maximum(must_wait / (1 - problem.service_level), 1)) / rate).max())


def _deviation(problem: Problem, finished: Finished) -> Margin:
    deviation = np.broadcast_to(problem.demands.deviation, len(problem.limit_km))
    shortest_km = problem.limit_km / (1 + deviation)
    saving, is_alike = _saving_by_detours(problem, finished), not np.ptp(deviation)
    longest = np.max(finished.evaluation.routes.distance_km / shortest_km) - 1
    return margin(
        "the detour that drivers accept",
        POINT,
        key="vehicles.deviation",
        limit=100 * deviation[0] if is_alike else None,
        used=100 * max(round(longest, 9), 0) if is_alike else None,
        binds=bool(saving),
        step=100 * _MORE_DEVIATION,
        gain=saving,
    )


def _saving_by_detours(problem: Problem, finished: Finished) -> float | None:
    """From closing one station that only the deviation keeps open. None if time ran out first."""
    plan, evaluation, _, deadline = finished
    demands, is_open = problem.demands, plan.counts > 0
    deadline = deadline.earlier_by(_SECONDS_A_DEMAND * len(demands.origin))
    if deadline.has_passed():
        return None
    instance = build_instance(replace(problem, is_candidate=is_open & (problem.existing == 0)))
    trips, sites, saving = instance.trips, np.arange(len(instance.node_of)), 0.0
    wider = trips.limit * (1 + _MORE_DEVIATION / (1 + demands.deviation))
    for closed in sites[instance.existing == 0]:
        if deadline.has_passed():
            return saving or None
        rest = np.delete(sites, closed)
        km = least_minutes(trips, rest)[2].min(axis=1, initial=np.inf) - TIE_MIN
        if (km <= wider).all() and (km > trips.limit).any():
            looser = replace(instance, trips=trips._replace(limit=wider))
            search = PlanSearch(looser, list_visits(looser.trips), (0,))
            cost = search.cost(fit(search, search.build(sites != closed), deadline))
            if cost < evaluation.objective * (1 - ROUNDING):
                saving = max(saving, evaluation.objective - cost)
    return saving
