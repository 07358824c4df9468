"""`verify` on real runs, and on copies that have been tampered with."""

import json
import shutil

import h5py
import numpy as np
import pytest
from pytest import approx

import lagrangian_hpc as lh
from tests.support.processes import ROOT, run_cli

FEW_OPTIONS = {"service.nearest_sites": 3}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A city whose bound rests on window cuts, and which is too large to branch on."""
    folder = tmp_path_factory.mktemp("city")
    job = lh.load_job(
        lh.write_example(folder, households=2500, nearest_sites=8, sites=260), FEW_OPTIONS
    )
    result = lh.solve(job, gap=0.05, out=folder / "run")
    assert result.history["source"][result.history["bound"].idxmax()] == "cuts"
    return job, folder / "run", result


@pytest.fixture
def copy(solved, tmp_path):
    return shutil.copytree(solved[1], tmp_path / "run")


def edit(folder, name, change):
    with h5py.File(folder / "run.h5", "r+") as file:
        values = change(file[name][...])
        del file[name]
        if values is not None:
            file[name] = values


def edit_summary(folder, bound):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"bound": bound}))


def test_a_bound_from_cuts_is_proved_again(solved):
    job, folder, result = solved
    verification = lh.verify(job, folder)
    assert verification.bound_status == "proved"
    assert verification.bound == approx(result.bound, rel=1e-7)
    assert lh.verify(job, folder, bound=False).bound_status == "unchecked"


def test_the_proof_is_kept_across_resumes(solved, copy):
    job, _, first = solved
    for gap in (0.5, 0.9 * first.gap):
        result = lh.solve(job, gap=gap, out=copy, resume=True)
        verification = lh.verify(job, copy)
        assert verification.bound_status == "proved"
        assert verification.bound == approx(result.bound, rel=1e-7)
    assert result.bound > first.bound


def last_scaled(factor):
    return lambda values: np.append(values[:-1], factor * values[-1])


@pytest.mark.parametrize(
    ("name", "change", "finding"),
    [
        ("households", lambda prices: 1.2 * prices, "are said to prove"),
        ("households", lambda prices: prices[1:], "2,499 entries, not 2,500"),
        ("households", last_scaled(np.nan), "households holds nan"),
        ("households", lambda _: None, "households is missing"),
        ("rows", lambda prices: prices / 2, "are said to prove"),
        ("rows", last_scaled(-1), "rows holds -"),
        ("limits", lambda _: np.array([0.0, 0.0, 1.0]), "sets no such limit"),
        ("row_needs", last_scaled(1.001), "is false"),
        ("row_needs", lambda needs: needs + 1e-6, "row 0 of the multipliers is false"),
        ("row_weights", lambda weights: 0.999 * weights, "is false"),
        ("row_sites", lambda sites: (sites + 1) % 260, "is false"),
        ("row_sites", lambda sites: sites + 1000, "do not lay out rows"),
        ("row_starts", lambda starts: starts[::-1], "do not lay out rows"),
        ("bound", lambda bound: 1.0001 * bound, "are said to prove"),
        ("bound", lambda _: None, "bound is missing"),
    ],
)
def test_tampered_multipliers_fail(solved, copy, name, change, finding):
    edit(copy, f"multipliers/{name}", change)
    verification = lh.verify(solved[0], copy)
    assert (verification.feasible, verification.bound_status) == (True, "failed")
    assert finding in verification.bound_note


def test_a_raised_claim_fails_however_far_it_is_carried(solved, copy):
    job, _, result = solved
    edit_summary(copy, 1.001 * result.bound)
    assert "never gets there" in lh.verify(job, copy).bound_note
    edit(copy, "history/bound", lambda bounds: 1.001 * bounds)
    assert "its multipliers give" in lh.verify(job, copy).bound_note
    edit_summary(copy, 1.001 * result.objective)
    assert "this very plan" in lh.verify(job, copy).bound_note


def test_the_bound_of_another_job_is_not_checked(solved):
    other = lh.load_job(solved[1].parent / "job.toml", FEW_OPTIONS | {"costs.site": 1})
    verification = lh.verify(other, solved[1])
    assert (verification.bound_status, verification.bound) == ("unchecked", None)
    assert "costs.site was 1000000" in verification.bound_note


def test_the_command_tells_a_bound_from_branching_and_exits_3_on_a_false_one(tmp_path):
    path = ROOT / "jobs" / "town.toml"
    job = lh.load_job(path, {"service.nearest_sites": 2})
    result = lh.solve(job, gap=1e-4, out=tmp_path)
    verification = lh.verify(job, tmp_path)
    assert verification.bound_status == "root"
    assert verification.bound == approx(
        result.history.query("source in ['prices', 'cuts']")["bound"].max()
    )
    assert "came from branching, which cannot be re-derived" in verification.bound_note
    edit(tmp_path, "multipliers/households", lambda prices: prices / 2)
    refused = run_cli("verify", path, tmp_path, "--set", "service.nearest_sites=2")
    assert refused.returncode == 3
    assert "The bound does not hold up: the multipliers are said" in refused.stdout


def test_a_published_method_leaves_no_proof(tmp_path):
    job = ROOT / "jobs" / "village.toml"
    lh.solve(job, method="lagrangian-mccormick", gap=0.9, out=tmp_path)
    verification = lh.verify(job, tmp_path)
    assert verification.bound_status == "unchecked"
    assert "only the default method" in verification.bound_note
