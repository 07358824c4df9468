"""The `submit` command, among stand-ins for Slurm."""

import json
import shlex

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.cli import main
from lagrangian_hpc.io.job_file import parse_override
from tests.api import lottery
from tests.slurm.support import copy_of_job, partition, write_cluster


@pytest.fixture
def job(hostile):
    return copy_of_job("village", hostile)


@pytest.fixture
def out(hostile):
    return hostile / "run"


@pytest.fixture
def command(capsys):
    def command(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return command


@pytest.fixture
def submit(command, stand_ins, hostile, job, out):
    partitions = partition("a", 8, "1-0", nodes=2), partition("b", 4), partition("c", 2, qos="low")
    cluster = write_cluster(hostile, *partitions, account="x y", sbatch=["--constraint=ib&big"])
    return lambda *more: command("submit", job, "--cluster", cluster, "--out", out, *more)


def directives(path):
    return {line[8:] for line in path.read_text().splitlines() if line.startswith("#SBATCH ")}


def test_each_partition_gets_a_script_and_a_job(submit, stand_ins, out):
    code, said, _ = submit("--time-limit", 900, "--gap", 0.02, "--checkpoint-every", 5)
    assert code == 0
    record = json.loads((out / "slurm" / "jobs.json").read_text())
    assert record["format_version"] == 1
    assert record["name"] in said
    ids = {job["name"]: job["id"] for job in record["jobs"]}
    assert ids == {"main": "1", "guest-b": "2", "guest-c": "3", "cleanup": "4"}
    main, _, guest, cleanup = (out / "slurm" / f"{name}.sbatch" for name in ids)
    assert "--total-time=900.0 --gap=0.02 --checkpoint-every=5.0\n" in main.read_text()
    sizes = {"--partition=a", "--nodes=2", "--ntasks=8", "--time=1-00:00:00"}
    assert sizes | {'--account="x y"', '--constraint="ib&big"'} <= directives(main)
    assert {"--qos=low", "--signal=B:USR1@30", "--dependency=after:1"} <= directives(guest)
    assert "--dependency=afterany:1" in directives(cleanup)
    assert "--hold" in stand_ins.calls("sbatch")[0]
    assert stand_ins.calls("scontrol") == [["release", "1"]]


def test_one_partition_is_one_job(command, stand_ins, hostile, job, out):
    cluster = write_cluster(hostile, partition("a"))
    assert command("submit", job, "--cluster", cluster, "--out", out)[0] == 0
    assert len(stand_ins.calls("sbatch")) == 1
    assert "--guests" not in (out / "slurm" / "main.sbatch").read_text()


def test_a_dry_run_prints_the_scripts_and_touches_nothing(submit, stand_ins, out):
    code, said, _ = submit("--dry-run")
    assert (code, said.count("#!/bin/bash")) == (0, 4)
    assert "--total-time=300.0" in said
    assert not out.exists()
    assert not stand_ins.has("calls")


def test_the_users_sbatch_variables_do_not_override_the_file(submit, stand_ins, monkeypatch):
    monkeypatch.setenv("SBATCH_PARTITION", "other")
    assert submit()[0] == 0
    assert (stand_ins.folder / "defaults").read_text() == "\n" * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "service.max_wait=5"], "Did you mean 'max_wait_min'?"),
        (["--set", "data.sites=none.csv"], "none.csv: no such file"),
        (["--method", "lagrange"], "Did you mean 'lagrangian'?"),
        (["--time-limit", "0"], "must be above 0"),
        (["--partitions", "9"], "8 ranks cannot form 9 partitions"),
        (["--cluster", "none.toml"], "none.toml: no such file"),
        (["--out", "two\n#SBATCH --lines"], "cannot go in a Slurm script"),
        (["--out", "latin-\udce9"], "cannot go in a Slurm script"),
        (["--status", "run"], "not allowed with argument JOB"),
    ],
)
def test_bad_input_is_refused_before_anything_is_submitted(
    submit, stand_ins, tmp_path, options, message
):
    before = set(tmp_path.rglob("*"))
    code, _, complaint = submit(*options)
    assert (code, set(tmp_path.rglob("*"))) == (2, before)
    assert message in complaint


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["job.toml", "--out", "run"], "a job needs --cluster"),
        (["--cancel", "run", "--dry-run"], "--dry-run goes with a job"),
        (["--status", "run"], "no run has been submitted"),
        ([], "JOB --status --cancel is required"),
    ],
)
def test_wrong_usage_is_explained(command, hostile, words, message):
    code, _, complaint = command("submit", *words)
    assert code == 2
    assert message in complaint


def test_a_machine_without_slurm_is_named_as_the_fault(submit, monkeypatch, out):
    monkeypatch.setenv("PATH", "")
    code, _, complaint = submit()
    assert (code, out.exists()) == (2, False)
    assert "there is no sbatch" in complaint


