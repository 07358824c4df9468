"""What the launcher's environment says, and whether the MPI library agrees with it."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass

from lagrangian_hpc.engine.transport import InProcess, Transport
from lagrangian_hpc.errors import InputError

_OPEN_MPI = "Open MPI's mpirun"
_OPT_OUT = "LAGRANGIAN_HPC_MPI"

# In order of trust. SLURM_NTASKS is left out: it is set in a batch script's single process too.
_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", _OPEN_MPI),
    ("PMI_SIZE", "PMI_RANK", "an MPICH-style launcher"),
    ("PALS_LOCAL_SIZE", "PALS_RANKID", "PALS"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "srun"),
)


@dataclass(frozen=True)
class Launcher:
    name: str
    rank: int
    size: int


def find_launcher(environment: Mapping[str, str]) -> Launcher | None:
    for size, rank, name in _VARIABLES:
        if environment.get(size, "").isdigit():
            given = environment.get(rank, "")
            return Launcher(name, int(given) if given.isdigit() else 0, int(environment[size]))
    return None


def _opted_out() -> bool:
    return os.environ.get(_OPT_OUT) == "0"


def _running_world() -> tuple[int, int] | None:
    if "mpi4py.MPI" not in sys.modules:
        return None
    from lagrangian_hpc.engine import mpi

    return mpi.world() if mpi.is_running() else None


def is_lead_rank() -> bool:
    """Whether this is the one process of its run that reads, prints and writes."""
    if _opted_out():
        return True
    if (world := _running_world()) and world[1] > 1:
        return world[0] == 0
    launcher = find_launcher(os.environ)
    return launcher is None or launcher.rank == 0


def connect() -> Transport:
    """MPI if this process is one of several, and otherwise no MPI at all."""
    launcher, world = find_launcher(os.environ), _running_world()
    if _opted_out():
        return InProcess()
    if world is None or world[1] == 1:
        if launcher is None or launcher.size == 1:
            return InProcess()
        _start_mpi(launcher)
    from lagrangian_hpc.engine.mpi import MpiTransport

    return MpiTransport()


def _start_mpi(launcher: Launcher) -> None:
    started = f"{launcher.size} processes were started by {launcher.name}"
    try:
        from lagrangian_hpc.engine import mpi
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"{started}, but no MPI library could be loaded ({str(error).splitlines()[0]}). "
            "Load your cluster's MPI module, or install one with `pip install mpich`."
        ) from None
    library = mpi.library()
    wrong_family = launcher.name == _OPEN_MPI and library.startswith(("MPICH", "Intel", "MVAPICH"))
    if wrong_family or mpi.world()[1] == 1:
        raise InputError(
            f"{started}, which does not match the MPI library ({library}): each would solve the "
            "whole job alone. Use the mpiexec that came with that library, or name its interface "
            f"to Slurm, as in `srun --mpi=pmi2`. For separate runs on purpose, set {_OPT_OUT}=0."
        )
