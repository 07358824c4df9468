import ast
import pickle
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import lagrangian_hpc
from lagrangian_hpc import InputError, build_job, load_job, solve, verify, write_example
from lagrangian_hpc.api.job import loaded
from tests.api import village
from tests.io.test_every_model import assert_same
from tests.support.processes import ROOT


def test_a_job_from_frames_is_the_job_from_files(job_path, out):
    settings = tomllib.loads(village.JOB)
    frames = {
        name: pd.read_csv(job_path.parent / file, dtype={"id": str}, keep_default_na=False)
        for name, file in settings.pop("data").items()
    }
    result = solve(build_job(settings, **frames), out=out)
    assert result.objective == pytest.approx(solve(job_path).objective)
    assert verify(job_path, out).feasible
    assert settings["model"] == "last-mile"
    again = solve(pickle.loads(pickle.dumps(build_job(settings, **frames))))
    assert pickle.loads(pickle.dumps(again)).assignments.equals(result.assignments)


@pytest.mark.parametrize("name", ["village", "corridor", "corridor-cover", "fleet-3", "nine-node"])
def test_every_models_job_pickles(name):
    job = load_job(ROOT / "jobs" / f"{name}.toml")
    copy = pickle.loads(pickle.dumps(job))
    assert (copy.settings, copy.objective_name) == (job.settings, job.objective_name)
    assert_same(loaded(copy).problem, loaded(job).problem)


def test_a_lazy_job_is_read_when_it_is_used(job_path):
    job = load_job(job_path, ["service.nearest_sites=0"], lazy=True)
    with pytest.raises(InputError, match="nearest_sites"):
        solve(job)


def test_a_job_cannot_be_changed_through_its_settings(job_path):
    job = load_job(job_path)
    job.settings["service"]["nearest_sites"] = 1
    assert job.settings["service"]["nearest_sites"] == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "no model is given. Choose from 'last-mile'"),
        ({"model": "last_mile"}, "Did you mean 'last-mile'"),
        ({"model": ["last-mile"]}, "unknown model"),
        ({"model": "last-mile", "solver": {"method": "lagrange"}}, "Did you mean 'lagrangian'"),
        ({"model": "last-mile", "solver": {"time_limt": 5}}, "time_limit"),
    ],
)
def test_unknown_names_suggest_the_nearest(settings, message):
    with pytest.raises(InputError, match=message):
        build_job(settings)


def test_something_that_is_not_a_job_is_refused():
    with pytest.raises(InputError, match="not dict"):
        solve({"model": "last-mile"})


def test_the_example_is_a_valid_job(tmp_path):
    assert load_job(write_example(tmp_path, households=50)).model == "last-mile"


def test_the_package_offers_its_public_names_and_no_others():
    assert all(getattr(lagrangian_hpc, name).__name__ == name for name in lagrangian_hpc.__all__)
    assert not hasattr(lagrangian_hpc, "lead_run")


def test_type_checkers_see_the_same_public_names():
    tree = ast.parse(Path(lagrangian_hpc.__file__).read_text())
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level)
    seen = {alias.asname: node.module for node in imports for alias in node.names}
    assert seen == lagrangian_hpc._MODULE_OF
