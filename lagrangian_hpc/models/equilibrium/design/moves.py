"""Opening, closing and moving a station, ranked by what each would save if link times held."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, sum_by
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS

NOWHERE = -1


class Move(NamedTuple):
    closed: int
    opened: int

    def applied_to(self, chargers: Indices, most: Indices) -> Indices:
        """The moved design. A new station is as large as it may be, to see how many want it."""
        chargers = chargers.copy()
        if self.closed != NOWHERE:
            chargers[self.closed] = 0
        if self.opened != NOWHERE:
            chargers[self.opened] = most[self.opened]
        return chargers


class Moves:
    """Estimates of every move from each trip's two best stations, as in Whitaker (1983).

    `failed` holds what moves cost when last tried.
    """

    def __init__(self, lower_level: LowerLevel, legs: Legs) -> None:
        self._lower_level, self._legs = lower_level, legs
        self._longest = sum(at.max(initial=0, where=at < inf) for at in (legs.inward, legs.onward))
        self._capacity = lower_level.capacity_at(lower_level.problem.candidates.most)
        self.failed: dict[Move, float] = {}

    def ranked(self, design: Outcome, count: int) -> Iterator[Move]:
        changes = self.estimate(design.chargers, design.waits)
        closed, is_allowed = [*np.flatnonzero(design.chargers).tolist(), NOWHERE], changes < inf
        row_of = {site: row for row, site in enumerate(closed)}
        for move, change in self.failed.items():
            if move.closed in row_of and is_allowed[row_of[move.closed], move.opened]:
                changes[row_of[move.closed], move.opened] = change
        # Estimates err in a different way for each kind of move, so the kinds take turns.
        turn = np.empty(changes.shape)
        for kind in (np.s_[:-1, :-1], np.s_[:-1, -1:], np.s_[-1:, :]):
            turn[kind] = changes[kind].argsort(axis=None).argsort().reshape(changes[kind].shape)
        turn[:-1, :-1] /= PARAMETERS.relocations_a_turn
        order = np.argsort(turn, axis=None)
        rows, columns = np.divmod(order[is_allowed.ravel()[order]][:count], changes.shape[1])
        for row, column in zip(rows, columns.tolist(), strict=True):
            yield Move(closed[row], column if column < len(design.chargers) else NOWHERE)

    def estimate(self, chargers: Indices, waits: Floats) -> Floats:
        """The change of cost, by open station closed and candidate opened. Each ends in none."""
        problem, legs, flow = self._lower_level.problem, self._legs, self._legs.flow
        sites, opened = problem.candidates, np.flatnonzero(chargers)
        # A trip with no station would gain more from one than any other could.
        stranded = np.full((2, len(flow)), 1e3 * (1 + self._longest + waits[opened].sum()))
        times = legs.of_sites(opened).times(np.arange(len(flow)))
        choices = np.vstack([times + waits[opened, None], stranded])
        best_two = np.argpartition(choices, 1, axis=0)[:2]
        now, fallback = np.take_along_axis(choices, best_two, axis=0)

        usual_wait = np.median(waits[opened]) if len(opened) else 0.0
        held_wait = sites.held_wait_min / problem.roads.minutes_per_unit
        wait, capacity = np.where(sites.is_held, held_wait, usual_wait), self._capacity
        station = np.minimum(best_two[0], len(opened)).astype(np.int32)
        gains, drawn = np.zeros((2, len(wait)))
        spared = np.zeros((len(wait) + 1, len(opened) + 1))
        trips = legs.origin, legs.destination, flow, station, now, fallback
        _compare(legs.inward, legs.onward, wait, *trips, gains, drawn, spared)
        # A station that draws too many keeps the trips that gain most, hence the root.
        kept = np.sqrt(np.divide(capacity, drawn, np.ones(len(capacity)), where=drawn > capacity))
        opening = sites.station_cost - problem.time_cost * kept * gains

        losses = sum_by(station, flow * (fallback - now), len(opened) + 1) - spared
        closing = problem.time_cost * losses.T[:-1] - sites.station_cost[opened, None]
        closing[sites.least[opened] > 0] = inf
        changes: Floats = np.vstack([closing, np.zeros(len(capacity) + 1)]) + np.append(opening, 0)
        changes[:, opened] = changes[-1, -1] = inf
        return changes


@compiled
def _compare(
    inward: Floats,
    onward: Floats,
    wait: Floats,
    origin: Indices,
    destination: Indices,
    flow: Floats,
    station: Indices,
    now: Floats,
    fallback: Floats,
    gains: Floats,
    drawn: Floats,
    spared: Floats,
) -> None:
    """What each candidate would gain and draw, and spare the drivers of a station that closes."""
    for site in range(len(wait)):
        for trip in range(len(flow)):
            there = inward[site, origin[trip]] + onward[site, destination[trip]] + wait[site]
            if there < fallback[trip]:
                spared[site, station[trip]] += flow[trip] * (fallback[trip] - max(there, now[trip]))
                if there < now[trip]:
                    gains[site] += flow[trip] * (now[trip] - there)
                    drawn[site] += flow[trip]
