"""The cache of compiled kernels, under the conditions of a cluster."""

import os
import shutil
import sys
import time

from lagrangian_hpc import _compiled
from lagrangian_hpc._compile_time import compiling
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


def test_waiting_for_another_process_to_compile_counts_as_compiling(monkeypatch):
    monkeypatch.setattr(_compiled._TURNS, "wait_for_a_turn", lambda: time.sleep(0.02))
    files = _compiled.compiled(outcomes).for_python._cache._cache_file
    with compiling.watched(lambda _: None) as excused:
        assert files.load("a form that nobody has saved") is None
    assert excused() >= 0.02


def test_hosts_share_their_kernels_if_they_have_the_same_processor(tmp_path):
    def on_a_host(preamble="", **env):
        env["NUMBA_CACHE_DIR"] = str(tmp_path)
        return outcomes(run_python("-c", preamble + USE_A_KERNEL, env=env))

    assert (on_a_host(), on_a_host(ON_ANOTHER_HOST)) == (["compiled"], ["loaded"])
    assert on_a_host(NUMBA_CPU_NAME="generic") == ["compiled"]
    assert len(list(tmp_path.iterdir())) == 2


# Each rank is a host. They compile different forms of a kernel, and rename their files in step.
SAVE_AT_ONCE = """
import os, socket
from mpi4py import MPI
world, replace = MPI.COMM_WORLD, os.replace
socket.gethostname = lambda: f"host-{world.rank}"
from lagrangian_hpc.queueing.erlang import most_offered
from numba import float32, float64, int64
forms = (int64, float32), (int64, float64)
os.replace = lambda *paths: (world.Barrier(), replace(*paths), world.Barrier())
most_offered.for_python.compile(forms[world.rank])
os.replace = replace
most_offered.for_python.compile(forms[1 - world.rank])
assert list(most_offered.for_python.stats.cache_hits) == [forms[1 - world.rank]]
assert {each.args for each in most_offered.for_python.nopython_signatures} == set(forms)
"""


def test_hosts_that_save_at_the_same_moment_keep_each_others_work(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert outcomes(run_python("-m", "mpi4py", "-c", SAVE_AT_ONCE, ranks=2, env=env)) == []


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


def test_a_change_to_a_constant_in_another_file_renews_a_kernel(tmp_path):
    package = tmp_path / "lagrangian_hpc"
    shutil.copytree(ROOT / "lagrangian_hpc", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "kernel.py").write_text(
        "from lagrangian_hpc._compiled import compiled\nfrom lagrangian_hpc import middle\n"
        "@compiled\ndef answer():\n    return middle.ANSWER\n"
    )
    (package / "middle.py").write_text("from lagrangian_hpc.far import ANSWER\n")
    for answer in "1", "22":
        (package / "far.py").write_text(f"ANSWER = {answer}\n")
        script = "from lagrangian_hpc.kernel import answer; print(answer())"
        assert outcomes(run_python("-c", script, cwd=tmp_path)) == [answer]


SLOW_TO_COMPILE = """
import time
import lagrangian_hpc as lh
from lagrangian_hpc.models.last_mile.lagrangian import method
from lagrangian_hpc import _compiled
from pathlib import Path
_compiled.mark_for = lambda module: Path({mark!r})
method.rehearse = lambda: time.sleep(2.5)
print(lh.solve("jobs/village.toml", time_limit=4.5, gap=0.5, progress=True).status)
"""


def test_the_first_run_says_that_it_compiles_and_keeps_its_whole_limit(tmp_path):
    script = SLOW_TO_COMPILE.format(mark=str(tmp_path / "mark"))
    first, second = (outcomes(run_python("-c", script)) for _ in range(2))
    assert {"Compiling", "optimal"} <= set(first)
    assert "Compiling" not in second


AFTER_THE_REHEARSAL = """
import gc, sys
import lagrangian_hpc as lh
from lagrangian_hpc._compiled import _Kernel
from lagrangian_hpc.models.last_mile.lagrangian.method import rehearse
from lagrangian_hpc.models.last_mile.lagrangian.staged import method as staged
from regime_jobs import write_job
from tests.support.tiny_plans import write_tiny_job
from tests.support.tiny_roll_outs import write_staged_job
from pathlib import Path

def forms():
    kernels = (each for each in gc.get_objects() if isinstance(each, _Kernel))
    return {(k.__name__, str(s)) for k in kernels for s in k.for_python.signatures}

rehearse()
before, folder = forms(), Path(sys.argv[1])
for seed in range(5):
    lh.solve(write_job(folder, seed)[0], gap=0.005, time_limit=1)
for seed in range(3, 7):
    lh.solve(write_tiny_job(folder, seed), gap=0, time_limit=5)
late = forms() - before
staged.rehearse()
before = forms()
for seed in (0, 6, 12):
    lh.solve(write_staged_job(folder, seed), gap=0, time_limit=5)
print(*(name for name, _ in late | (forms() - before)))
"""


def test_the_rehearsal_leaves_no_kernel_for_a_later_run_to_compile(tmp_path):
    env = {"PYTHONPATH": str(ROOT / "benchmarks")}
    process = run_python("-c", AFTER_THE_REHEARSAL, tmp_path, env=env)
    assert (process.returncode, process.stdout.split()) == (0, []), process.stderr


DEEP_IN_A_KERNEL = """
import os, signal, threading, time
from lagrangian_hpc.cli import program
from lagrangian_hpc.queueing.erlang import chance_of_waiting

def press_twice():
    for _ in range(2):
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)

def stay(*_):
    chance_of_waiting(0.5, 1)
    threading.Thread(target=press_twice).start()
    chance_of_waiting(1e15, 10**15)

program._run = stay
program.main([])
"""


def test_a_second_ctrl_c_ends_the_program_even_within_a_kernel():
    process = run_python("-c", DEEP_IN_A_KERNEL, timeout=60)
    assert process.returncode == 1
    assert "interrupted twice" in process.stderr
