"""The published methods as a user runs them."""

import json

import pytest

import lagrangian_hpc as lh
from tests.support.processes import ROOT, run_cli

VILLAGE = ROOT / "jobs" / "village.toml"


@pytest.mark.parametrize(
    ("method", "solver", "ranks", "partitions"),
    [("lagrangian-miqp", "scip", 4, 2), ("exact-mccormick", "highs", 2, 1)],
)
def test_ranks_give_what_one_process_gives(tmp_path, method, solver, ranks, partitions):
    options = ["--method", method, "--solver", solver, "--gap", 0.4, "--partitions", partitions]
    done = run_cli("solve", VILLAGE, "--out", tmp_path, *options, ranks=ranks)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    alone = lh.solve(VILLAGE, method=method, solver=solver, gap=0.4)
    assert (summary["status"], summary["solver"], summary["ranks"]) == ("optimal", solver, ranks)
    assert (summary["objective"], summary["bound"]) == pytest.approx((alone.objective, alone.bound))
    assert lh.verify(VILLAGE, tmp_path).feasible


def test_a_solver_that_cannot_take_the_stations_is_bad_input_under_mpi(tmp_path):
    options = "--method", "lagrangian-miqp", "--set", "solver.solver=highs"
    done = run_cli("solve", VILLAGE, "--out", tmp_path / "run", *options, ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("--solver scip") == 1
    assert not (tmp_path / "run").exists()


def test_an_unknown_solver_is_refused():
    with pytest.raises(lh.InputError, match="'scip', 'highs' or 'gurobi'"):
        lh.solve(VILLAGE, solver="cplex")


@pytest.mark.parametrize("method", ["exact-mccormick", "lagrangian-miqp"])
def test_a_job_that_would_fill_the_memory_is_refused(tmp_path, method):
    job = lh.load_job(
        lh.write_example(tmp_path, households=30_000, nearest_sites=8),
        {"service.nearest_sites": 16},
    )
    with pytest.raises(lh.InputError, match=r"too large.*--method lagrangian"):
        lh.solve(job, method=method)
