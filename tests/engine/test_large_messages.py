"""A message of more bytes than MPI's 32-bit counts can number. As a program, this sends one."""

import numpy as np

from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.launcher import is_lead_rank
from tests.engine.toys import process_id, work_through
from tests.support.processes import run_python

BYTES = 2**31 + 2**20
MARKED = [0, 2**30, 2**31 - 1, 2**31, BYTES - 1]


def find_marks(array):
    return process_id(array), len(array), np.flatnonzero(array).tolist()


def share_and_look(team):
    array = np.zeros(BYTES, bool)
    array[MARKED] = True
    team.arrange(1)
    team.broadcast(array)
    return work_through(team, [find_marks] * team.solvers)


def test_a_message_over_2_gb_arrives_whole():
    process = run_python("-m", __name__, ranks=2)
    assert process.returncode == 0, process.stderr
    assert process.stdout.splitlines() == [f"{BYTES} {MARKED}"] * 2


if __name__ == "__main__":
    by_process = {process: seen for process, *seen in on_ranks(share_and_look)}
    for seen in by_process.values() if is_lead_rank() else ():
        print(*seen)
