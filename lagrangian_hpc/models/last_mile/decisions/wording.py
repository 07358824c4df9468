"""A site's limits, in words for a reader who does not know the job's keys."""

from lagrangian_hpc.io.headings import heading_of_names
from lagrangian_hpc.models.last_mile.problem import Problem
from lagrangian_hpc.models.users_columns import NAME, label

_LIMITS = {
    "max_chargers": "the room for chargers",
    "max_kw": "the grid connection",
    "max_per_site": "the cap on one type of charger",
}


def site_limit(problem: Problem, site: int, key: str) -> str:
    heading = heading_of_names(problem.site_columns)
    names = {NAME: problem.site_columns[heading]} if heading else {}
    return f"{_LIMITS[key]} at {label(problem.sites.ids[site], names, site)}"
