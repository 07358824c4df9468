import tomllib

import pandas as pd
import pytest

import lagrangian_hpc
from lagrangian_hpc import InputError, build_job, load_job, solve, verify, write_example
from tests.api import village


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
