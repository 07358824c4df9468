"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the screen, for large networks.

Each rank anneals from the best design, on a sample of trips of its own. An assignment then judges
what it found. Samples grow as gains get rare, since a design comes to fit its sample's quirks.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, zip_longest
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.bound import best_bound
from lagrangian_hpc.models.equilibrium.design.lower_level import Outcome
from lagrangian_hpc.models.equilibrium.design.moves import NOWHERE, Move, Moves
from lagrangian_hpc.models.equilibrium.design.planner import Planner
from lagrangian_hpc.models.equilibrium.design.relief import relieved
from lagrangian_hpc.models.equilibrium.design.screen import Screen
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS

# The last part of each annealing takes only gains.
_WARM_PART = 0.8


class _Annealing(NamedTuple):
    """One task. `heat` is the mean loss that it accepts at first, in stations' worth."""

    start: Indices
    trips: int
    rounds: int
    heat: float
    spare: float
    seed: tuple[int, int]
    seconds: float
    end: Deadline

    def __call__(self, screen: Screen) -> tuple[Outcome, bool]:
        """The design, and whether it first proved overloaded."""
        rng = np.random.default_rng(self.seed)
        found = self._anneal(screen.drawn(self.trips, rng, self.spare), rng)
        sized = sizing.fit(screen, found.chargers, self.end.has_passed)
        judged = sizing.fit(screen.exact, sized.chargers, self.end.has_passed)
        mended = relieved(screen.exact, screen.times, judged, self.end.has_passed)
        return mended, judged.overload > 0

    def _anneal(self, screen: Screen, rng: np.random.Generator) -> Outcome:
        end, moves = self.end.within(self.seconds), Moves(screen, screen.priced_sample)
        best = design = sizing.fit(screen, self.start, end.has_passed)
        a_station = screen.building_cost(self.start) / len(design.sites)
        for turn in range(self.rounds):
            count = PARAMETERS.patience + len(design.sites)
            kinds = _recentrings(screen, design, moves, rng), list(moves.ranked(design, count))
            for move in filter(None, chain.from_iterable(zip_longest(*kinds))):
                if end.has_passed():
                    return best
                if (chargers := _moved(screen, design, move)) is None:
                    continue
                done = max(turn / self.rounds, 1 - end.seconds_left / self.seconds)
                loss = self.heat * max(1 - done / _WARM_PART, 0) * a_station * rng.exponential()
                aim = replace(design, cost=design.cost + loss)
                if (trial := sizing.fit(screen, chargers, end.has_passed, aim)).beats(aim):
                    design, best = trial, trial if trial.beats(best) else best
                elif not design.overload:
                    moves.failed[move] = inf if trial.overload else trial.cost - design.cost
        return best


def _moved(screen: Screen, design: Outcome, move: Move) -> Indices | None:
    """None if an earlier move has overtaken this one, or too few chargers could be had."""
    now, most = design.chargers, screen.problem.candidates.most
    if any(site != NOWHERE and (site in design.sites) != (site == move.closed) for site in move):
        return None
    chargers = move.applied_to(now, most)
    if NOWHERE not in move:
        chargers[move.opened] = min(now[move.closed], most[move.opened])
    return chargers if screen.could_serve(chargers) or move.opened != NOWHERE else None


def _recentrings(
    screen: Screen, design: Outcome, moves: Moves, rng: np.random.Generator
) -> list[Move]:
    """For each station, the untried sites that suit its present drivers best (Maranzana, 1964)."""
    opened, costs = np.flatnonzero(design.chargers), screen.recentred(design)
    costs[:, opened], found = inf, []
    for row in rng.permutation(np.flatnonzero(screen.problem.candidates.least[opened] == 0)):
        sites = np.argsort(costs[row])[: PARAMETERS.recentrings * PARAMETERS.annealing_rounds]
        near = (Move(int(opened[row]), site) for site in sites.tolist())
        found += [move for move in near if move not in moves.failed][: PARAMETERS.recentrings]
    return found


def explore(planner: Planner, screen: Screen) -> None:
    """Improve the planner's best design, while one rank proves the bound."""
    run, end = planner.run, planner.run.deadline.part(PARAMETERS.exploring_share)
    seconds, failures, spare = PARAMETERS.annealing_share * end.seconds_left, 0, 0.0

    if planner.best:
        planner.consider(
            relieved(screen.exact, screen.times, planner.best, run.should_stop), "relief"
        )

    def tasks() -> Iterator[_Annealing | partial[float]]:
        begun, has_bound = 0, False
        while (best := planner.best) and not run.should_stop():
            if end.has_passed() and not best.overload:  # With no plan, there is nothing to check.
                return
            if begun >= run.team.solvers and not has_bound:
                has_bound = True
                yield partial(best_bound, best, planner.bound_deadline())
                continue
            if (level := failures // PARAMETERS.failures_a_sample) > PARAMETERS.sample_doublings:
                return
            # The first are short, so that a good plan comes early.
            rounds = PARAMETERS.annealing_rounds // (1 if has_bound else 4)
            trips, heat = PARAMETERS.sampled_trips << level, PARAMETERS.heat / 2**level
            seed, begun = (run.seed, begun), begun + 1
            yield _Annealing(best.chargers, trips, rounds, heat, spare, seed, seconds, run.deadline)

    run.team.broadcast(screen)
    for answer in run.team.work_through(partial(next, tasks(), None)):
        if not isinstance(answer, tuple):
            planner.take_bound(answer)
            continue
        best, (found, was_overloaded) = planner.best, answer
        least_gain = PARAMETERS.least_gain * screen.building_cost(found.chargers)
        failures += bool(best and not found.beats(replace(best, noise=least_gain)))
        spare += PARAMETERS.spare_step * was_overloaded
        planner.consider(found, "annealing")
