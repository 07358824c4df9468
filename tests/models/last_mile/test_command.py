"""The whole program, as a user starts it."""

import json
import signal
import subprocess
import sys

import psutil
import pytest

from tests.support.processes import ROOT, find_mpiexec, run_cli, run_python

TOWN = ROOT / "jobs" / "town.toml"


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize(("ranks", "partitions"), [(None, 1), (2, 1), (4, 1), (7, 3)])
def test_every_layout_gives_a_result_that_the_reference_accepts(
    reference_data, tmp_path, ranks, partitions
):
    job = reference_data / "cases" / "loop" / "job.toml"
    solved = run_cli("solve", job, "--out", tmp_path, "--partitions", partitions, ranks=ranks)
    assert solved.returncode == 0, solved.stderr
    assert (summary(tmp_path)["status"], summary(tmp_path)["ranks"]) == ("optimal", ranks or 1)
    checked = run_python(reference_data / "tools" / "check_last_mile.py", job, tmp_path)
    assert checked.returncode == 0, checked.stderr


def test_chicago_is_planned_to_within_four_and_a_half_percent(reference_data, tmp_path):
    job = reference_data / "cases" / "chicago" / "job.toml"
    solved = run_cli("solve", job, "--out", tmp_path, "--gap", 0.045, ranks=2, timeout=330)
    assert solved.returncode == 0, solved.stderr
    assert summary(tmp_path)["gap"] <= 0.045
    checked = run_python(reference_data / "tools" / "check_last_mile.py", job, tmp_path)
    assert checked.returncode == 0, checked.stderr


def test_an_impossible_job_exits_3_and_keeps_the_earlier_result(tmp_path):
    assert run_cli("solve", TOWN, "--out", tmp_path).returncode == 0
    earlier = (tmp_path / "assignments.csv").read_bytes()
    refused = run_cli("solve", TOWN, "--out", tmp_path, "--set", "service.max_wait_min=0", ranks=2)
    assert refused.returncode == 3
    assert refused.stderr.count("no bank of chargers can serve households H") == 1
    assert summary(tmp_path)["status"] == "infeasible"
    assert [path.read_bytes() for path in tmp_path.rglob("assignments.csv")] == [earlier]


@pytest.mark.parametrize("ranks", [None, 2])
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path, ranks):
    assert (
        run_cli(
            "example", tmp_path, "--households", 30_000, "--sites", 600, "--nearest-sites", 8
        ).returncode
        == 0
    )
    job, out = tmp_path / "job.toml", tmp_path / "run"
    launcher = [find_mpiexec(), "-n", str(ranks)] if ranks else []
    command = [*launcher, sys.executable, "-m", "lagrangian_hpc", "solve", job, "--out", out]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        next(line for line in process.stdout if b"%" in line)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=120)
    assert (process.returncode, summary(out)["stop_reason"]) == (0, "signal")
    assert run_cli("verify", job, out).returncode == 0


def test_a_signal_to_one_worker_ends_the_whole_run(tmp_path):
    assert (
        run_cli(
            "example", tmp_path, "--households", 30_000, "--sites", 600, "--nearest-sites", 8
        ).returncode
        == 0
    )
    solve = "solve", tmp_path / "job.toml", "--out", tmp_path / "run"
    command = [find_mpiexec(), "-n", "2", sys.executable, "-m", "lagrangian_hpc", *solve]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        next(line for line in process.stdout if b"%" in line)
        ranks = psutil.Process(process.pid).children(recursive=True)
        next(rank for rank in ranks if rank.environ().get("PMI_RANK") == "1").terminate()
        process.communicate(timeout=120)
    assert (process.returncode, summary(tmp_path / "run")["stop_reason"]) == (0, "signal")
