"""The last step of the search: open, shut or resize each one station, until none does better."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import takewhile
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.design.moves import Moves
from lagrangian_hpc.models.equilibrium.design.planner import Planner
from lagrangian_hpc.models.equilibrium.design.screen import Screen
from lagrangian_hpc.models.equilibrium.design.trials import Trials
from lagrangian_hpc.models.equilibrium.findings import Checks
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS


class _Step(NamedTuple):
    """`site` gets so many chargers more. `kind` is a field of `Checks`."""

    kind: str
    site: int
    change: int


def _judged(
    solver: LowerLevel, chargers: Indices, should_stop: Callable[[], bool], centre: Outcome
) -> Outcome:
    """A station that opens or shuts changes the others' loads, so they are sized anew."""
    if np.array_equal(chargers > 0, centre.chargers > 0):
        return solver.solve(chargers, should_stop)
    return sizing.fit(solver, chargers, should_stop, centre)


class Neighbours:
    """A `screen` puts the likeliest gains first, since each gain voids the checks before it."""

    def __init__(self, planner: Planner, moves: Moves, screen: Screen | None = None) -> None:
        self._planner, self._moves, self._sites = planner, moves, planner.problem.candidates
        self._screen = screen and Trials(planner.run, screen)
        self._losses: dict[_Step, float] = {}
        # How the screen changed all stations' sizes, along with an opening or a closure.
        self._resized: dict[_Step, Indices] = {}
        self._seconds_each = inf

    def check(self) -> None:
        planner, centre = self._planner, None
        while (best := planner.best) and not best.overload and best is not centre:
            if planner.run.should_stop():
                return
            centre, passed = best, Counter[str]()
            steps, openings = self._steps(centre)
            first = len(centre.sites) + PARAMETERS.patience
            self._screen_new([*steps, *openings[:first]], centre)
            likeliest = sorted([*steps, *openings[:first]], key=lambda at: self._losses.get(at, 0))
            self._try(likeliest, centre, passed)
            # The others seldom pay, so they are worth the time only if it proves something.
            seconds = self._seconds_each * len(openings[first:]) if openings[first:] else inf
            if planner.best is centre and seconds < planner.run.deadline.seconds_left:
                self._try(openings[first:], centre, passed)
            possible = Counter(step.kind for step in (*steps, *openings))
            counts = {kind: (passed[kind], possible[kind]) for kind in Checks._fields}
            planner.keep_checks(centre, Checks(**counts))

    def _steps(self, centre: Outcome) -> tuple[list[_Step], list[_Step]]:
        """Those at the open stations, and the openings with the most promising first."""
        sites, chargers = self._sites, centre.chargers
        steps = [_Step("resized", *change) for change in sizing.single_changes(sites, chargers)]
        steps += [_Step("shut", site, 0) for site in sorted(centre.sites) if not sites.least[site]]
        order = np.argsort(self._moves.estimate(chargers, centre.waits)[-1, :-1], kind="stable")
        return steps, [_Step("opened", site, 0) for site in order[chargers[order] == 0].tolist()]

    def _design(self, step: _Step, centre: Outcome) -> Indices:
        sites, chargers = self._sites, centre.chargers.copy()
        if step.kind == "resized":
            return sizing.changed(chargers, {step.site: step.change})
        resized = np.clip(chargers + self._resized.get(step, 0), sites.least.clip(1), sites.most)
        chargers[chargers > 0] = resized[chargers > 0]
        size = resized[step.site] if step in self._resized else sites.most[step.site]
        chargers[step.site] = size * (step.kind == "opened")
        return chargers

    def _outcomes(
        self, trials: Trials, steps: Iterable[_Step], centre: Outcome, to_beat: Outcome | None
    ) -> Iterator[tuple[_Step, Outcome]]:
        begun: dict[bytes, _Step] = {}

        def designs() -> Iterator[Indices]:
            for step in steps:
                begun[(chargers := self._design(step, centre)).tobytes()] = step
                yield chargers

        for chargers, outcome in trials.of(designs(), partial(_judged, centre=centre), to_beat):
            step = begun.pop(chargers.tobytes())
            self._losses[step] = inf if outcome.overload else outcome.cost - centre.cost
            yield step, outcome

    def _screen_new(self, steps: list[_Step], centre: Outcome) -> None:
        if self._screen and (new := [step for step in steps if step not in self._losses]):
            end = self._planner.run.deadline.part(PARAMETERS.screening_share)
            screened = self._screen.lower_level.solve(centre.chargers, end.has_passed)
            in_time = takewhile(lambda _: not end.has_passed(), new)
            for step, outcome in self._outcomes(self._screen, in_time, screened, None):
                if outcome.sites ^ centre.sites == {step.site}:
                    self._resized[step] = outcome.chargers - centre.chargers

    def _try(self, steps: list[_Step], centre: Outcome, passed: Counter[str]) -> None:
        planner, started, count = self._planner, monotonic(), 0
        for step, outcome in self._outcomes(planner.trials, steps, centre, centre):
            # An assignment that was stopped shows nothing.
            passed[step.kind] += outcome.overload < inf and not outcome.beats(centre)
            count += 1
            planner.consider(outcome, "one station")
        if count:
            self._seconds_each = PARAMETERS.opening_solves * (monotonic() - started) / count
