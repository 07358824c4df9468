"""What binds a path-choice plan, and what the next station, size or sum of money would serve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io.results.summary import Margin
from lagrangian_hpc.models.decisions import Finished
from lagrangian_hpc.models.next_units import leading, margin
from lagrangian_hpc.models.path_choice.benders.additions import Additions
from lagrangian_hpc.models.path_choice.evaluate import TIE_MIN
from lagrangian_hpc.models.path_choice.problem import Problem

_NEW_SITES_TRIED, _STATIONS_TRIED = 8, 24
_NOISE_PCT = 1e-9
# Setting the trials up cannot be stopped. It takes about this for a demand or node, and a site.
_SECONDS_A_PAIR = 2e-7


class _Trial(NamedTuple):
    """A node's chargers `before` and `after` a change, which the job may not allow."""

    node: int
    before: int
    after: int
    is_allowed: bool
    cost: float
    gain: float


def margins(problem: Problem, finished: Finished) -> list[Margin]:
    trials = list(_trials(problem, finished))
    opening = max((one for one in trials if not one.before), key=_worth, default=None)
    return [
        _budget(problem, finished, trials),
        *([_new_station(problem, opening)] if opening and opening.gain else []),
        *leading(_more_chargers(problem, one) for one in trials if one.before),
    ]


def _worth(trial: _Trial) -> tuple[float, float]:
    return trial.gain / (trial.cost or 1), -trial.cost


def _trials(problem: Problem, finished: Finished) -> Iterator[_Trial]:
    """Those that found a stable response which serves no less. Kinds take turns, for the clock."""
    plan, evaluation, _, deadline = finished
    stations, demands, routes = problem.stations, problem.demands, evaluation.routes
    missed = demands.flow_per_hour * (~routes.is_served & (demands.limit_min > 0))
    pairs = (len(missed) + len(plan.counts)) * np.sum(stations.is_candidate | (plan.counts > 0))
    if not missed.any() or deadline.earlier_by(_SECONDS_A_PAIR * pairs).has_passed() or not pairs:
        return
    sizes, queues = stations.charger_counts, evaluation.queues
    larger = {count: _next_size(sizes, count) for count in queues.count.tolist()}
    additions = Additions(problem, plan, tuple(sorted({*sizes, *larger.values()})))

    # A new station may bring trips within reach, or draw those who queue away from others.
    weights = np.array([missed, demands.flow_per_hour * routes.wait_min])
    scores = additions.promising_nodes(weights, deadline.part(0.3))
    best = np.argsort(-scores, axis=0, kind="stable")[:_NEW_SITES_TRIED]
    new = list(dict.fromkeys(best[np.take_along_axis(scores, best, axis=0) > 0].tolist()))
    busiest = np.argsort(-queues.wait_min, kind="stable")[:_STATIONS_TRIED]
    queued = queues.node[busiest[queues.wait_min[busiest] > TIE_MIN]].tolist()
    for _, node in sorted([*enumerate(new[:_NEW_SITES_TRIED]), *enumerate(queued)]):
        before = int(plan.counts[node])
        for count in [larger[before]] if before else sizes:
            if deadline.has_passed():
                return
            served = additions.served_with(node, count)
            if served is None or (gain := served - evaluation.objective) < -_NOISE_PCT:
                continue
            cost = stations.charger_cost * (count - before) + stations.station_cost * (not before)
            is_allowed = count in sizes and not stations.existing[node]
            yield _Trial(node, before, count, is_allowed, cost, gain * (gain > _NOISE_PCT))
            if gain > _NOISE_PCT:
                break


def _next_size(sizes: tuple[int, ...], count: int) -> int:
    """Beyond the largest, sizes go on in their last step."""
    step = sizes[-1] - sizes[-2] if len(sizes) > 1 else 1
    return min((size for size in sizes if size > count), default=count + step)


def _budget(problem: Problem, finished: Finished, trials: list[_Trial]) -> Margin:
    """The step is what the addition that serves most for its cost needs beyond the budget."""
    stations, evaluation = problem.stations, finished.evaluation
    spent = sum(evaluation.costs.values())
    spare = max(problem.budget - spent, 0)
    dear = (one for one in trials if one.is_allowed and one.gain and one.cost > spare)
    gain: float | None
    if best := max(dear, key=_worth, default=None):
        step, gain, binds = best.cost - spare, best.gain, True
    else:
        step = stations.station_cost + stations.charger_cost * stations.charger_counts[0]
        is_done = (evaluation.routes.is_served | (problem.demands.limit_min == 0)).all()
        gain, binds = 0.0 if is_done else None, spare < step and not is_done
    return margin(
        "the budget",
        "money",
        key="limits.budget",
        limit=problem.budget,
        used=spent,
        binds=binds,
        step=step or 1,
        gain=gain,
    )


def _new_station(problem: Problem, trial: _Trial) -> Margin:
    site = problem.roads.ids[trial.node]
    place = problem.roads.label(trial.node)
    what = f"a new station at {place}, with {counted(trial.after, 'charger')}"
    return margin(what, "station", site=site, gain=trial.gain)


def _more_chargers(problem: Problem, trial: _Trial) -> Margin:
    site, existing = problem.roads.ids[trial.node], problem.stations.existing[trial.node]
    return margin(
        f"chargers at {problem.roads.label(trial.node)}",
        "charger",
        key="" if existing else "stations.charger_counts",
        site=site,
        limit=existing or problem.stations.charger_counts[-1],
        used=trial.before,
        binds=trial.gain > 0 and not trial.is_allowed,
        step=trial.after - trial.before,
        gain=trial.gain,
    )
