"""`submit` on a real Slurm. Every run has a hostile name for its folder."""

import re

import pytest

import lagrangian_hpc as lh
from tests.api import lottery
from tests.slurm.support import (
    HOSTILE,
    copy_of_job,
    partition,
    slow_city,
    text_of,
    wait_until,
    write_cluster,
)

pytestmark = pytest.mark.slurm

# Its rounds go to guests, and it does not close the gap.
SLOW_ROUNDS = "--method", "lagrangian-miqp", "--gap", 0
NOT_TODAY = ["--begin=now+1day"]
# Like Intel's mpirun, it would die of the warning.
MPIEXEC_IN_A_SCRIPT = """sh -c 'mpiexec "$@"; exit' sh"""


@pytest.fixture
def out(hostile):
    return hostile / "run"


@pytest.fixture
def city(hostile):
    return slow_city(hostile)


def log(out, name="main"):
    return text_of(out / "slurm" / f"{name}.log")


def has_plan(out, after):
    """Whether the progress table shows a plan and a gap since the last line like `after`."""
    _, found, since = log(out).rpartition(after)
    return found and re.search(r"\d%", since)


def assert_valid(job, out, optimum):
    result, verification = lh.load_result(out), lh.verify(job, out)
    assert verification.feasible
    assert verification.objective == pytest.approx(result.objective)
    low, high = sorted([result.bound, result.objective])
    assert low * (1 - 1e-6) <= optimum <= high * (1 + 1e-6)
    return result


def optimum_of(job):
    result = lh.solve(job, gap=0)
    assert result.status == "optimal"
    return result.objective


def test_last_mile_outlives_a_partition_cancelled_in_mid_round(slurm, hostile, city, out):
    optimum = optimum_of(city)
    cluster = write_cluster(
        hostile,
        partition("long", 1, "1-0"),
        partition("normal", 2, launcher="mpiexec"),
        partition("short", 1),
        setup="export LAGRANGIAN_HPC_PATIENCE=4",
    )
    ids = slurm.submit(city, cluster, out, *SLOW_ROUNDS, "--time-limit", 20)
    wait_until(lambda: log(out).count(" joined ") == 2 and has_plan(out, after=" joined "))
    slurm.run("scancel", ids["guest-short"])
    slurm.wait_until_empty()

    result = assert_valid(city, out, optimum)
    stays = {guest["name"]: guest for guest in result.guests}
    assert (result.stop_reason, len(result.guests)) == ("time_limit", 2)
    assert (stays["normal"]["ranks"], stays["normal"]["ending"]) == (2, "dismissed")
    assert stays["short"]["ending"] in ("left", "silent")
    assert stays["normal"]["rounds"] > stays["short"]["rounds"] > 0
    assert slurm.field(ids["main"], "JobState") == "COMPLETED"
    assert slurm.field(ids["guest-short"], "Restarts") == "0"


def test_path_choice_is_proved_across_three_partitions(slurm, hostile, out):
    job = copy_of_job("corridor", hostile)
    optimum = optimum_of(job)
    cluster = write_cluster(
        hostile,
        partition("long", 1, "1-0"),
        partition("normal", 2),
        partition("short", 1),
    )
    slurm.submit(job, cluster, out, "--gap", 0, "--time-limit", 600)
    slurm.wait_until_empty()

    result = assert_valid(job, out, optimum)
    assert result.status == "optimal"
    assert {guest["name"] for guest in result.guests} == {"normal", "short"}
    assert sum(guest["tasks"] for guest in result.guests) > 0


def test_jobs_requeue_themselves_at_their_wall_limit(slurm, hostile, city, out):
    cluster = write_cluster(
        hostile,
        partition("long", 2, "1-0", launcher=MPIEXEC_IN_A_SCRIPT),
        partition("normal", 2, "10:00"),
        warning_seconds=50,
    )
    ids = slurm.submit(city, cluster, out, *SLOW_ROUNDS, "--time-limit", 600)
    main, guest = ids["main"], ids["guest-normal"]
    wait_until(lambda: has_plan(out, after=" joined "))

    # With these limits the warning is due, and comes when Slurm next looks, within 30 s.
    for job in (main, guest):
        slurm.run("scontrol", "update", f"JobId={job}", "TimeLimit=1")
    wait_until(lambda: slurm.states() == dict.fromkeys(ids.values(), "PENDING"))
    first = lh.load_result(out)
    assert first.stop_reason == "signal"
    assert "wall limit is near" in log(out)
    assert "wall limit is near" in log(out, "guest-normal")

    for job in (main, guest):
        slurm.run("scontrol", "update", f"JobId={job}", "TimeLimit=10")
        slurm.restart_now(job)
    wait_until(lambda: log(out).count(" joined ") == 2)
    assert slurm.run("lagrangian-hpc", "submit", "--status", out).count("RUNNING") == 2
    slurm.run("lagrangian-hpc", "submit", "--cancel", out)
    assert not slurm.states()

    second = assert_valid(city, out, optimum_of(city))
    assert second.earlier_seconds == pytest.approx(first.seconds, abs=1)
    assert second.objective <= first.objective
    assert second.bound >= first.bound
    assert [slurm.field(job, "Restarts") for job in (main, guest)] == ["1", "1"]


