"""What a rank does as its script exits: it tells the others, who may be about to wait for it."""

import atexit
import inspect
import os
import signal
import sys
import traceback
from contextlib import suppress
from math import inf
from pathlib import Path

from lagrangian_hpc.engine.launcher import (
    BrokenLaunch,
    find_launcher,
    is_one_of_several,
    opted_out,
    running_world,
)

# How long a rank that fails before the first run waits for the others, before it ends them.
_PATIENCE_SECONDS = 10
# With none of these, the processes are copies that no MPI library can join together.
_LINES_TO_A_LAUNCHER = ("PMI_RANK", "PMIX_RANK", "PALS_RANKID")


def tell_the_others_at_exit() -> None:
    """For the package's import, since a script may fail before it calls anything."""
    # `python -m mpi4py` aborts a job in which a rank fails, and waiting would hold that up.
    is_guarded = "mpi4py.run" in sys.modules
    if find_launcher(os.environ) or running_world():
        atexit.register(_leave, os.getpid(), _is_imported_by_every_rank(), is_guarded)


def _leave(rank_process: int, all_will_answer: bool, is_guarded: bool) -> None:
    if os.getpid() != rank_process or opted_out():
        return
    error = getattr(sys, "last_value", None)
    if "mpi4py.MPI" in sys.modules:
        if is_guarded or not running_world():
            return
    elif not _may_start_mpi(has_failed=error is not None):
        return
    elif error is not None:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(_PATIENCE_SECONDS)  # MPI starts only when all ranks start it.
    elif not all_will_answer:
        return
    with suppress(BrokenLaunch):
        if is_one_of_several():
            signal.alarm(0)
            _answer(error, all_will_answer)


def _answer(error: BaseException | None, all_will_answer: bool) -> None:
    from lagrangian_hpc.engine.roll_call import roll_call

    if error is not None:
        # After a run, the others may be saving its result.
        patience = inf if roll_call.has_met else _PATIENCE_SECONDS
        roll_call.leave(traceback.format_exception_only(error)[-1].strip(), patience)
    elif all_will_answer or roll_call.has_met:
        roll_call.leave("its script ended, or called sys.exit", inf)


def _is_imported_by_every_rank() -> bool:
    """An import within a block, as under `if rank == 0`, may be this rank's alone."""
    machinery = ("<frozen ", str(Path(__file__).parents[1]) + os.sep)
    callers = [caller for caller in inspect.stack(0) if not caller.filename.startswith(machinery)]
    return all(caller.positions and caller.positions.col_offset == 0 for caller in callers)


def _may_start_mpi(has_failed: bool) -> bool:
    """A rank can start MPI once only, and the programs that it runs inherit its variables."""
    if not any(name in os.environ for name in _LINES_TO_A_LAUNCHER):
        return False
    parent = Path("/proc", str(os.getppid()))
    try:
        lines = os.fsdecode((parent / "environ").read_bytes()).split("\0")
        inherited = dict(line.partition("=")[::2] for line in lines)
        if find_launcher(inherited) != find_launcher(os.environ):
            return True
        # A shell may have another program to run, but hardly after a failure.
        return has_failed and not (parent / "exe").samefile(sys.executable)
    except OSError as error:
        return isinstance(error, PermissionError)  # The parent is Slurm's daemon.
