"""Ranks meet before each run, and once more as they exit, so none waits for one that has gone."""

from math import inf

from lagrangian_hpc.engine import mpi
from lagrangian_hpc.errors import InputError, RunError

_GONE = "gone: "


class _RollCall:
    def __init__(self) -> None:
        self.has_met = False
        self._absence: str | None = None

    def meet(self, function: str) -> None:
        """Returns if every rank has come, and for the same `function`. Otherwise all raise."""
        if self._absence is None:
            answers = mpi.exchange(function, inf)
            if not self.has_met:
                self.has_met = True
                mpi.before_finalize(lambda: self.leave("it finalised MPI", inf))
            if gone := [rank for rank, answer in enumerate(answers) if answer.startswith(_GONE)]:
                more = f" and {len(gone) - 1} more" if len(gone) > 1 else ""
                cause = answers[gone[0]].removeprefix(_GONE)
                self._absence = f"rank {gone[0]}{more} left before a call that all ranks must make"
                self._absence += f": {cause}"
        if self._absence is not None:
            raise RunError(self._absence)
        for rank, answer in enumerate(answers):
            if answer != answers[0]:
                raise InputError(
                    f"rank {rank} called {answer} where rank 0 called {answers[0]}. "
                    "Every rank must make the same calls, in the same order"
                )

    def leave(self, cause: str, patience: float) -> None:
        """Wait until the others leave too, or try to meet. Past `patience`, end them."""
        if self._absence is None and not mpi.will_abort():
            self._absence = f"this rank has left: {cause}"
            mpi.exchange(_GONE + cause, patience)


roll_call = _RollCall()
