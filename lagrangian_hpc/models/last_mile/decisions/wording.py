"""A site's limits, in words for a reader who does not know the job's keys."""

from lagrangian_hpc.models.last_mile.problem import Problem
from lagrangian_hpc.models.users_columns import label

_LIMITS = {
    "max_chargers": "the room for chargers",
    "max_kw": "the grid connection",
    "max_per_site": "the cap on one type of charger",
}


def site_limit(problem: Problem, site: int, key: str) -> str:
    return f"{_LIMITS[key]} at {label(problem.sites.ids[site], problem.site_columns, site)}"
