"""The MPI transport. No other module imports mpi4py."""

import atexit
import os
import re
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic

import mpi4py
import mpi4py.run

from lagrangian_hpc.engine.transport import wait_for

if "mpi4py.MPI" not in sys.modules:
    # The library is checked against the launcher first: a mismatch can crash in MPI_Init.
    mpi4py.rc.initialize = False
    mpi4py.rc.finalize = True

from mpi4py import MPI
from mpi4py.util import pkl5

_STANDARD_ERROR = 2
_LINE_BYTES = 256
_abandoned: list[MPI.Request] = []


def library() -> str:
    name, version = MPI.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


def is_running() -> bool:
    return MPI.Is_initialized() and not MPI.Is_finalized()


def world() -> tuple[int, int]:
    """This process's rank and the number of ranks, starting MPI if need be."""
    if not MPI.Is_initialized():
        MPI.Init_thread(MPI.THREAD_FUNNELED)
        _unname_shared_memory()
    return MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size


def _unname_shared_memory() -> None:
    """MPICH names its memory after the Slurm job, and a kill leaves it behind. The job would then
    crash in MPI_Init when it is requeued. Memory that every rank has mapped needs no name."""
    MPI.COMM_WORLD.Barrier()
    with suppress(OSError):
        maps = Path("/proc/self/maps").read_text(errors="replace")
        for name in re.findall(r"/dev/shm/mpich_shm_\w+", maps):
            Path(name).unlink(missing_ok=True)


def exchange(line: str, patience: float) -> list[str]:
    """The start of every rank's line. Past `patience` there are none, and the job ends on exit."""
    own = line.encode(errors="replace")[:_LINE_BYTES].ljust(_LINE_BYTES)
    lines, deadline = bytearray(_LINE_BYTES * MPI.COMM_WORLD.size), monotonic() + patience
    everyone = MPI.COMM_WORLD.Iallgather(own, lines)
    try:
        wait_for(lambda: everyone.Test() or monotonic() > deadline or None)
    finally:
        if not (is_complete := everyone.Test()):
            _abort_at_exit(everyone)
    if not is_complete:
        return []
    starts = range(0, len(lines), _LINE_BYTES)
    return [lines[start : start + _LINE_BYTES].decode(errors="ignore").rstrip() for start in starts]


def before_finalize(action: Callable[[], None]) -> None:
    """For a script that calls `MPI.Finalize` itself, which first deletes these attributes."""
    MPI.COMM_SELF.Set_attr(MPI.Comm.Create_keyval(delete_fn=lambda *_: action()), True)


def will_abort() -> bool:
    return bool(_abandoned)


def _abort_at_exit(unfinished: MPI.Request) -> None:
    _abandoned.append(unfinished)
    mpi4py.run.set_abort_status(1)
    # By then the cause has been printed, and the library's notice of the abort would only bury it.
    atexit.register(os.dup2, os.open(os.devnull, os.O_WRONLY), _STANDARD_ERROR)


class MpiTransport:
    """Pickles with out-of-band buffers: arrays travel uncopied and may pass 2 GB."""

    def __init__(self) -> None:
        self.rank, self.size = world()
        self._inbox: deque[tuple[int, object]] = deque()
        # A communicator of our own keeps the user's messages, and earlier runs', apart.
        comm, made = MPI.COMM_WORLD.Idup()
        wait_for(lambda: made.Test() or None)
        self._comm = pkl5.Intracomm(comm)

    def send(self, messages: dict[int, object]) -> None:
        requests = [self._comm.isend(message, rank) for rank, message in messages.items()]
        self._receive_until(lambda: pkl5.Request.testall(requests)[0])

    def poll(self) -> tuple[int, object] | None:
        self._receive()
        return self._inbox.popleft() if self._inbox else None

    def close(self, farewells: dict[int, object], patience: float) -> None:
        requests = [self._comm.isend(message, rank) for rank, message in farewells.items()]
        deadline, everyone = monotonic() + patience, self._comm.Ibarrier()
        self._receive_until(lambda: everyone.Test() or monotonic() > deadline)
        if everyone.Test():
            pkl5.Request.waitall(requests)
            self._comm.Free()
        else:
            _abort_at_exit(everyone)

    def _receive(self) -> None:
        status = MPI.Status()
        while self._comm.Iprobe(status=status):
            self._inbox.append((status.source, self._comm.recv(source=status.source)))

    def _receive_until(self, done: Callable[[], bool]) -> None:
        # Two ranks that send to each other at once would otherwise wait for ever.
        def look() -> bool | None:
            self._receive()
            return done() or None

        wait_for(look)
