"""What it would cost to shut an open site, or to open a shut one.

From above: the plan is solved again around the site, and priced afresh. From below: the stored
prices, under which the site's station is on its own. A small job is solved again whole, for both.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from math import inf
from time import monotonic

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.models.bounds import CLAIM
from lagrangian_hpc.models.decisions import Explanation, Finished
from lagrangian_hpc.models.last_mile.decisions.differences import changes, moves
from lagrangian_hpc.models.last_mile.decisions.neighbourhood import Neighbourhood
from lagrangian_hpc.models.last_mile.lagrangian import method as one_stage
from lagrangian_hpc.models.last_mile.lagrangian.staged import method as staged
from lagrangian_hpc.models.last_mile.problem import SLACK, TIES, VALUES, Plan, Problem
from lagrangian_hpc.models.last_mile.roll_out.evaluate import evaluate
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut, joined
from lagrangian_hpc.models.last_mile.tables import sites_known
from lagrangian_hpc.models.users_columns import names_among

_FIRST_STATIONS = 8
# Steps of the method on a neighbourhood, and for a bound on the whole.
_STEPS = 10
# Beyond this, there is no time to better the stored bound.
_MOST_HOUSEHOLDS = 50_000
# Of the time that is left: for a neighbourhood, and for the whole.
_NEARBY_SHARE, _WHOLE_SHARE = 0.5, 0.75


def explain(
    problem: Problem | RollOut, finished: Finished, bound: float | None, site_id: str
) -> Explanation:
    """`bound` is that of the run, if it was of this very job."""
    roll_out = RollOut.of(problem)
    plans, sites = roll_out.split(finished.plan), roll_out.last.sites
    known, meant = sites_known(roll_out.last)
    if not len(site := meant[known == site_id]):
        raise InputError(f"unknown site {quoted(site_id)}{did_you_mean(site_id, known)}")
    listings = np.flatnonzero(sites.ids == sites.ids[site[0]])
    is_open, cost = bool(plans[-1].counts[listings].any()), finished.evaluation.objective
    search = _Search(
        roll_out,
        plans,
        int(listings[0]),
        _stored_bound(finished.multipliers, bound, listings, is_open),
    )
    if not (reason := _rule_against(roll_out.last, listings, is_open)):
        seconds = finished.deadline.seconds_left  # Compiling does not count.
        (staged.have_kernels if len(plans) > 1 else one_stage.have_kernels)(_run(Deadline()))
        deadline = Deadline.after(seconds)
        # Any one agency may open it.
        jobs = (
            [_shut(roll_out, listings)]
            if is_open
            else [_open(roll_out, at) for at in listings.tolist()]
        )
        ends = [search.solve(job, deadline.part(1 / (len(jobs) - n))) for n, job in enumerate(jobs)]
        proofs = [end.reason for end in ends if end.infeasible]
        reason = proofs[0] if len(proofs) == len(ends) else None
        bounds = [end.bound or 0.0 for end in ends if not end.infeasible]
        search.bound = max(search.bound, min(bounds, default=0.0))
    return Explanation(
        site=sites.ids[site[0]],
        name=names_among(roll_out.last.site_columns, len(sites.ids))[site[0]],
        open=is_open,
        at_least=0.0 if reason else min(search.bound, search.cost) - cost,
        at_most=search.cost - cost if search.cost < inf else None,
        reason=reason,
        changes=pd.concat(changes(roll_out, plans, search.best), ignore_index=True),
        moves=pd.concat(moves(roll_out, plans, search.best), ignore_index=True),
    )


class _Search:
    """The `best` plan that does as asked and its `cost`, and a `bound` on all that do."""

    def __init__(self, roll_out: RollOut, plans: list[Plan], site: int, bound: float) -> None:
        self._roll_out, self._plans, self._site = roll_out, plans, site
        self.best, self.cost, self.bound = plans, inf, bound

    def solve(self, job: RollOut, deadline: Deadline) -> Record[Plan]:
        """Returns what is proved of the whole `job`, in which the site is decided."""
        for doublings in count():
            near = Neighbourhood.around(job, self._plans, self._site, _FIRST_STATIONS << doublings)
            if near.inside.all():
                whole = _solve(job, deadline.part(_WHOLE_SHARE), steps=None)
                if whole.plan:
                    self._take(job, job.split(whole.plan))
                return whole
            if all(map(len, near.rows)):
                part = near.cut_out(job, self._plans)
                found = _solve(part, deadline.part(_NEARBY_SHARE), _STEPS).plan
                if found and self._take(job, near.put_back(self._plans, part.split(found))):
                    break
            if deadline.has_passed():
                break
        # A plan from here would also differ far from the site, for reasons of its own.
        is_worthwhile = len(job.last.households.ids) <= _MOST_HOUSEHOLDS or not self.bound
        return _solve(job, deadline.part(_WHOLE_SHARE if is_worthwhile else 0), _STEPS)

    def _take(self, job: RollOut, plans: list[Plan]) -> bool:
        """Says whether the plan keeps every rule."""
        if (evaluation := evaluate(job, joined(plans))).violations:
            return False
        if evaluation.objective < self.cost:
            self.best, self.cost = plans, evaluation.objective
        return True


def _solve(job: RollOut, deadline: Deadline, steps: int | None) -> Record[Plan]:
    run = _run(deadline)
    if run.should_stop():
        return run.record
    if len(job.stages) > 1:
        staged.solve(job, run, steps)
    else:
        limits, budget = job.last.limits, job.stages[0].capital_budget
        limits = replace(limits, capital_budget=min(limits.capital_budget, budget))
        one_stage.solve(replace(job.last, limits=limits), run, steps)
    return run.record


def _run(deadline: Deadline) -> Run[Plan]:
    clock = Clock(monotonic(), deadline.seconds_left)
    return Run(Team.alone(), Record(clock), clock, target_gap=0.0, seed=0)


def _stored_bound(
    stored: Mapping[str, Array], bound: float | None, listings: Ints, is_open: bool
) -> float:
    """At the stored prices, to shut a station loses its gain, and to open one adds its loss."""
    if TIES not in stored:  # Release 0.1.0 bounded a narrower choice of sites.
        return 0.0
    values = stored[VALUES][listings] if VALUES in stored else np.zeros(1)
    rise = -np.minimum(values, 0).sum() if is_open else np.maximum(values, 0).min()
    return max(float(stored.get(CLAIM, 0.0) + (rise if rise < inf else 0)), bound or 0.0)


def _rule_against(problem: Problem, listings: Ints, is_open: bool) -> str | None:
    sites = problem.sites
    if is_open:
        if problem.installed[listings].any():
            return "its installed chargers stay"
        return "its status is 'required'" if sites.is_required[listings].any() else None
    if not sites.usable[listings].any():
        return "its status, its max_chargers or policy.sites rules it out"
    least_kw = min((one.kw for one in problem.chargers if one.max_per_site), default=inf)
    has_room = least_kw < inf and least_kw <= sites.max_kw[listings[0]] + SLACK
    return None if has_room else "no charger fits its max_kw and max_per_site"


def _shut(roll_out: RollOut, listings: Ints) -> RollOut:
    is_frozen = roll_out.last.sites.is_frozen.copy()
    is_frozen[listings] = True
    sites = replace(roll_out.last.sites, is_frozen=is_frozen)
    return roll_out.with_problems(replace(problem, sites=sites) for problem in roll_out.problems)


def _open(roll_out: RollOut, site: int) -> RollOut:
    """By the last stage. Its charger may stand idle."""
    *earlier, last = roll_out.problems
    is_required = last.sites.is_required | (np.arange(len(last.sites.ids)) == site)
    sites, keys = replace(last.sites, is_required=is_required), (*last.planning_keys, "required")
    return roll_out.with_problems([*earlier, replace(last, sites=sites, planning_keys=keys)])
