"""The scripts that `submit` writes, run by bash among stand-ins. Job 1 is main, 2 a guest."""

import json
import shlex
import sys
from dataclasses import replace
from os import utime
from signal import SIGTERM, SIGUSR1

import pytest

from lagrangian_hpc.api.slurm.cluster import read_cluster
from lagrangian_hpc.api.slurm.memory import Need
from lagrangian_hpc.api.slurm.request import Request
from lagrangian_hpc.api.slurm.scripts import cleanup_script, guest_scripts, main_script
from tests.slurm.support import HOSTILE, partition, wait_until, write_cluster

ALL_RUNNING = {1: "RUNNING", 2: "RUNNING", 3: "PENDING"}


@pytest.fixture
def asked(hostile, stand_ins):
    stand_ins.queue(ALL_RUNNING)
    shared = {"launcher": "launcher --flag 'two words'", "modules": ["mpi", HOSTILE]}
    cluster = read_cluster(write_cluster(hostile, partition("a", 4), partition("b", 2), **shared))
    (hostile / "slurm").mkdir()
    (hostile / "slurm" / "jobs.json").touch()
    return Request(
        "run", cluster, hostile / "job.toml", hostile, 200.0, Need(300, 200), [f"--set=x={HOSTILE}"]
    )


@pytest.fixture
def guest(asked):
    return next(guest_scripts(asked, "1"))


def summary_text(stop_reason, objective=1.0):
    return json.dumps({"stop_reason": stop_reason, "objective": objective}, indent=2)


def ends_with(stand_ins, asked, summary, exit_code=0):
    write = f"echo {shlex.quote(summary)} >{shlex.quote(str(asked.out / 'summary.json'))}"
    stand_ins.set("ending", f"{write}; exit {exit_code}")


def cancelled(stand_ins):
    return [job for call in stand_ins.calls("scancel") for job in call if job.isdigit()]


def test_every_word_reaches_the_ranks_as_it_was_given(stand_ins, asked):
    with stand_ins.running(main_script(asked), 1):
        stand_ins.set("finish")
    launch = ["--flag", "two words", "-n", "4", sys.executable, "-m", "lagrangian_hpc"]
    solve = ["solve", str(asked.job), f"--out={asked.out}", "--total-time=200.0"]
    assert stand_ins.calls("launcher") == [[*launch, *solve, f"--set=x={HOSTILE}", "--guests=1"]]
    assert stand_ins.calls("module") == [["load", "mpi", HOSTILE]]


@pytest.mark.parametrize(
    ("resume", "restarts", "checkpoint_is_ours", "resumes"),
    [
        (False, 0, False, False),
        (True, 0, False, True),
        (False, 1, True, True),
        (False, 1, False, False),
    ],
)
def test_a_leg_resumes_only_its_own_run(
    stand_ins, asked, resume, restarts, checkpoint_is_ours, resumes
):
    (asked.out / "run.h5").touch()
    utime(asked.out / ("slurm/jobs.json" if checkpoint_is_ours else "run.h5"), (0, 0))
    with stand_ins.running(main_script(replace(asked, resume=resume)), 1, restarts):
        stand_ins.set("finish")
    assert ("--resume" in stand_ins.calls("launcher")[0]) == resumes


@pytest.mark.parametrize(("objective", "exit_code"), [(1.0, 0), (None, 3)])
def test_the_main_job_requeues_itself_when_warned(stand_ins, asked, objective, exit_code):
    ends_with(stand_ins, asked, summary_text("signal", objective), exit_code)
    with stand_ins.running(main_script(asked), 1) as script:
        script.send_signal(SIGUSR1)
    assert stand_ins.calls("scontrol") == [["requeue", "1"]]
    assert not cancelled(stand_ins)


@pytest.mark.parametrize("exit_code", [0, 1, 3])
def test_a_main_job_that_ends_takes_the_others_with_it(stand_ins, asked, exit_code):
    ends_with(stand_ins, asked, summary_text("signal"), exit_code)
    with stand_ins.running(main_script(asked), 1) as script:
        stand_ins.set("finish")
    assert (script.returncode, cancelled(stand_ins)) == (exit_code, ["2", "3"])
    assert not stand_ins.calls("scontrol")


def test_a_run_that_ends_as_it_is_warned_is_over(stand_ins, asked):
    ends_with(stand_ins, asked, summary_text("time_limit"))
    with stand_ins.running(main_script(asked), 1) as script:
        script.send_signal(SIGUSR1)
    assert (stand_ins.calls("scontrol"), cancelled(stand_ins)) == ([], ["2", "3"])


def test_the_summary_of_an_earlier_leg_does_not_requeue_a_failure(stand_ins, asked):
    (asked.out / "summary.json").write_text(summary_text("signal"))
    stand_ins.set("ending", "exit 1")
    with stand_ins.running(main_script(asked), 1) as script:
        script.send_signal(SIGUSR1)
    assert (script.returncode, stand_ins.calls("scontrol")) == (1, [])


def test_legs_that_find_no_plan_do_not_go_on_for_ever(stand_ins, asked):
    ends_with(stand_ins, asked, summary_text("signal", None), 3)
    with stand_ins.running(main_script(asked), 1, restarts=2) as script:
        script.send_signal(SIGUSR1)
    assert (script.returncode, stand_ins.calls("scontrol")) == (3, [])


