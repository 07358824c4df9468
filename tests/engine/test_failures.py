"""An exception anywhere ends the whole job, with one message."""

import pytest

from tests.support.processes import run_cli, run_python


def fail(method, rank, ranks, partitions, out, **env):
    words = ["solve", "jobs/village.toml", "--out", out, "--quiet", "--method", method]
    words += ["--partitions", partitions]
    env["FAILING_RANK"] = str(rank)
    return run_python("-m", "tests.engine.failing", *words, ranks=ranks, env=env, timeout=60)


@pytest.mark.parametrize(
    ("method", "rank", "ranks", "partitions"),
    [
        ("in_a_round", 0, None, 1),
        ("in_a_round", 0, 2, 1),
        ("in_a_round", 1, 2, 1),
        ("in_a_round", 3, 7, 3),  # a partition master
        ("in_a_round", 4, 7, 3),  # its worker
        ("in_a_task", 0, 2, 1),
        ("in_a_task", 2, 4, 2),
        ("in_a_task", 3, 4, 2),
        ("between_rounds", 0, 4, 2),
        ("while_others_are_busy", 0, 2, 1),
        ("while_others_are_busy", 1, 2, 1),  # the global master is in a task of its own
        ("while_others_are_busy", 3, 4, 2),
    ],
)
def test_an_exception_ends_the_job_with_one_message(method, rank, ranks, partitions, tmp_path):
    process = fail(method, rank, ranks, partitions, tmp_path / "run")
    assert (process.returncode, process.stdout) == (1, ""), process.stderr
    (message,) = process.stderr.splitlines()
    where = f"rank {rank} failed: " if rank else ""
    assert message.startswith(f"lagrangian-hpc: error: {where}ZeroDivisionError: no vans")
    assert not (tmp_path / "run").exists()


def test_debugging_shows_a_workers_traceback(tmp_path):
    process = fail("in_a_round", 1, 2, 1, tmp_path / "run", LAGRANGIAN_HPC_DEBUG="1")
    assert process.returncode == 1
    assert "in fail_if_chosen" in process.stderr


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--set", "data.sites=gone.csv"], "gone.csv: no such file"),
        (["--partitions", "3"], "3 partitions need at least as many ranks"),
        (["--gap", "lots"], "--gap"),
    ],
)
def test_bad_input_is_reported_once_under_mpi(options, named, tmp_path):
    process = run_cli("solve", "jobs/village.toml", "--out", tmp_path / "run", *options, ranks=2)
    (message,) = process.stderr.splitlines()
    assert process.returncode == 2
    assert named in message
