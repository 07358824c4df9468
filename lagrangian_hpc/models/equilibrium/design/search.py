"""The default method: an iterated local search that tries the most promising moves first.

Each set of stations is priced once, at roughly fitted sizes. Only the best sets are sized fully.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from heapq import nsmallest
from itertools import combinations
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.moves import Move, Moves
from lagrangian_hpc.models.equilibrium.design.opening import first_design, sample_of
from lagrangian_hpc.models.equilibrium.design.planner import Planner, prepare
from lagrangian_hpc.models.equilibrium.design.pricing import Priced, Pricer, sites_of
from lagrangian_hpc.models.equilibrium.design.trials import Effort
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem

# A descent ends after so many moves in a row have failed, and so many more for each station.
_PATIENCE, _PATIENCE_A_STATION = 12, 2
_KICKS_WITH_NO_GAIN = 30
_SETS_SIZED_FULLY = 8
# Of a search that the clock will end, the share that is kept for sizing.
_SIZING_SHARE = 0.15
# The bound is quicker to prove near a good design, but does not wait long for one.
_FIRST_DESCENT_SHARE = 0.02


def solve(problem: Problem, run: Run[Plan]) -> None:
    if planner := prepare(problem, run):
        for _, start in planner.trials.of([first_design(planner)], sizing.fit):
            planner.consider(start, "opening")
        if planner.best and not run.should_stop():
            _Search(planner, planner.best).run()
        planner.finish()


class _Search:
    def __init__(self, planner: Planner, start: Priced) -> None:
        self._planner, self._run, self._start = planner, planner.run, start
        self._sites, self._rng = planner.problem.candidates, np.random.default_rng(self._run.seed)
        self._fitted = {start.sites: start}
        self._sized: set[frozenset[int]] = set()
        self._moves_end = self._run.deadline.part(1 - _SIZING_SHARE)
        planner.pricer.price(start.chargers, self._run.should_stop)
        legs = Legs.at(planner.problem, planner.pricer.traffic.link_costs)
        self._moves = Moves(planner.pricer, *sample_of(legs, self._rng))

    def run(self) -> None:
        best, kicks = self._descend(self._start, self._run.deadline.part(_FIRST_DESCENT_SHARE)), 0
        self._planner.prove_bound()
        best = self._descend(best)
        self._size_best_sets(1)
        while kicks < _KICKS_WITH_NO_GAIN and not self._must_stop_moving():
            start, kicks = self._fit(self._kicked(best)), kicks + 1
            if start and (found := self._descend(start)).beats(best):
                best, kicks = found, 0
        self._size_best_sets(_SETS_SIZED_FULLY)
        self._trade_chargers()

    def _must_stop_moving(self) -> bool:
        return self._run.should_stop() or self._moves_end.has_passed()

    def _fit(self, chargers: Indices) -> Priced | None:
        if (sites := sites_of(chargers)) not in self._fitted:
            self._fit_all([chargers])
        return self._fitted.get(sites)

    def _descend(self, design: Priced, deadline: Deadline | None = None) -> Priced:
        while not (deadline and deadline.has_passed()) and (better := self._improve(design)):
            design = better
        return design

    def _improve(self, design: Priced) -> Priced | None:
        moves: dict[frozenset[int], Move] = {}

        def untried() -> Iterator[Indices]:
            patience = _PATIENCE + _PATIENCE_A_STATION * len(design.sites)
            for move in self._moves.ranked(design, patience):
                chargers = move.applied_to(design.chargers, self._sites.most)
                moves[sites := sites_of(chargers)] = move
                if self._must_stop_moving() or self._fitted.get(sites, design).beats(design):
                    return
                if sites not in self._fitted and (design.overload or self._has_room(chargers)):
                    yield chargers

        self._fit_all(untried(), design)
        outcomes = {moves[sites]: self._fitted[sites] for sites in moves.keys() & self._fitted}
        for move, outcome in outcomes.items():
            if not (design.overload or outcome.beats(design)):
                self._moves.failed[move] = outcome.cost - design.cost * (not outcome.overload)
        best = min(outcomes.values(), key=lambda outcome: outcome.rank, default=design)
        return best if best.beats(design) else None

    def _has_room(self, chargers: Indices) -> bool:
        room = self._planner.pricer.room(self._sites.most * (chargers > 0))
        return bool(room.sum() >= self._planner.free_flow_legs.flow.sum())

    def _kicked(self, design: Priced) -> Indices:
        """Close one or two stations, and open about as many that would suit the design then."""
        sites, rng, chargers = self._sites, self._rng, design.chargers.copy()
        free = rng.permutation(np.flatnonzero(chargers * (sites.least == 0)))
        closed = free[: rng.integers(1, 3)]
        chargers[closed] = 0
        for _ in range(len(closed) + rng.integers(-1, 2)):
            changes = self._moves.estimate(chargers, design.waits)[-1, :-1]
            changes[closed] = inf
            if len(choices := np.argsort(changes)[: min(np.sum(changes < inf), _PATIENCE)]):
                site = rng.choice(choices)
                chargers[site] = sites.most[site]
        return chargers

    def _size_best_sets(self, count: int) -> None:
        """From where each was fitted, and from the largest sizes, which may end elsewhere."""
        distinct = {design.sites: design for design in self._fitted.values()}
        best = nsmallest(count, distinct.values(), key=lambda design: design.rank)
        fitted = [design.chargers for design in best if design.sites not in self._sized]
        self._sized.update(design.sites for design in best)
        self._try([*fitted, *(self._sites.most * (at > 0) for at in fitted)], sizing.size)

    def _trade_chargers(self) -> None:
        """Change the sizes of two stations at once, which a tight service level may need."""
        before = None
        while (best := self._planner.best) and best is not before and not self._run.should_stop():
            before, steps = best, list(sizing.single_changes(self._planner.pricer, best.chargers))
            pairs = [dict(pair) for pair in combinations(steps, 2) if pair[0][0] != pair[1][0]]
            drawn = self._rng.permutation(len(pairs))[: _PATIENCE * len(steps)]
            changes = [*(dict([step]) for step in steps), *(pairs[place] for place in drawn)]
            self._try([sizing.changed(best.chargers, at) for at in changes], Pricer.price, best)

    def _fit_all(self, designs: Iterable[Indices], rival: Priced | None = None) -> None:
        effort = partial(sizing.fit, rival=rival)
        for chargers, priced in self._planner.trials.of(designs, effort, rival):
            self._fitted[sites_of(chargers)] = priced
            self._planner.consider(priced, "search")

    def _try(self, designs: list[Indices], effort: Effort, to_beat: Priced | None = None) -> None:
        for _, priced in self._planner.trials.of(designs, effort, to_beat):
            self._planner.consider(priced, "sizing")
