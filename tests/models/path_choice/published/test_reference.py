"""The published methods as a user runs them, on the paper's 25 nodes."""

import json

import pandas as pd
import pytest

import lagrangian_hpc as lh
from tests.support.processes import run_cli


def case(reference_data, range_km, deviation, budget):
    """Its overrides, and its published percentage."""
    table = pd.read_csv(reference_data / "reference" / "n25.csv", index_col=[0, 1, 2])
    keys = {"vehicles.range_km": range_km, "vehicles.deviation": deviation, "limits.budget": budget}
    return keys, table.covered_pct[range_km, deviation, budget]


@pytest.mark.parametrize(
    ("method", "solver", "range_km", "deviation", "budget"),
    [
        ("single-level-arc", "scip", 250, 0.0, 4_500_000),
        ("single-level-path", "highs", 250, 0.0, 3_600_000),
        ("benders-paper", "scip", 250, 0.1, 900_000),
        ("benders-paper-plain", "scip", 150, 0.1, 900_000),
    ],
)
def test_the_published_value_is_met(reference_data, method, solver, range_km, deviation, budget):
    keys, published = case(reference_data, range_km, deviation, budget)
    job = lh.load_job(reference_data / "cases" / "n25" / "job.toml", keys)
    result = lh.solve(job, method=method, solver=solver, gap=1e-4)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(published, abs=0.1)


def test_three_ranks_prove_the_published_value(reference_data, tmp_path):
    keys, published = case(reference_data, 150, 0.0, 900_000)
    job = reference_data / "cases" / "n25" / "job.toml"
    options = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    done = run_cli("solve", job, "--out", tmp_path, "--method", "benders-paper", *options, ranks=3)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["status"], summary["ranks"]) == ("optimal", 3)
    assert summary["objective"] == pytest.approx(published, abs=0.1)
    assert lh.verify(lh.load_job(job, keys), tmp_path).feasible
