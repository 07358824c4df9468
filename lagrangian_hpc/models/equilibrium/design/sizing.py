"""How many chargers each station of a design should have. Every method sizes in this way."""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome, sites_of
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
    best = latest = lower_level.solve(chargers, should_stop, incumbent)
    tried = {chargers.tobytes()}
    while len(tried) <= PARAMETERS.most_refits and not should_stop():
        chargers, saving = _best_for_loads(lower_level, latest.chargers, latest.loads)
        least_cost = latest.cost - PARAMETERS.saving_factor * saving
        is_hopeless = incumbent and not incumbent.overload and least_cost > incumbent.cost
        if is_hopeless or chargers.tobytes() in tried:
            break
        tried.add(chargers.tobytes())
        if (latest := lower_level.solve(chargers, should_stop, incumbent)).beats(best):
            best = latest
    return best


def near(
    lower_level: LowerLevel, chargers: Indices, should_stop: Callable[[], bool], centre: Outcome
) -> Outcome:
    """A design that differs little from `centre`, starting from its routes.

    A station that opens or shuts changes the others' loads, so all are fitted anew: first on the
    routes in hand, as finding routes takes most of an assignment's time.
    """
    traffic, start = lower_level.traffic, lower_level.routes_of(centre.chargers, should_stop)
    traffic.build(chargers)
    traffic.equilibrate(inf, should_stop, start)
    traffic.shift(gap := lower_level.gap_for(chargers))
    if sites_of(chargers) == centre.sites:
        return lower_level.solve(chargers, should_stop, centre)
    for _ in range(PARAMETERS.most_refits):
        chargers, _ = _best_for_loads(lower_level, chargers, traffic.station_loads)
        if np.array_equal(chargers, traffic.chargers):
            break
        traffic.build(chargers)
        traffic.shift(gap)
    return fit(lower_level, chargers, should_stop, centre)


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


def _best_for_loads(lower_level: LowerLevel, now: Indices, loads: Floats) -> tuple[Indices, float]:
    """The sizes, and what they would save if the loads stayed."""
    problem, curves = lower_level.problem, lower_level.curves
    sites, opened = problem.candidates, np.flatnonzero(now)
    counts, load = np.arange(len(curves.cell), dtype=np.int32), loads[opened, None]
    hours = load * curves.wait_at(counts, load) / 60 * ~sites.is_held[opened, None]
    cost = sites.charger_cost[opened, None] * counts + problem.vehicle_hour_cost * hours
    is_allowed = (counts >= sites.least[opened, None]) & (counts <= sites.most[opened, None])
    is_allowed &= load <= lower_level.capacity[opened]
    cheapest, chargers = np.where(is_allowed, cost, inf).argmin(axis=1), now.copy()
    chargers[opened] = np.where(is_allowed.any(axis=1), cheapest, sites.most[opened])
    rows = np.arange(len(opened))
    savings = cost[rows, now[opened]] - cost[rows, chargers[opened]]
    return chargers, float(np.maximum(savings, 0).sum())
