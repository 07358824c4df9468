"""What a job's size means for a rank's memory and for the clock."""

import numpy as np

from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import NO_SITE

_MOST_CHOICES_A_RANK = 250_000
_CLOSING_SECONDS_A_CHOICE = 8e-6


def count_choices(prepared: Prepared) -> int:
    """How many assignment variables the job has."""
    return int(np.count_nonzero(prepared.network.options != NO_SITE)) * len(prepared.banks.most)


def refuse_if_too_large(method: str, choices: int, ranks: int | None) -> None:
    """Before memory runs out. `ranks` is None for a model that cannot be divided."""
    if choices > _MOST_CHOICES_A_RANK * (ranks or 1):
        needed = -(-choices // _MOST_CHOICES_A_RANK)
        more_ranks = "" if ranks is None else f", or at least {needed} worker ranks"
        raise InputError(
            f"the job is too large for {method}: its size is {choices:,} assignment variables, "
            f"and a rank holds at most {_MOST_CHOICES_A_RANK:,}. "
            f"Use the default, --method lagrangian{more_ranks}"
        )


def keep_time_to_close(clock: Clock, choices: float) -> None:
    """A solver with this many on one rank is slow to stop, and to free its memory."""
    clock.reserve += min(_CLOSING_SECONDS_A_CHOICE * choices, 0.2 * clock.limit)
