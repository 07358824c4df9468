"""The last step of the search: open, shut or resize each one station, until none does better."""

from collections import Counter
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.lower_level import Outcome
from lagrangian_hpc.models.equilibrium.design.moves import Moves
from lagrangian_hpc.models.equilibrium.design.planner import Planner
from lagrangian_hpc.models.equilibrium.findings import Checks


class _Step(NamedTuple):
    """`site` gets so many chargers more, or with 0 loses all. `kind` is a field of `Checks`."""

    kind: str
    site: int
    change: int


def check_neighbours(planner: Planner, moves: Moves) -> None:
    """The least losses go first, as found or estimated: each gain voids the checks before it."""
    centre, losses = None, dict[_Step, float]()
    while (best := planner.best) and not best.overload and best is not centre:
        if planner.run.should_stop():
            return
        centre, steps = best, _steps(planner, moves, best)
        order = sorted(steps, key=(steps | losses).__getitem__)
        passed = _try(planner, order, centre, losses)
        possible = Counter(step.kind for step in steps)
        counts = {kind: (passed[kind], possible[kind]) for kind in Checks._fields}
        planner.keep_checks(centre, Checks(**counts))


def _steps(planner: Planner, moves: Moves, centre: Outcome) -> dict[_Step, float]:
    """Each with a guess at its loss. A station opens at its largest, to see how many want it."""
    sites, chargers = planner.problem.candidates, centre.chargers
    steps = {_Step("resized", *change): 0.0 for change in sizing.single_changes(sites, chargers)}
    steps |= {_Step("shut", site, 0): 0.0 for site in sorted(centre.sites) if not sites.least[site]}
    estimates = moves.estimate(chargers, centre.waits)[-1]
    closed = np.flatnonzero(chargers == 0).tolist()
    return steps | {
        _Step("opened", site, int(sites.most[site])): estimates[site] for site in closed
    }


def _try(
    planner: Planner, steps: list[_Step], centre: Outcome, losses: dict[_Step, float]
) -> Counter[str]:
    """Until one gains. Notes the `losses`, and counts by kind those that did no better."""
    now, passed = centre.chargers, Counter[str]()
    by_change = {(step.site, step.change or -int(now[step.site])): step for step in steps}
    designs = (sizing.changed(now, {site: change}) for site, change in by_change)
    for chargers, outcome in planner.trials.of(
        designs, partial(sizing.near, centre=centre), centre
    ):
        site = int(np.argmax(chargers != now))
        step = by_change[site, int(chargers[site] - now[site])]
        losses[step] = inf if outcome.overload else outcome.cost - centre.cost
        # An assignment that was stopped shows nothing.
        passed[step.kind] += outcome.overload < inf and not outcome.beats(centre)
        planner.consider(outcome, "one station")
    return passed
