"""A rank whose script ends early does not leave the others waiting."""

import sys

import pytest

from tests.support.processes import ROOT, run, run_python

STRAYING = ROOT / "tests" / "engine" / "straying.py"
LEFT = "left before a call that all ranks must make"


@pytest.mark.parametrize(
    ("rank", "when", "how", "cause"),
    [
        (0, "first", "raise", "ZeroDivisionError: no vans"),
        (2, "first", "0", "its script ended, or called sys.exit"),
        (1, "after_import", "raise", "ZeroDivisionError: no vans"),
        (0, "after_import", "3", "its script ended, or called sys.exit"),
        (1, "after_solve", "raise", "ZeroDivisionError: no vans"),
        (2, "after_solve", "finalize", "it finalised MPI"),
    ],
)
def test_the_others_raise_and_name_the_rank_and_the_cause(rank, when, how, cause):
    process = run_python(STRAYING, rank, when, how, ranks=3, timeout=60)
    assert f"RunError: rank {rank} {LEFT}: {cause}" in process.stderr
    assert process.returncode != 0


def test_a_rank_that_fails_under_a_shell_is_missed_too():
    words = "sh", "-c", '"$@"; exit', "sh", sys.executable, STRAYING, 1, "first", "raise"
    assert f"rank 1 {LEFT}" in run(*words, ranks=2, timeout=60).stderr


IMPATIENT = f"""
from lagrangian_hpc.engine import leaving
leaving._PATIENCE_SECONDS = 1
exec(open({str(STRAYING)!r}).read())
"""


def test_a_failure_ends_ranks_that_wait_in_a_call_of_their_own():
    process = run_python("-c", IMPATIENT, 1, "before_barrier", "raise", ranks=2, timeout=60)
    assert "no vans" in process.stderr
    assert process.returncode == 1


ONE_IMPORTS = """
from mpi4py import MPI
if MPI.COMM_WORLD.rank == 0:
    import lagrangian_hpc
    print("ended")
"""
ONE_RUNS_A_PROGRAM = """
import os, subprocess, sys
import lagrangian_hpc as lh
if lh.engine.launcher.is_lead_rank():
    subprocess.run([sys.executable, "-c", "import lagrangian_hpc"], close_fds=False, check=True)
    if os.fork() == 0:
        sys.exit()
    os.wait()
lh.solve(lh.Model("one", method=lambda _, run: print("ended")).job(1))
"""


@pytest.mark.parametrize(
    "words", [(STRAYING, 1, "last", "0"), ("-c", ONE_IMPORTS), ("-c", ONE_RUNS_A_PROGRAM)]
)
def test_an_exit_that_keeps_nobody_waiting_is_no_fault(words):
    process = run_python(*words, ranks=2, timeout=60)
    assert (process.returncode, process.stdout, process.stderr) == (0, "ended\n", "")
