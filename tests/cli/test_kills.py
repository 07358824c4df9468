"""Real runs of the real methods, killed and resumed, and joined by guests."""

import os
import random
import time

import psutil
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.engine.transport import wait_for
from lagrangian_hpc.io.results.run_file import read_run
from tests.engine.visitors import started
from tests.support.processes import ROOT, run_cli

CORRIDOR = ROOT / "jobs" / "corridor.toml"
# Too little capacity for the demand, so that the search goes on for minutes.
CROWDED = {"demand.gravity_total_per_hour": 200, "limits.budget": 6_000_000}
PROGRAM = ("-m", "lagrangian_hpc")


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """Each model's job file and overrides. No job is proved within minutes."""
    city = lh.write_example(
        tmp_path_factory.mktemp("city"), households=10_000, nearest_sites=8, sites=200
    )
    region = lh.write_example(
        tmp_path_factory.mktemp("region"), households=110_000, nearest_sites=8, sites=300
    )
    return {"patches": (region, {}), "last-mile": (city, {}), "path-choice": (CORRIDOR, CROWDED)}


def solving(job, out, *options):
    path, changes = job
    settings = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    return ("solve", path, "--out", out, "--gap", 0, *settings, *options)


def first_plan(out, process):
    def look():
        assert process.poll() is None, process.stderr.read()
        return ((out / "run.h5").exists() and read_run(out / "run.h5").checkpoint.objective) or None

    return wait_for(look)


def ranks_of(launcher):
    members = launcher.children(recursive=True)
    ranks = [member for member in members if "lagrangian_hpc" in member.cmdline()]
    return sorted(ranks, key=psutil.Process.create_time)


def assert_no_worse(result, checkpoint):
    sign = 1 if result.model == "last-mile" else -1
    assert sign * result.objective <= sign * checkpoint.objective + 1e-9 * checkpoint.objective
    assert sign * result.bound >= sign * checkpoint.bound


@pytest.mark.parametrize(("model", "rank"), [("last-mile", 0), ("patches", 1), ("path-choice", 1)])
def test_killing_a_rank_loses_no_more_than_the_time_since_the_checkpoint(
    jobs, model, rank, tmp_path
):
    out = tmp_path / "run"
    with started(
        *PROGRAM, *solving(jobs[model], out, "--checkpoint-every", 0.05), ranks=3
    ) as process:
        first_plan(out, process)
        time.sleep(random.Random(rank).uniform(0, 1))
        ranks = ranks_of(process)
        shared = [part.path for part in ranks[rank].memory_maps() if "mpich_shm" in part.path]
        ranks[rank].kill()
        assert process.wait(60) != 0
        psutil.wait_procs(ranks, 60)
    # A requeued Slurm job would find it under its own name, and crash.
    assert not any(map(os.path.exists, shared))
    checkpoint = read_run(out / "run.h5").checkpoint
    assert not (out / "summary.json").exists()

    words = solving(jobs[model], out, "--resume", "--time-limit", 4)
    resumed = run_cli(*words, ranks=2 if rank else None)
    assert (resumed.returncode, resumed.stderr) == (0, "")
    result = lh.load_result(out)
    assert_no_worse(result, checkpoint)
    assert_no_worse(
        result.history.query("source == 'checkpoint'").assign(model=result.model).iloc[0],
        checkpoint,
    )
    assert lh.verify(lh.load_job(*jobs[model]), out).feasible


def test_a_guest_outlives_its_master_and_serves_the_run_that_resumes_it(jobs, tmp_path):
    out = tmp_path / "run"
    words = (*PROGRAM, *solving(jobs["last-mile"], out, "--guests", 1, "--checkpoint-every", 0.2))
    with started(*PROGRAM, "join", out, "--name", "it's me", ranks=2) as guest:
        with started(*words) as master:
            assert "Joined the run" in guest.stdout.readline()
            first_plan(out, master)
        with started(*words, "--resume") as master:
            lines = iter(master.stdout.readline, "")
            assert any("partition it's me joined with 2 ranks" in line for line in lines)
            assert any("search" in line or "cuts" in line for line in lines)
            master.terminate()
            assert master.wait(60) == 0
        assert guest.wait(60) == 0
        assert guest.stdout.read().endswith("The run has ended.\n")
    result = lh.load_result(out)
    assert [(visit["name"], visit["ranks"]) for visit in result.guests] == [("it's me", 2)]
    assert result.guests[0]["tasks"] > 0
    assert {path.name for path in out.iterdir() if path.name.startswith(".")} == set()


def test_a_guest_with_no_run_to_join_leaves_and_touches_nothing(tmp_path):
    process = run_cli("join", tmp_path / "run", "--wait", 0.2)
    assert (process.returncode, list(tmp_path.iterdir())) == (0, [])
    assert "no run with --guests answered" in process.stdout
