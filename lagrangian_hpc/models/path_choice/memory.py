"""The memory that a job's size calls for, fitted to benchmarks/memory.py."""

from lagrangian_hpc._arrays import Flags, Indices
from lagrangian_hpc.engine.memory import Memory

_SOLVER = 70 * 2**20


def memory(demands: int, is_candidate: Flags, existing: Indices) -> Memory:
    pairs = demands * int((is_candidate | (existing > 0)).sum())
    return Memory(_SOLVER + 32 * pairs, _SOLVER + 24 * pairs)
