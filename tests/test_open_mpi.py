"""Open MPI beside MPICH. `make test-openmpi` installs it, and names its launcher and library."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import lagrangian_hpc as lh
from tests.doctor.report import DOCTOR, Report
from tests.support.processes import find_mpiexec, run

pytestmark = pytest.mark.openmpi

PROGRAM = sys.executable, "-m", "lagrangian_hpc"


@pytest.fixture(params=[("Open MPI", "MPICH"), ("MPICH", "Open MPI")], ids=" starts ".join)
def mismatch(request):
    """One's launcher, and the other's name with the environment that loads it."""
    launcher, library = request.param
    launchers = {"MPICH": Path(sys.prefix, "bin", "mpiexec"), "Open MPI": Path(find_mpiexec())}
    libraries = {"MPICH": f"{sys.prefix}/lib", "Open MPI": os.environ["MPI4PY_LIBMPI"]}
    return launchers[launcher], library, {"MPI4PY_LIBMPI": libraries[library]}


def test_these_tests_do_run_on_open_mpi(tmp_path):
    report = Report(*DOCTOR, tmp_path, ranks=2)
    report.assert_faults()
    assert report.texts["MPI"].startswith("Open MPI")
    assert report.texts["Launcher"] == "Open MPI's mpirun"


def test_the_wrong_launcher_does_not_start_copies(mismatch, tmp_path):
    mpiexec, library, env = mismatch
    process = run(mpiexec, "-n", 2, *PROGRAM, "example", tmp_path / "city", env=env)
    assert process.returncode == 2
    assert process.stderr.count(f"does not match the MPI library ({library} ") == 1
    assert not any(tmp_path.iterdir())


def test_doctor_reports_the_wrong_launcher(mismatch, tmp_path):
    mpiexec, library, env = mismatch
    report = Report(mpiexec, "-n", 2, *DOCTOR, tmp_path, env=env)
    report.assert_faults("MPI")
    assert f"does not match the MPI library ({library} " in report.texts["MPI"]


def test_doctor_alone_warns_of_the_wrong_launcher_on_the_path(mismatch, tmp_path):
    mpiexec, library, env = mismatch
    path = {"PATH": f"{mpiexec.parent}{os.pathsep}{os.environ['PATH']}"}
    report = Report(*DOCTOR, tmp_path, env=env | path)
    report.assert_faults()
    assert report.grades["Launcher"] == "warning"
    assert f"cannot start ranks of {library}" in report.texts["Launcher"]


def test_sigusr1_to_the_launcher_writes_the_best_plan_so_far(tmp_path):
    """Open MPI passes this one on. On SIGINT and SIGTERM it soon kills the ranks."""
    job, out = (
        lh.write_example(tmp_path, households=30_000, nearest_sites=8, sites=600),
        tmp_path / "run",
    )
    command = [find_mpiexec(), "-n", "2", *PROGRAM, "solve", job, "--out", out]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        next(line for line in process.stdout if b"%" in line)
        process.send_signal(signal.SIGUSR1)
        process.communicate(timeout=120)
    assert (process.returncode, lh.load_result(out).stop_reason) == (0, "signal")
    assert lh.verify(job, out).feasible