def test_one_refused_job_withdraws_the_others(submit, stand_ins, out):
    stand_ins.set("refused", "--partition=c")
    code, _, complaint = submit()
    assert (code, out.exists(), stand_ins.calls("scontrol")) == (2, False, [])
    assert "partition 'c'" in complaint
    assert "sbatch: error: not here" in complaint
    assert stand_ins.calls("scancel")[0][-1].startswith("--name=lagrangian-")


def test_a_run_can_do_without_its_cleanup_job(submit, stand_ins, caplog):
    stand_ins.set("refused", "afterany")
    assert submit()[0] == 0
    assert "refused the cleanup job" in caplog.text
    assert stand_ins.calls("scontrol") == [["release", "1"]]


def test_a_folder_takes_a_second_run_only_when_its_jobs_have_left(submit, stand_ins):
    submit()
    stand_ins.queue({3: "PENDING"})
    code, _, complaint = submit()
    assert (code, len(stand_ins.calls("sbatch"))) == (2, 4)
    assert "still has Slurm jobs (3)" in complaint
    stand_ins.queue({})
    assert submit()[0] == 0


def test_a_resume_that_would_fail_does_not_wait_in_the_queue(submit, command, job, out):
    assert command("solve", job, "--out", out, "--gap", 0.5)[0] == 0
    code, _, complaint = submit("--resume", "--set", "service.max_wait_min=20")
    assert (code, "max_wait_min" in complaint) == (2, True)
    code, _, complaint = submit("--resume", "--time-limit", 0.001)
    assert (code, "Give a longer --time-limit" in complaint) == (2, True)
    assert submit("--resume", "--time-limit", 1e6)[0] == 0
    assert "resume=true" in (out / "slurm" / "main.sbatch").read_text()


def test_status_shows_each_job_and_the_end_of_the_log(submit, command, stand_ins, out):
    submit()
    stand_ins.queue({1: "RUNNING", 3: "PENDING", 4: "PENDING"})
    (out / "slurm" / "main.log").write_text("old\n" * 9 + "latest\n")
    code, said, _ = command("submit", "--status", out)
    rows = [line.split() for line in said.splitlines()]
    assert (code, rows[-1]) == (0, ["latest"])
    assert rows[1] == ["1", "main", "a", "8", "RUNNING", "0:07", "node1"]
    assert rows[2] == ["2", "guest-b", "b", "4", "ended"]


def test_cancel_lets_the_main_job_finish_first(submit, command, stand_ins, out):
    submit()
    stand_ins.queue({1: "RUNNING", 2: "RUNNING"})
    assert "is cancelled" in command("submit", "--cancel", out)[1]
    first, second = stand_ins.calls("scancel")
    assert first[-3:] == ["--batch", "--signal=TERM", "1"]
    assert second[-1].startswith("--name=lagrangian-")
    assert "had already ended" in command("submit", "--cancel", out)[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade lagrangian-hpc"),
        ({"name": ""}, "is damaged"),
        ({"jobs": []}, "is damaged"),
        ({"jobs": [7]}, "is damaged"),
    ],
)
def test_a_record_that_cannot_be_trusted_cancels_nothing(
    submit, command, stand_ins, out, change, message
):
    submit()
    stand_ins.queue({1: "RUNNING"})
    path = out / "slurm" / "jobs.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    code, _, complaint = command("submit", "--cancel", out)
    assert (code, stand_ins.calls("scancel")) == (2, [])
    assert message in complaint


def test_python_submits_a_job_with_its_overrides(stand_ins, hostile, job, out):
    overrides = {"policy": {"sites": "new"}, "service.max_wait_min": 20.5}
    cluster = write_cluster(hostile, partition("a"))
    draft = lh.submit(lh.load_job(job, overrides), cluster, out=out, dry_run=True)
    (text,) = draft.scripts.values()
    assert (draft.jobs, out.exists()) == ([], False)
    (line,) = (line for line in text.splitlines() if "--set=" in line)
    words = [word.removeprefix("--set=") for word in shlex.split(line)[1:]]
    assert dict(map(parse_override, words)) == overrides

    submission = lh.submit(job, cluster, out=out, time_limit=50)
    assert all(path.read_text() == text for path, text in submission.scripts.items())
    assert [job["id"] for job in lh.slurm_status(out).jobs] == [submission.jobs[0].id]


def test_an_own_model_is_submitted_with_its_script(stand_ins, hostile, out):
    job = lottery.MODEL.job(lottery.write(hostile, 3))
    cluster = write_cluster(hostile, partition("a"), partition("b"))
    with pytest.raises(lh.InputError, match="needs `script`"):
        lh.submit(job, cluster, out=out)
    main, guest, _ = lh.submit(job, cluster, out=out, script=lottery.__file__).scripts.values()
    assert lottery.__file__ in main
    assert lottery.__file__ in guest
