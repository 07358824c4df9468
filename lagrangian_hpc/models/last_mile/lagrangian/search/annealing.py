"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) that opens, closes and swaps sites.

In one *iteration* every closed site may open, and every open one may close or give way to any
neighbour, each with Boltzmann's odds. The move table costs these moves but for the queues at other
sites, which are counted once a move is made, and may undo it. Neighbourhoods may go unserved, at a
penalty that grows for as long as they do and fades after.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ANNEALING
from lagrangian_hpc.models.last_mile.lagrangian.search.draws import exponential
from lagrangian_hpc.models.last_mile.lagrangian.search.move_table import (
    CAPTIVE,
    WHOLE,
    MoveTable,
    fade_penalties,
    load_in,
    look_ahead,
    raise_penalties,
    saving_in,
    toggle,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import (
    SiteCosts,
    breach_cost,
    cost_of_load,
)

_NONE = -1


class Walk(NamedTuple):
    """The annealer's own state, by site. The first `free` sites may change.

    An open site's `surcharge` is what its load costs beyond its `offset`, and is never below
    `least_surcharge`. `slopes` sums its marginal cost over its `samples`. `best_open` is the best
    state that served everyone, and `best_refuses` its sites that turn load away. Each charge turned
    away costs `crowding` at the sites that get it. `use` is what opening uses of each limit.
    """

    free: int
    random: Array
    outside_load: Floats
    offset: Floats
    surcharge: Floats
    least_surcharge: Floats
    slopes: Floats
    samples: Floats
    best_open: Flags
    best_refuses: Flags
    crowding: float
    use: Floats


class Plateau(NamedTuple):
    """So many iterations at one temperature.

    In each, penalties rise by `penalty_step` or fall by the share `penalty_fade`. Marginal costs
    are measured over the share `span` of the load, up and down.
    """

    iterations: int
    temperature: float
    penalty_step: float
    penalty_fade: float
    span: float


@compiled
def _surcharges(
    costs: SiteCosts, table: MoveTable, walk: Walk, site: int, whole: int, captive: int
) -> tuple[float, float]:
    """A site's surcharge with all the load it draws, and if it turns away all that it can."""
    load, kept = load_in(table, whole), load_in(table, captive)
    outside, offset = walk.outside_load[site], walk.offset[site]
    forgone = saving_in(table, whole - captive) + walk.crowding * (load - kept)
    return (
        cost_of_load(costs, site, load + outside) - offset * load,
        cost_of_load(costs, site, kept + outside) - offset * kept + forgone,
    )


@compiled
def _surcharge(costs: SiteCosts, table: MoveTable, walk: Walk, site: int) -> float:
    whole, captive = table.tally[site, WHOLE], table.tally[site, CAPTIVE]
    return min(_surcharges(costs, table, walk, site, whole, captive))


@compiled
def _keep_as_best(costs: SiteCosts, table: MoveTable, walk: Walk) -> None:
    for site in range(len(table.is_open)):
        walk.best_open[site] = table.is_open[site]
        if table.is_open[site]:
            whole, captive = table.tally[site, WHOLE], table.tally[site, CAPTIVE]
            drawing, refusing = _surcharges(costs, table, walk, site, whole, captive)
            walk.best_refuses[site] = refusing < drawing


@compiled
def _breach_rise(costs: SiteCosts, walk: Walk, opening: int, closing: int) -> float:
    # _NONE reads the last site's entries, which are all zero.
    sites = walk.use[0] + costs.uses[opening, 0] - costs.uses[closing, 0]
    site_cost = walk.use[1] + costs.uses[opening, 1] - costs.uses[closing, 1]
    return breach_cost(costs, sites, site_cost) - breach_cost(costs, walk.use[0], walk.use[1])


@compiled
def _switch(costs: SiteCosts, table: MoveTable, walk: Walk, site: int) -> tuple[float, int]:
    """Toggle a site. Gives the change in cost, limits aside, and in neighbourhoods unserved."""
    if site == _NONE:
        return 0.0, 0
    sign = -1.0 if table.is_open[site] else 1.0
    change = (
        sign * (costs.fixed[site] - saving_in(table, table.tally[site, WHOLE]))
        - walk.surcharge[site]
    )
    unserved = toggle(table, site)
    walk.surcharge[site] = 0.0
    for position in range(
        table.neighbourhoods.near_starts[site], table.neighbourhoods.near_starts[site + 1]
    ):
        other = int64(table.neighbourhoods.near[position])
        if table.is_open[other]:
            surcharge = _surcharge(costs, table, walk, other)
            change += surcharge - walk.surcharge[other]
            walk.surcharge[other] = surcharge
    return change, unserved


@compiled
def _pick_replacement(
    costs: SiteCosts, table: MoveTable, walk: Walk, site: int, temperature: float
) -> tuple[int, float]:
    """Draw who takes an open site's place: itself, a neighbour or none. Also the likely cost.

    The least of the costs, each with Gumbel's noise, is a draw with Boltzmann's odds.
    """
    if table.is_stale[site]:
        look_ahead(table, site)
    closing = saving_in(table, table.tally[site, WHOLE]) - costs.fixed[site] - walk.surcharge[site]
    replacement, estimate, least = site, 0.0, temperature * np.log(exponential(walk.random))
    relief = _breach_rise(costs, walk, int64(_NONE), site)
    for position in range(
        table.neighbourhoods.near_starts[site], table.neighbourhoods.near_starts[site + 1]
    ):
        other, cost = int64(table.neighbourhoods.near[position]), closing + relief
        tally = table.tally[other, WHOLE] + table.effect[position, WHOLE]
        if other == site:
            other = int64(_NONE)
        else:
            opening = costs.fixed[other] - saving_in(table, tally)
            hope = least + ANNEALING.hopeless * temperature - walk.least_surcharge[other]
            if (cost + opening > hope) | table.is_open[other]:
                continue
            captive = table.tally[other, CAPTIVE] + table.effect[position, CAPTIVE]
            cost = closing + opening + min(_surcharges(costs, table, walk, other, tally, captive))
            cost += _breach_rise(costs, walk, other, site)
        if cost < least + ANNEALING.hopeless * temperature:
            noisy = cost + temperature * np.log(exponential(walk.random))
            if noisy < least:
                replacement, estimate, least = other, cost, noisy
    return replacement, estimate


@compiled
def _pick_move(
    costs: SiteCosts, table: MoveTable, walk: Walk, site: int, temperature: float
) -> tuple[int, int, float]:
    """The site to open, the site to close and the likely cost. The same two mean no move."""
    if table.is_open[site]:
        replacement, estimate = _pick_replacement(costs, table, walk, site, temperature)
        return replacement, site, estimate
    estimate = costs.fixed[site] - saving_in(table, table.tally[site, WHOLE])
    if estimate + walk.least_surcharge[site] < ANNEALING.hopeless * temperature:
        estimate += _surcharge(costs, table, walk, site)
        estimate += _breach_rise(costs, walk, site, int64(_NONE))
        if estimate < temperature * exponential(walk.random):
            return site, int64(_NONE), estimate
    return site, site, 0.0


@compiled
def _sample_slopes(costs: SiteCosts, table: MoveTable, walk: Walk, span: float) -> None:
    for site in range(len(table.is_open)):
        whole, captive = table.tally[site, WHOLE], table.tally[site, CAPTIVE]
        load = load_in(table, whole) + walk.outside_load[site]
        if table.is_open[site] and whole != captive and load > 0:
            rise = cost_of_load(costs, site, (1 + span) * load) - cost_of_load(
                costs, site, (1 - span) * load
            )
            walk.slopes[site] += rise / (2 * span * load)
            walk.samples[site] += 1


@compiled
def anneal(costs: SiteCosts, table: MoveTable, walk: Walk, plateau: Plateau, unserved: int) -> bool:
    """Walk at one temperature from a fresh move table. Says if any state served everyone."""
    for site in range(len(table.is_open)):
        surcharge = _surcharge(costs, table, walk, site)
        walk.surcharge[site] = surcharge if table.is_open[site] else 0.0
        walk.slopes[site] = walk.samples[site] = 0.0
    above_best, temperature = -np.inf, plateau.temperature
    for iteration in range(plateau.iterations):
        if iteration % ANNEALING.iterations_per_fade == 0:
            fade_penalties(
                table,
                plateau.penalty_fade
                * min(ANNEALING.iterations_per_fade, plateau.iterations - iteration),
            )
        for site in range(walk.free):
            opening, closing, estimate = _pick_move(costs, table, walk, site, temperature)
            if opening != closing:
                dropped, deserted = _switch(costs, table, walk, closing)
                added, served = _switch(costs, table, walk, opening)
                change = added + dropped + _breach_rise(costs, walk, opening, closing)
                if change < max(estimate, 0.0) + temperature * exponential(walk.random):
                    above_best, unserved = above_best + change, unserved + served + deserted
                    for limit in range(len(walk.use)):
                        walk.use[limit] += costs.uses[opening, limit] - costs.uses[closing, limit]
                else:
                    _switch(costs, table, walk, opening)
                    _switch(costs, table, walk, closing)
            if above_best < 0.0 and unserved == 0:
                above_best = 0.0
                _keep_as_best(costs, table, walk)
        if unserved:
            above_best += raise_penalties(table, plateau.penalty_step)
        if iteration % ANNEALING.iterations_per_sample == 0:
            _sample_slopes(costs, table, walk, plateau.span)
    return above_best > -np.inf
