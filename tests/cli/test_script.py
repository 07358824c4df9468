"""A user's own script, from the command line."""

from dataclasses import replace

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.io.results.run_file import read_run
from tests.api import lottery
from tests.engine.visitors import started
from tests.slurm.support import wait_until
from tests.support.processes import run_python

SCRIPT = lottery.__file__
PROVED = "objective 1234567.125 bound 1234567.125"


@pytest.fixture
def run(capsys):
    def run(*words, model=lottery.MODEL):
        return lh.main(model, list(map(str, words))), *capsys.readouterr()

    return run


@pytest.mark.parametrize("ranks", [None, 3])
def test_rank_0_alone_reads_and_prints(ranks, tmp_path):
    path = lottery.write(tmp_path, 6)
    done = run_python(SCRIPT, path, ranks=ranks)
    assert (done.returncode, done.stderr) == (0, "")
    assert "improved by" in done.stdout
    assert f"on {ranks or 1} rank" in done.stdout
    assert done.stdout.splitlines()[-1] == PROVED
    assert done.stdout.count(PROVED) == 1
    assert path.with_suffix(".reads").read_text() == "read\n"


def test_quiet_leaves_the_last_line(run, tmp_path):
    assert run("--quiet", lottery.write(tmp_path, 2)) == (0, f"{PROVED}\n", "")


@pytest.mark.parametrize(
    ("maximise", "line"), [(False, "objective inf bound -inf"), (True, "objective -inf bound inf")]
)
def test_no_plan_exits_3(run, tmp_path, maximise, line):
    idle = replace(lottery.MODEL, method=lambda *_: None, maximise=maximise)
    code, said, complaint = run(lottery.write(tmp_path, 2), model=idle)
    assert (code, said.splitlines()[-1]) == (3, line)
    assert "no plan" in complaint


@pytest.mark.parametrize("text", [None, "1 two"])
def test_a_file_that_cannot_be_read_is_named(run, tmp_path, out, text):
    path = tmp_path / "bad.txt"
    if text:
        path.write_text(text)
    code, said, complaint = run(path, "--out", out)
    assert (code, said, out.exists()) == (2, "", False)
    assert f"{path}: cannot be read as a lottery problem" in complaint


@pytest.mark.parametrize("options", [["--resume"], ["--guests", 1], ["--method", "x"]])
def test_options_that_cannot_be_met_are_refused(run, tmp_path, options):
    assert run(lottery.write(tmp_path, 2), *options)[0] == 2


def test_help_names_the_other_commands(run):
    code, said, _ = run("--help")
    assert code == 0
    assert all(word in said for word in ("FILE", "--guests", "submit", "join"))


def test_a_killed_run_is_resumed_unless_its_file_has_changed(run, tmp_path, out):
    path = lottery.write(tmp_path, 60)
    with started(SCRIPT, path, "--out", out, "--checkpoint-every", 0.1) as process:
        wait_until(lambda: (out / "run.h5").exists() and read_run(out / "run.h5").checkpoint.state)
        process.kill()
    assert not (out / "summary.json").exists()
    code, said, _ = run(path, "--out", out, "--resume")
    assert (code, said.splitlines()[-1]) == (0, PROVED)
    result = lh.load_result(out)
    assert result.plan == ("place", [59])
    assert result.earlier_seconds > 0

    code, _, complaint = run(lottery.write(tmp_path, 61), "--out", out, "--resume")
    assert code == 2
    assert "have changed" in complaint


def test_a_guest_takes_tasks(tmp_path, out):
    with started(SCRIPT, "join", out, "--name", "friend") as guest:
        done = run_python(SCRIPT, lottery.write(tmp_path, 40), "--out", out, "--guests", 1)
        assert guest.wait(60) == 0
    assert done.stdout.splitlines()[-1] == PROVED
    (visit,) = lh.load_result(out).guests
    assert visit["name"] == "friend"
    assert visit["tasks"] > 0
