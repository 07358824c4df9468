"""The memory that a job's size calls for, fitted to benchmarks/memory.py."""

from lagrangian_hpc.engine.memory import Memory
from lagrangian_hpc.models.equilibrium.problem import Problem

_SOLVER = 40 * 2**20


def memory(problem: Problem, _method: str) -> Memory:
    """Any rank may try a design, which takes the routes of every pair."""
    routes = 1_100 * len(problem.trips.origin)
    return Memory(routes) if problem.is_plain else Memory(_SOLVER + routes, _SOLVER + routes)
