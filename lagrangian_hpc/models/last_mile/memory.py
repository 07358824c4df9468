"""The memory that a job's size calls for, fitted to benchmarks/memory.py."""

from lagrangian_hpc.models.base import Memory
from lagrangian_hpc.models.last_mile.problem import Problem

_USUAL_CORE = 32


def memory(problem: Problem, method: str) -> Memory:
    households = len(problem.households.ids)
    # A reach in minutes is not known yet, and of a wide one only a core is held.
    width = problem.nearest_sites if problem.reach_min < 0 else len(problem.sites.ids)
    options = households * min(width, _USUAL_CORE)
    variables = options * len(problem.chargers)
    master = 400 * households + 40 * options
    if method.startswith("exact-"):
        return Memory(master + 10_000 * variables)
    if method != "lagrangian":
        return Memory(master, 5 * options, divided=6_000 * variables)
    search_tables = min(100 * options, 80 * 2**20)
    return Memory(master, 5 * options + search_tables)