def test_a_job_that_slurm_kills_and_requeues_goes_on_from_its_checkpoint(slurm, hostile, city, out):
    cluster = write_cluster(hostile, partition("long", 2, "1-0"))
    main = slurm.submit(city, cluster, out, *SLOW_ROUNDS, "--checkpoint-every", 0.2)["main"]
    wait_until(lambda: has_plan(out, after="starting leg 1") and (out / "run.spare.h5").exists())
    slurm.run("scontrol", "requeue", main)
    slurm.restart_now(main)
    wait_until(lambda: has_plan(out, after="starting leg 2"))
    slurm.run("lagrangian-hpc", "submit", "--cancel", out)
    assert assert_valid(city, out, optimum_of(city)).earlier_seconds > 0


def test_cancelling_a_running_main_job_clears_the_queue(slurm, hostile, city, out):
    partitions = partition("long", 1, "1-0"), partition("normal", sbatch=NOT_TODAY)
    ids = slurm.submit(city, write_cluster(hostile, *partitions), out, *SLOW_ROUNDS)
    wait_until(lambda: "improved by" in log(out))
    slurm.run("scancel", ids["main"])
    slurm.wait_until_empty()
    assert slurm.field(ids["main"], "JobState") == "CANCELLED"
    assert slurm.field(ids["main"], "Restarts") == "0"


def test_cancelling_a_queued_main_job_clears_the_queue(slurm, hostile, city, out):
    options = [*NOT_TODAY, f"--comment={HOSTILE}\\"]
    guests = partition("normal", sbatch=NOT_TODAY), partition("short", 1)
    # The cleanup job goes where the first guest does, and must not wait for tomorrow with it.
    cluster = write_cluster(hostile, partition("long", 2, "1-0", sbatch=options), *guests)
    ids = slurm.submit(city, cluster, out)
    assert f"Comment={HOSTILE}\\" in slurm.run("scontrol", "show", "job", ids["main"])
    again = slurm.attempt("lagrangian-hpc", "submit", city, "--cluster", cluster, "--out", out)
    assert (again.returncode, slurm.states()) == (2, dict.fromkeys(ids.values(), "PENDING"))
    slurm.run("scancel", ids["main"])
    slurm.wait_until_empty()
    assert slurm.field(ids["guest-normal"], "JobState") == "CANCELLED"


def test_a_main_job_that_fails_clears_the_queue(slurm, hostile, city):
    out = hostile / "back\\slash"
    partitions = partition("long", 1, "1-0", python="false"), partition("normal", sbatch=NOT_TODAY)
    ids = slurm.submit(city, write_cluster(hostile, *partitions), out)
    slurm.wait_until_empty()
    assert slurm.field(ids["main"], "JobState") == "FAILED"
    assert "the run is over, with exit code 1" in log(out)


def test_a_job_that_slurm_refuses_leaves_no_job_and_no_file(slurm, hostile, city, out):
    cluster = write_cluster(hostile, partition("long", 1, "1-0"), partition("short", 1, "10:00"))
    done = slurm.attempt("lagrangian-hpc", "submit", city, "--cluster", cluster, "--out", out)
    assert (done.returncode, out.exists(), slurm.states()) == (2, False, {})
    assert "partition 'short'" in done.stderr
    assert "time limit" in done.stderr


def test_a_users_script_runs_across_partitions(slurm, hostile, out):
    submit = "python", lottery.__file__, "submit"
    cluster = write_cluster(hostile, partition("long", 2, "1-0"), partition("short", 1))
    slurm.run(*submit, lottery.write(hostile, 300), "--cluster", cluster, "--out", out)
    slurm.wait_until_empty()

    result = lh.load_result(out)
    assert (result.plan, result.ranks) == (("place", [299]), 2)
    assert result.guests[0]["tasks"] > 0
    assert "objective 1234567.125 bound 1234567.125" in slurm.run(*submit, "--status", out)
    assert "had already ended" in slurm.run(*submit, "--cancel", out)
