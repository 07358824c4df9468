"""Why a trip stays home. Each gets the cause that is hardest to remove, of those that hold."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints, Texts
from lagrangian_hpc.models.path_choice.evaluate import TIE_MIN
from lagrangian_hpc.models.path_choice.evaluate.routes import quickest_without_waits
from lagrangian_hpc.models.path_choice.problem import Plan, Problem

NO_ROAD = "no road can be driven within the range"
NO_SITES = "no route is within range, even with a station at every site"
FAR_SITES = "every route takes too long, even with a station at every site"
NO_STATIONS = "the plan's stations give it no route within range"
FAR_STATIONS = "every route by the plan's stations takes too long, even with no queues"
JUST_IN_TIME = "its quickest route only just meets the time limit, so drivers may stay home"
QUEUES = "queues at the stations on its routes would take it to its time limit or past it"

# Origins by sites by sites. Routes with every site open take about a second at this size.
_MOST_WORK = 2e8


def why_unserved(problem: Problem, plan: Plan) -> Texts:
    """By demand, for a plan whose drivers keep the rules. Empty for one that travels."""
    reasons = np.full(len(plan.stops), "", dtype=object)
    home = np.flatnonzero([not stops for stops in plan.stops])
    limit = problem.demands.limit_min[home]
    built = quickest_without_waits(problem, np.flatnonzero(plan.counts), home)
    is_late = built > limit + TIE_MIN
    at_best = np.zeros(len(home))
    at_best[is_late] = _with_every_site(problem, plan, home[is_late])
    causes = {
        NO_ROAD: limit == 0,
        NO_SITES: np.isinf(at_best),
        FAR_SITES: at_best > limit + TIE_MIN,
        NO_STATIONS: np.isinf(built),
        FAR_STATIONS: is_late,
        JUST_IN_TIME: built >= limit - TIE_MIN,
    }
    reasons[home] = np.select(list(causes.values()), list(causes), QUEUES)
    return reasons


def _with_every_site(problem: Problem, plan: Plan, some: Ints) -> Floats:
    """The least minutes of these demands, or 0 where they are not worked out."""
    is_site = problem.stations.is_candidate | (problem.stations.existing + plan.counts > 0)
    sites, origins = np.flatnonzero(is_site), len(np.unique(problem.demands.origin[some]))
    has_its_baseline = is_site[problem.roads.is_through].all()
    if has_its_baseline or origins * len(sites) ** 2 > _MOST_WORK:
        return np.zeros(len(some))
    return quickest_without_waits(problem, sites, some)
