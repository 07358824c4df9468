"""The cache of compiled kernels, under the conditions of a cluster."""

import os
import sys

from tests.support.processes import ROOT, run, run_python, with_read_only

USE_A_KERNEL = """
import sys
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.queueing.erlang import most_offered
on_ranks(lambda team: None)  # so that all start together
assert abs(most_offered(1, 1.0) - 0.5) < 1e-9
sys.stdout.write("loaded\\n" if most_offered.for_python.stats.cache_hits else "compiled\\n")
"""
ON_ANOTHER_HOST = "import socket; socket.gethostname = lambda: 'another'\n"


def outcomes(process):
    assert (process.returncode, process.stderr) == (0, "")
    return sorted(process.stdout.split())


def test_of_ranks_that_start_together_one_compiles_and_the_rest_load(tmp_path):
    process = run_python("-c", USE_A_KERNEL, ranks=4, env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert outcomes(process) == ["compiled", "loaded", "loaded", "loaded"]


def test_hosts_that_share_a_folder_share_no_file(tmp_path):
    for script in (USE_A_KERNEL, ON_ANOTHER_HOST + USE_A_KERNEL):
        process = run_python("-c", script, env={"NUMBA_CACHE_DIR": str(tmp_path)})
        assert outcomes(process) == ["compiled"]
    assert len(list(tmp_path.iterdir())) == 2


def test_a_read_only_installation_keeps_its_kernels_in_the_users_cache(tmp_path):
    command = *with_read_only(ROOT), sys.executable, "-c", USE_A_KERNEL
    env = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path)}
    assert [outcomes(run(*command, env=env)) for _ in range(2)] == [["compiled"], ["loaded"]]
    assert any((tmp_path / "lagrangian-hpc").rglob("*.nbc"))


def test_with_no_folder_to_write_to_kernels_still_run(tmp_path):
    for uid in {0, os.getuid()}:  # A private mount may make this user root.
        (tmp_path / f"lagrangian-hpc-{uid}").write_text("in the way")
    env = {"NUMBA_CACHE_DIR": str(ROOT), "XDG_CACHE_HOME": str(ROOT), "TMPDIR": str(tmp_path)}
    process = run(*with_read_only(ROOT), sys.executable, "-c", USE_A_KERNEL, env=env)
    assert outcomes(process) == ["compiled"]
    assert not any(tmp_path.rglob("*.nbc"))
