import json

import pytest

from lagrangian_hpc import __version__
from lagrangian_hpc.cli import main
from tests.api import village


@pytest.fixture
def run(capsys, monkeypatch):
    """Runs a command line, and gives its exit code, standard output and standard error."""
    monkeypatch.delenv("LAGRANGIAN_HPC_DEBUG", raising=False)
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def test_solve_then_verify(run, job_path, out):
    code, said, complained = run("solve", job_path, "--out", out)
    assert (code, complained) == (0, "")
    assert "the gap is 10.000%" in said
    code, said, complained = run("verify", job_path, out)
    assert (code, complained) == (0, "")
    assert all(word in said for word in ("sites", "chargers", "detours", "waiting", "is feasible"))


def test_quiet_prints_nothing(run, job_path, out):
    assert run("solve", job_path, "--out", out, "--quiet") == (0, "", "")


def test_set_may_be_repeated_and_take_several_values(run, job_path, out):
    first, second = ["solver.seed=7", "solver.gap=0.5"], ["costs.site=0"]
    run("solve", job_path, "--out", out, "--set", *first, "--set", *second)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["seed"], summary["status"], summary["costs"]["sites"]) == (7, "optimal", 0)
    assert "costs.site was 0 in the run" in run("verify", job_path, out)[1]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--gap", "lots"], "--gap"),
        (["--time-limit", "-5"], "time_limit"),
        (["--method", "lagrange"], "'lagrangian'"),
        (["--set", "service.nearest_site=3"], "nearest_sites"),
        (["--set", "data.sites=gone.csv"], "gone.csv"),
        (["--set", "nonsense"], "nonsense"),
        (["--time", "5"], "--time"),
    ],
)
def test_bad_input_exits_2_and_keeps_the_earlier_result(run, job_path, out, options, named):
    run("solve", job_path, "--out", out)
    before = village.contents(out)
    code, said, complained = run("solve", job_path, "--out", out, *options)
    assert (code, said) == (2, "")
    assert named in complained
    assert village.contents(out) == before


def test_no_plan_exits_3_and_moves_the_earlier_result_aside(run, job_path, out):
    run("solve", job_path, "--out", out)
    before = village.contents(out)
    code, _, complained = run("solve", job_path, "--out", out, "--method", "impossible")
    assert code == 3
    assert "household 01" in complained
    assert village.contents(out / "previous" / "0001") == before
    assert sorted(path.name for path in out.iterdir()) == ["previous", "summary.json"]


def test_a_signal_exits_0_with_the_results(run, job_path, out):
    code, said, _ = run("solve", job_path, "--out", out, "--method", "interrupted")
    assert code == 0
    assert "Stopped on request" in said


def test_a_crash_exits_1_with_a_traceback_only_on_request(run, job_path, out, monkeypatch):
    line = ("solve", job_path, "--out", out, "--method", "crashing")
    code, _, complained = run(*line)
    assert (code, complained.count("\n")) == (1, 1)
    assert "no vans" in complained
    monkeypatch.setenv("LAGRANGIAN_HPC_DEBUG", "1")
    assert "Traceback" in run(*line)[2]


def test_verify_exits_3_with_every_violation(run, job_path, out):
    run("solve", job_path, "--out", out)
    (out / "stations.csv").write_text("site,charger,count\n007,fast,5\nNA,fast,0\n")
    code, said, _ = run("verify", job_path, out)
    assert code == 3
    assert "site 007, fast chargers: 5 is more than max_per_site = 4" in said
    assert "site NA, fast chargers: there are none" in said


def test_verify_exits_2_on_a_missing_table(run, job_path, out):
    code, _, complained = run("verify", job_path, out)
    assert code == 2
    assert "stations.csv" in complained


def test_example_takes_its_folder_either_way(run, tmp_path):
    assert run("example", tmp_path / "a", "--households", 40, "--seed", 2)[0] == 0
    assert run("example", "--out", tmp_path / "b", "--households", 40, "--seed", 2)[0] == 0
    assert (tmp_path / "a" / "job.toml").exists()
    assert village.contents(tmp_path / "a") == village.contents(tmp_path / "b")
    assert run("example")[0] == 2


def test_version_and_no_command(run):
    assert run("--version") == (0, f"lagrangian-hpc {__version__}\n", "")
    assert run()[0] == 2
