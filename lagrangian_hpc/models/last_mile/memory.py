"""The memory that a job's size calls for, fitted to benchmarks/memory.py."""

from lagrangian_hpc.engine.memory import Memory
from lagrangian_hpc.models.last_mile.patches import count_patches
from lagrangian_hpc.models.last_mile.problem import Problem

_USUAL_CORE = 32


def memory(problem: Problem, method: str) -> Memory:
    households = len(problem.households.ids)
    options = households * _width(problem)
    variables, master = options * len(problem.chargers), 400 * households + 40 * options
    if method.startswith("exact-"):
        return Memory(master + 10_000 * variables)
    if method.startswith("lagrangian-"):
        return Memory(master, 5 * options, divided=6_000 * variables)
    needed = in_patches(problem, households)
    is_read_whole = problem.roads is not None or problem.separate_agencies
    return needed._replace(master=needed.master + 300 * households * is_read_whole)


def in_patches(problem: Problem, households: int) -> Memory:
    """For the default method, with so many households that are read in blocks."""
    options = households * _width(problem)
    groups = min(households, 35 * len(problem.sites.ids))
    master, search_tables = 30 * households + 300 * groups, min(100 * options, 80 * 2**20)
    patches = 150 * households + 30 * options
    if count_patches(households, problem, ranks=2) == 1:
        return Memory(master + patches, 5 * options + search_tables)
    return Memory(master, search_tables, in_shards=patches)


def in_stages(problem: Problem, stages: int) -> Memory:
    """Every rank holds all the stages' options, and the master also solves each stage apart."""
    households = len(problem.households.ids)
    options = stages * households * _width(problem)
    return Memory(600 * stages * households + 50 * options, 30 * options + 80 * 2**20)


def _width(problem: Problem) -> int:
    """A reach in minutes is not known yet, and of a wide one only a core is held."""
    width = problem.nearest_sites if problem.reach_min < 0 else len(problem.sites.ids)
    return min(width, _USUAL_CORE)
