"""The memory that a job's size calls for, fitted to benchmarks/memory.py."""

import numpy as np

from lagrangian_hpc.engine.memory import Memory
from lagrangian_hpc.models.equilibrium.problem import Problem

_SOLVER = 40 * 2**20


def memory(problem: Problem, _method: str) -> Memory:
    """Any rank may try a design, which takes every demand's routes and several sets of legs."""
    trips = problem.trips
    routes = 1_100 * int(np.count_nonzero(trips.petrol) + np.count_nonzero(trips.electric))
    design = _SOLVER + routes + 40 * trips.electric_ends * len(problem.candidates.link)
    return Memory(routes) if problem.is_plain else Memory(design, design)
