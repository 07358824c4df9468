"""How many chargers each station of a design should have. Every method sizes in this way."""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Candidates


def fit(
    lower_level: LowerLevel,
    chargers: Indices,
    should_stop: Callable[[], bool],
    incumbent: Outcome | None = None,
) -> Outcome:
    """Give each station what is best for its load and let drivers respond, until that is stable.

    Gives up on a design that new sizes are unlikely to bring level with `incumbent`.
    """
    best = latest = lower_level.solve(chargers, should_stop)
    tried = {chargers.tobytes()}
    while len(tried) <= PARAMETERS.most_refits and not should_stop():
        chargers, saving = _best_for_loads(lower_level, latest)
        least_cost = latest.cost - PARAMETERS.saving_factor * saving
        is_hopeless = incumbent and not incumbent.overload and least_cost > incumbent.cost
        if is_hopeless or chargers.tobytes() in tried:
            break
        tried.add(chargers.tobytes())
        if (latest := lower_level.solve(chargers, should_stop)).beats(best):
            best = latest
    return best


def size(lower_level: LowerLevel, chargers: Indices, should_stop: Callable[[], bool]) -> Outcome:
    """As `fit`, and then add or remove single chargers for as long as that pays."""
    sites = lower_level.problem.candidates
    best, before = fit(lower_level, chargers, should_stop), None
    while best is not before:
        before = best
        for site, change in single_changes(sites, best.chargers):
            while _is_allowed(sites, site, best.chargers[site] + change) and not should_stop():
                trial = lower_level.solve(changed(best.chargers, {site: change}), should_stop)
                if not trial.beats(best):
                    break
                best = trial
    return best


def single_changes(sites: Candidates, chargers: Indices) -> Iterator[tuple[int, int]]:
    for site in np.flatnonzero(chargers).tolist():
        yield from ((site, by) for by in (-1, 1) if _is_allowed(sites, site, chargers[site] + by))


def changed(chargers: Indices, changes: dict[int, int]) -> Indices:
    chargers = chargers.copy()
    chargers[list(changes)] += np.array(list(changes.values()), np.int32)
    return chargers


def _is_allowed(sites: Candidates, site: int, count: int) -> bool:
    return bool(max(sites.least[site], 1) <= count <= sites.most[site])


def _best_for_loads(lower_level: LowerLevel, design: Outcome) -> tuple[Indices, float]:
    """The sizes, and what they would save if the loads stayed."""
    problem, curves = lower_level.problem, lower_level.curves
    sites, opened = problem.candidates, np.flatnonzero(design.chargers)
    counts, load = np.arange(len(curves.cell), dtype=np.int32), design.loads[opened, None]
    hours = load * curves.wait_at(counts, load) / 60 * ~sites.is_held[opened, None]
    cost = sites.charger_cost[opened, None] * counts + problem.vehicle_hour_cost * hours
    is_allowed = (counts >= sites.least[opened, None]) & (counts <= sites.most[opened, None])
    is_allowed &= load <= lower_level.capacity[opened]
    cheapest, chargers = np.where(is_allowed, cost, inf).argmin(axis=1), design.chargers.copy()
    chargers[opened] = np.where(is_allowed.any(axis=1), cheapest, sites.most[opened])
    rows = np.arange(len(opened))
    savings = cost[rows, design.chargers[opened]] - cost[rows, chargers[opened]]
    return chargers, float(np.maximum(savings, 0).sum())