def test_where_requeueing_is_forbidden_the_run_ends(stand_ins, asked, capfd):
    ends_with(stand_ins, asked, summary_text("signal"))
    stand_ins.set("no-requeue")
    with stand_ins.running(main_script(asked), 1) as script:
        script.send_signal(SIGUSR1)
    assert cancelled(stand_ins) == ["2", "3"]
    assert "submit again with --resume" in capfd.readouterr().out


@pytest.mark.parametrize("job", [1, 2])
@pytest.mark.parametrize(("signal", "state"), [(SIGTERM, "RUNNING"), (SIGUSR1, "COMPLETING")])
def test_a_cancelled_job_never_requeues_itself(stand_ins, asked, guest, job, signal, state):
    ends_with(stand_ins, asked, summary_text("signal"))
    with stand_ins.running(main_script(asked) if job == 1 else guest, job) as script:
        stand_ins.queue(ALL_RUNNING | {job: state})
        script.send_signal(signal)
    assert stand_ins.has("signalled")
    assert not stand_ins.calls("scontrol")


def test_a_module_that_does_not_load_ends_the_job(stand_ins, asked):
    stand_ins.set("no-module")
    with stand_ins.running(main_script(asked), 1, until_launched=False) as script:
        assert script.wait(30) == 1
    assert not stand_ins.has("started")


REQUEUED_BEHIND_MAIN = [["requeue", "2"], ["update", "JobId=2", "Dependency=after:1"]]


def test_a_guest_requeues_itself_when_warned(stand_ins, asked, guest):
    with stand_ins.running(guest, 2) as script:
        script.send_signal(SIGUSR1)
    assert stand_ins.calls("launcher")[0][-3:] == ["join", str(asked.out), "--name=b"]
    assert stand_ins.calls("scontrol") == REQUEUED_BEHIND_MAIN


def test_a_guest_holds_no_cores_while_the_main_job_is_queued(stand_ins, guest):
    stand_ins.queue({1: "PENDING", 2: "RUNNING"})
    with stand_ins.running(guest, 2, until_launched=False) as script:
        assert script.wait(30) == 0
    assert (stand_ins.has("started"), stand_ins.calls("scontrol")) == (False, REQUEUED_BEHIND_MAIN)


def test_a_guest_whose_main_job_has_gone_leaves_with_the_rest(stand_ins, guest):
    stand_ins.queue({2: "RUNNING", 3: "PENDING"})
    with stand_ins.running(guest, 2, until_launched=False) as script:
        assert script.wait(30) == 0
    assert (stand_ins.has("started"), cancelled(stand_ins)) == (False, ["3"])


def test_a_guest_that_fails_leaves_alone(stand_ins, guest):
    stand_ins.set("ending", "exit 1")
    with stand_ins.running(guest, 2) as script:
        stand_ins.set("finish")
    assert (script.returncode, stand_ins.calls("scontrol"), cancelled(stand_ins)) == (1, [], [])


def test_a_guest_outlasts_a_busy_controller_and_a_slow_main_job(stand_ins, guest):
    stand_ins.set("sleep", "#!/bin/bash\nexec /bin/sleep 0.02")
    (stand_ins.folder / "sleep").chmod(0o755)
    stand_ins.set("busy")
    with stand_ins.running(guest, 2) as script:
        stand_ins.set("finish")
        wait_until(lambda: len(stand_ins.calls("launcher")) == 2, between=0.01)
        stand_ins.queue({2: "RUNNING"})
        stand_ins.set("finish")
    assert (script.returncode, stand_ins.calls("scontrol"), cancelled(stand_ins)) == (0, [], [])


def test_a_guest_that_is_let_go_waits_for_the_main_job_to_requeue_itself(stand_ins, guest):
    stand_ins.set("sleep", "#!/bin/bash\nexec /bin/sleep 0.02")
    (stand_ins.folder / "sleep").chmod(0o755)
    with stand_ins.running(guest, 2):
        stand_ins.set("finish")
        wait_until(lambda: len(stand_ins.calls("squeue")) > 4, seconds=20, between=0.01)
        stand_ins.queue({1: "PENDING", 2: "RUNNING"})
    assert len(stand_ins.calls("launcher")) == 1
    assert stand_ins.calls("scontrol") == REQUEUED_BEHIND_MAIN


def test_the_cleanup_job_asks_for_no_more_than_it_needs(asked, tmp_path):
    costly = ["--exclusive", "--mem=90G", "--licenses=gurobi:64", "--ntasks-per-node=64"]
    path = write_cluster(tmp_path, partition("a"), sbatch=[*costly, "--constraint=cpu"])
    text = cleanup_script(replace(asked, cluster=read_cluster(path)), "1").text
    assert not [option for option in costly if option in text]
    assert {"#SBATCH --constraint=cpu", "#SBATCH --mem-per-cpu=100M"} <= set(text.splitlines())


def test_the_cleanup_job_takes_one_core_of_the_smallest_partition(stand_ins, asked):
    cleanup = cleanup_script(asked, "1")
    stand_ins.queue({2: "PENDING", 3: "RUNNING"})
    with stand_ins.running(cleanup, 3, until_launched=False) as script:
        assert script.wait(30) == 0
    assert cancelled(stand_ins) == ["2"]
    assert {"#SBATCH --partition=b", "#SBATCH --ntasks=1"} <= set(cleanup.text.splitlines())
