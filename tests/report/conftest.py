import shutil
from functools import cache

import pytest

import lagrangian_hpc as lh
from tests.report import county
from tests.report.cases import SOLVE


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """Gives a case's result folder, which tests share."""

    @cache
    def solve(case):
        SOLVE[case](folder := tmp_path_factory.mktemp("report") / "<b>run")
        return folder

    return solve


@pytest.fixture
def copy_of(solved, tmp_path):
    reports = shutil.ignore_patterns("report*")
    return lambda case: shutil.copytree(solved(case), tmp_path / "run", ignore=reports)


@pytest.fixture(scope="session")
def county_run(tmp_path_factory):
    """The result of `county`, whose job is beside it."""
    job = county.write_job(tmp_path_factory.mktemp("county"))
    lh.solve(job, gap=0, out=job.with_name("run"))
    return job.with_name("run")
