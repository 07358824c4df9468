"""The memory that a job's size calls for, fitted to benchmarks/memory.py."""

from lagrangian_hpc._arrays import Flags, Indices
from lagrangian_hpc.engine.memory import Memory

_SOLVER = 70 * 2**20


def memory(
    demands: int, is_candidate: Flags, existing: Indices, by_pair: tuple[int, int] = (32, 24)
) -> Memory:
    """`by_pair` has the bytes for each demand and site, on the first rank and on the others."""
    pairs = demands * int((is_candidate | (existing > 0)).sum())
    return Memory(_SOLVER + by_pair[0] * pairs, _SOLVER + by_pair[1] * pairs)
