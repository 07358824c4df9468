"""The published methods refuse, before they start, a job on which they would get nowhere."""

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.equilibrium.problem import Problem

# Designs to size, times the pairs that each of their assignments routes: hours on a core.
_MOST_WORK = 60_000_000


def most_designs(problem: Problem) -> int:
    return _MOST_WORK // max(len(problem.trips.origin), 1)


def refuse_above(method: str, count: int, what: str, limit: int) -> None:
    if count > limit:
        raise InputError(
            f"the job is too large for {method}: it has {count:,} {what}, and the limit is "
            f"{limit:,}. Use the default, --method search"
        )
