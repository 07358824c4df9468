import sys

import pytest

from lagrangian_hpc.engine.launcher import Launcher, find_launcher
from tests.support.processes import run, run_cli

SRUN = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "5"}


@pytest.mark.parametrize(
    ("environment", "launcher"),
    [
        ({}, None),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, None),  # a batch script's own process
        ({"PMI_SIZE": ""}, None),
        (SRUN, Launcher("srun", 5, 8)),
        (SRUN | {"PMI_SIZE": "4", "PMI_RANK": "3"}, Launcher("an MPICH-style launcher", 3, 4)),
        (
            SRUN | {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "1"},
            Launcher("Open MPI's mpirun", 1, 2),
        ),
    ],
)
def test_the_innermost_launcher_is_believed(environment, launcher):
    assert find_launcher(environment) == launcher


def test_ranks_that_cannot_reach_their_launcher_do_not_run_as_copies(tmp_path):
    # Without this descriptor, MPICH finds itself alone, as it does under a foreign launcher.
    program = ["env", "-u", "PMI_FD", sys.executable, "-m", "lagrangian_hpc"]
    process = run(*program, "example", tmp_path / "city", ranks=2)
    assert_refused(process, "does not match the MPI library", tmp_path)


@pytest.mark.parametrize(
    "environment",
    [
        {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"},
        {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"},
    ],
)
def test_a_foreign_launcher_is_reported(environment, tmp_path):
    process = run_cli("example", tmp_path / "city", env=environment)
    assert_refused(process, "does not match the MPI library", tmp_path)


def test_a_launcher_with_no_mpi_library_is_reported(tmp_path):
    missing = {"MPI4PY_LIBMPI": str(tmp_path / "libmpi.so")}
    process = run_cli("example", tmp_path / "city", ranks=2, env=missing)
    assert_refused(process, "no MPI library could be loaded", tmp_path)


def test_separate_runs_can_be_asked_for(tmp_path):
    process = run_cli("example", tmp_path, env=SRUN | {"LAGRANGIAN_HPC_MPI": "0"})
    assert (process.returncode, process.stderr) == (0, "")
    assert (tmp_path / "job.toml").exists()


def assert_refused(process, cause, folder):
    assert process.returncode == 2, process.stderr
    (message,) = process.stderr.splitlines()
    assert "2 processes were started" in message
    assert cause in message
    assert not any(folder.iterdir())
