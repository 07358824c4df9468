"""What one Slurm job or step inherits from another, on a real Slurm."""

import os
import sys

import pytest

import lagrangian_hpc as lh
from tests.api import lottery
from tests.slurm.support import partition, text_of, write_cluster

pytestmark = pytest.mark.slurm

ON_A_TERMINAL = "python", "-c", "import pty, sys; pty.spawn(sys.argv[1:])"
COUNT_RANKS = """
from lagrangian_hpc.engine.launch import on_ranks
on_ranks(lambda team: print("ranks", team.ranks))
"""


def ranks_of_a_run(slurm, *before, **keys):
    cluster, out = write_cluster(slurm.folder, partition("long", 2), **keys), slurm.folder / "run"
    submit = "python", lottery.__file__, "submit", lottery.write(slurm.folder, 2)
    slurm.run(*before, *submit, "--cluster", cluster, "--out", out)
    slurm.wait_until_empty()
    return lh.load_result(out).ranks


def test_a_run_can_be_submitted_from_within_a_job(slurm):
    assert ranks_of_a_run(slurm, "srun", "--mem=500M", memory_per_core="1G") == 2


def test_the_ranks_get_what_the_script_sets_up_though_nothing_is_exported(slurm):
    setup = [f"export PYTHONPATH={os.environ.get('PYTHONPATH', '')} UCX_TLS=self,sm MARK=1"]
    python = slurm.folder / "python"
    python.write_text(f'#!/bin/sh\n: "${{MARK:?}}"\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    assert ranks_of_a_run(slurm, sbatch="--export=NONE", setup=setup, python=str(python)) == 2


@pytest.mark.parametrize("interface", ["none", "pmi2"])
def test_at_the_prompt_of_srun_a_program_runs_alone_unless_it_is_launched(slurm, interface):
    (slurm.folder / "count.py").write_text(COUNT_RANKS)
    typed = """
        test -t 0 || exit 0  # as the shell of each other task does
        exec >said 2>&1 </dev/null
        timeout 30 python count.py
        timeout 30 mpiexec -launcher fork -n 2 python count.py
        timeout 30 srun --overlap --mpi=pmi2 -n 2 python count.py
    """
    slurm.run(*ON_A_TERMINAL, "srun", f"--mpi={interface}", "-n", 2, "--pty", "bash", "-c", typed)
    assert text_of(slurm.folder / "said").splitlines() == ["ranks 1", "ranks 2", "ranks 2"]
