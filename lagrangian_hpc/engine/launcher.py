"""What the launcher's environment says, and whether the MPI library agrees with it."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass

from lagrangian_hpc.engine.transport import InProcess, Transport
from lagrangian_hpc.errors import InputError

OPT_OUT = "LAGRANGIAN_HPC_MPI"
THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
MPICH_FAMILY = ("MPICH", "Intel", "MVAPICH")
GET_A_LIBRARY = "Load your cluster's MPI module, or install one with `pip install mpich`."
ANY_FUNCTION = "another function"

_OPEN_MPI, _PALS = "Open MPI's mpirun", "PALS"

# In order of trust. SLURM_NTASKS is left out: it is set in a batch script's single process too.
_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", _OPEN_MPI),
    ("PMI_SIZE", "PMI_RANK", "an MPICH-style launcher"),
    ("PALS_LOCAL_SIZE", "PALS_RANKID", _PALS),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "srun"),
)


@dataclass(frozen=True)
class Launcher:
    """It started `size` processes, or perhaps more if `may_be_more`."""

    name: str
    rank: int
    size: int
    may_be_more: bool = False


class BrokenLaunch(InputError):
    """Several processes were started, and they cannot reach each other."""

    def __init__(self, launcher: Launcher, cause: str, cure: str) -> None:
        count = f"at least {launcher.size}" if launcher.may_be_more else launcher.size
        self.fault, self.cure = f"{count} processes were started by {launcher.name}, {cause}", cure
        super().__init__(f"{self.fault}. {cure}")


def find_launcher(environment: Mapping[str, str]) -> Launcher | None:
    for size_variable, rank_variable, name in _VARIABLES:
        if _is_left_by_a_prompt(size_variable, environment):
            continue
        size, given = environment.get(size_variable, ""), environment.get(rank_variable, "")
        if size.isdigit():
            rank = int(given) if given.isdigit() else 0
            if name == _PALS:  # It counts the ranks on this node only.
                return Launcher(name, rank, max(int(size), rank + 1), may_be_more=True)
            return Launcher(name, rank, int(size))
    return None


def _is_left_by_a_prompt(variable: str, environment: Mapping[str, str]) -> bool:
    """The shell of `srun --pty bash` is one task of a step, but what is typed in it runs alone."""
    # srun sets PMI_SIZE too, but only mpiexec sets MPI_LOCALNRANKS.
    from_srun = variable.startswith("SLURM_") or (
        variable == "PMI_SIZE" and "MPI_LOCALNRANKS" not in environment
    )
    if not from_srun or "SLURM_PTY_PORT" not in environment:
        return False
    try:  # The tasks of a further srun inherit that variable, but not the terminal.
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return environment.get("SLURM_TASK_PID") != str(os.getpid())


def opted_out() -> bool:
    return os.environ.get(OPT_OUT) == "0"


def running_world() -> tuple[int, int] | None:
    if "mpi4py.MPI" not in sys.modules:
        return None
    from lagrangian_hpc.engine import mpi

    return mpi.world() if mpi.is_running() else None


def is_lead_rank() -> bool:
    """Whether this is the one process of its run that reads, prints and writes."""
    if opted_out():
        return True
    if (world := running_world()) and world[1] > 1:
        return world[0] == 0
    launcher = find_launcher(os.environ)
    return launcher is None or launcher.rank == 0


def connect(function: str = ANY_FUNCTION) -> Transport:
    """MPI if this process is one of several, all in `function`, and otherwise no MPI at all."""
    if opted_out() or not is_one_of_several():
        return InProcess()
    from lagrangian_hpc.engine.mpi import MpiTransport
    from lagrangian_hpc.engine.roll_call import roll_call

    roll_call.meet(function)
    return MpiTransport()


def load_library() -> str:
    """The MPI library's name and version, without starting it. Raises ImportError if none loads."""
    try:
        from lagrangian_hpc.engine import mpi
    except (ImportError, RuntimeError) as error:
        cause = str(error).splitlines()[0]
        raise ImportError(f"no MPI library could be loaded ({cause})") from None
    return mpi.library()


def is_one_of_several() -> bool:
    """Starts MPI if a launcher says so."""
    if (world := running_world()) and world[1] > 1:
        return True
    launcher = find_launcher(os.environ)
    if launcher is None or (launcher.size == 1 and not launcher.may_be_more):
        return False
    return _start_mpi(launcher) > 1


def _start_mpi(launcher: Launcher) -> int:
    """The number of ranks."""
    try:
        library = load_library()
    except ImportError as error:
        if launcher.size == 1:
            return 1
        raise BrokenLaunch(launcher, f"but {error}", GET_A_LIBRARY) from None
    from lagrangian_hpc.engine import mpi

    wrong_family = launcher.name == _OPEN_MPI and library.startswith(MPICH_FAMILY)
    if wrong_family or mpi.world()[1] == 1 < launcher.size:
        interface = "pmi2" if library.startswith(MPICH_FAMILY) else "pmix"
        intel = ", with I_MPI_PMI_LIBRARY naming Slurm's libpmi2.so" * library.startswith("Intel")
        raise BrokenLaunch(
            launcher,
            f"which does not match the MPI library ({library}): each would solve the whole job "
            "alone",
            "Use the mpiexec that came with that library, or name its interface to Slurm, as in "
            f"`srun --mpi={interface}`{intel}. For separate runs on purpose, set {OPT_OUT}=0.",
        )
    return mpi.world()[1]
