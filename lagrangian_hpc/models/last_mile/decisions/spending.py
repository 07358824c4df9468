"""What some stations take of a job's limits."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.models.last_mile.problem import Problem


class Spending(NamedTuple):
    """Named after the limits."""

    max_sites: float
    site_budget_per_day: float
    charger_budget_per_day: float
    capital_budget: float


def spending(problem: Problem, counts: Indices) -> Spending:
    sites, new = problem.sites, np.maximum(counts - problem.installed, 0)
    kw, per_day, capital = np.array([(c.kw, c.cost_per_day, c.capital) for c in problem.chargers]).T
    grid = problem.grid_per_kw * np.maximum(new @ kw - sites.spare_kw, 0).sum()
    is_built, bought = new.any(axis=1), new.sum(axis=0)
    return Spending(
        float(np.sum(counts.any(axis=1) & ~sites.is_existing)),
        float(sites.cost_per_day[is_built].sum() + problem.works_annuity * grid),
        float(bought @ per_day),
        float(sites.capital[is_built].sum() + grid + bought @ capital),
    )
