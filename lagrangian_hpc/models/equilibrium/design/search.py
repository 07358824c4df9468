"""The default method: iterated local search (Lourenço, Martin and Stützle, 2003).

The most promising moves go first. Each set of stations is tried once, at roughly fitted sizes, and
only the best sets are sized fully. Large networks are first, or only, explored on a screen.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from heapq import nsmallest
from itertools import combinations, takewhile
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.exploring import explore
from lagrangian_hpc.models.equilibrium.design.greedy import first_design
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome, sites_of
from lagrangian_hpc.models.equilibrium.design.moves import Move, Moves
from lagrangian_hpc.models.equilibrium.design.neighbours import check_neighbours
from lagrangian_hpc.models.equilibrium.design.planner import Planner, prepare
from lagrangian_hpc.models.equilibrium.design.screen import Screen, priced_legs
from lagrangian_hpc.models.equilibrium.design.trials import Sizer
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem


def solve(problem: Problem, run: Run[Plan]) -> None:
    if planner := prepare(problem, run):
        for _, start in planner.trials.of([first_design(planner)], sizing.fit):
            planner.consider(start, "opening")
        if planner.best and not run.should_stop():
            _improve(planner)
        planner.finish()


def _improve(planner: Planner) -> None:
    pairs = len(planner.free_flow_legs.pairs)
    if screen := _screen(planner) if pairs > PARAMETERS.screened_pairs else None:
        explore(planner, screen)
    if planner.best is None or planner.run.should_stop():
        return
    if screen and pairs > PARAMETERS.searched_pairs:
        planner.prove_bound()
        trips = PARAMETERS.sampled_trips << PARAMETERS.sample_doublings
        moves = Moves(screen, screen.prices.sample(trips, np.random.default_rng(planner.run.seed)))
    else:
        (search := _Search(planner, planner.best)).run()
        moves = search.moves
    check_neighbours(planner, moves)


def _screen(planner: Planner) -> Screen | None:
    if (link_costs := planner.direct_link_costs) is None:
        return None
    legs = priced_legs(planner.lower_level, link_costs, planner.run.should_stop)
    return legs and Screen(planner.lower_level, *legs, legs[0])


class _Search:
    def __init__(self, planner: Planner, start: Outcome) -> None:
        self._planner, self._run, self._start = planner, planner.run, start
        self._sites, self._rng = planner.problem.candidates, np.random.default_rng(self._run.seed)
        self._fitted = {start.sites: start}
        self._sized: set[frozenset[int]] = set()
        self._end = self._run.deadline.part(1 - PARAMETERS.checking_share)
        self._moves_end = self._end.part(1 - PARAMETERS.sizing_share)
        planner.lower_level.solve(start.chargers, self._run.should_stop)
        legs = Legs.at(planner.problem, planner.lower_level.traffic.link_costs)
        self.moves = Moves(planner.lower_level, legs.sample(PARAMETERS.sampled_trips, self._rng))

    def run(self) -> None:
        first_descent_end = self._run.deadline.part(PARAMETERS.first_descent_share)
        best, restarts = self._descend(self._start, first_descent_end), 0
        self._planner.prove_bound()
        best = self._descend(best)
        self._size_best_sets(1)
        while restarts < PARAMETERS.most_restarts and not self._must_stop_moving():
            start, restarts = self._fit(self._perturbed(best)), restarts + 1
            if start and (found := self._descend(start)).beats(best):
                best, restarts = found, 0
        self._size_best_sets(PARAMETERS.sets_sized_fully)
        self._trade_chargers()

    def _must_stop_moving(self) -> bool:
        return self._run.should_stop() or self._moves_end.has_passed()

    def _fit(self, chargers: Indices) -> Outcome | None:
        if (sites := sites_of(chargers)) not in self._fitted:
            self._fit_all([chargers])
        return self._fitted.get(sites)

    def _descend(self, design: Outcome, deadline: Deadline | None = None) -> Outcome:
        while not (deadline and deadline.has_passed()) and (better := self._improve(design)):
            design = better
        return design

    def _improve(self, design: Outcome) -> Outcome | None:
        moves: dict[frozenset[int], Move] = {}
        could_serve = self._planner.lower_level.could_serve

        def untried() -> Iterator[Indices]:
            patience = PARAMETERS.patience + PARAMETERS.patience_a_station * len(design.sites)
            for move in self.moves.ranked(design, patience):
                chargers = move.applied_to(design.chargers, self._sites.most)
                moves[sites := sites_of(chargers)] = move
                if self._must_stop_moving() or self._fitted.get(sites, design).beats(design):
                    return
                if sites not in self._fitted and (design.overload or could_serve(chargers)):
                    yield chargers

        self._fit_all(untried(), design)
        outcomes = {moves[sites]: self._fitted[sites] for sites in moves.keys() & self._fitted}
        for move, outcome in outcomes.items():
            if not (design.overload or outcome.beats(design)):
                self.moves.failed[move] = outcome.cost - design.cost * (not outcome.overload)
        best = min(outcomes.values(), key=lambda outcome: outcome.rank, default=design)
        return best if best.beats(design) else None

    def _perturbed(self, design: Outcome) -> Indices:
        """Close one or two stations, and open about as many that would suit the design then."""
        sites, rng, chargers = self._sites, self._rng, design.chargers.copy()
        free = rng.permutation(np.flatnonzero(chargers * (sites.least == 0)))
        closed = free[: rng.integers(1, 3)]
        chargers[closed] = 0
        for _ in range(len(closed) + rng.integers(-1, 2)):
            changes = self.moves.estimate(chargers, design.waits)[-1, :-1]
            changes[closed] = inf
            count = min(np.sum(changes < inf), PARAMETERS.patience)
            if len(choices := np.argsort(changes)[:count]):
                site = rng.choice(choices)
                chargers[site] = sites.most[site]
        return chargers

    def _size_best_sets(self, count: int) -> None:
        """Size the best sets from their fitted sizes, and from the largest, which may differ."""
        distinct = {design.sites: design for design in self._fitted.values()}
        best = nsmallest(count, distinct.values(), key=lambda design: design.rank)
        fitted = [design.chargers for design in best if design.sites not in self._sized]
        self._sized.update(design.sites for design in best)
        self._try([*fitted, *(self._sites.most * (at > 0) for at in fitted)], sizing.size)

    def _trade_chargers(self) -> None:
        """Change the sizes of two stations at once, which a tight service level may need."""
        before = None
        while (best := self._planner.best) and best is not before and not self._run.should_stop():
            before, steps = best, list(sizing.single_changes(self._sites, best.chargers))
            pairs = [dict(pair) for pair in combinations(steps, 2) if pair[0][0] != pair[1][0]]
            drawn = self._rng.permutation(len(pairs))[: PARAMETERS.patience * len(steps)]
            changes = [*(dict([step]) for step in steps), *(pairs[place] for place in drawn)]
            self._try([sizing.changed(best.chargers, at) for at in changes], LowerLevel.solve, best)

    def _fit_all(self, designs: Iterable[Indices], incumbent: Outcome | None = None) -> None:
        sizer = partial(sizing.fit, incumbent=incumbent)
        for chargers, outcome in self._planner.trials.of(designs, sizer, incumbent):
            self._fitted[sites_of(chargers)] = outcome
            self._planner.consider(outcome, "search")

    def _try(self, designs: list[Indices], sizer: Sizer, to_beat: Outcome | None = None) -> None:
        in_time = takewhile(lambda _: not self._end.has_passed(), designs)
        for _, outcome in self._planner.trials.of(in_time, sizer, to_beat):
            self._planner.consider(outcome, "sizing")
