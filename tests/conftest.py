import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.processes import ROOT

# The same examples every time, however busy the machine.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of reference cases and tools, which is kept outside the repository."""
    folder = Path(os.environ.get("LAGRANGIAN_HPC_REFERENCE_DATA") or ROOT.parent / "shared")
    if not (folder / "cases").is_dir():
        pytest.skip(f"no reference data in {folder}: set LAGRANGIAN_HPC_REFERENCE_DATA")
    return folder.resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_under_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_under_ci((yield))


def _fail_a_skip_under_ci(report):
    """CI has MPI and the reference data, so a skip there hides a test that should have run."""
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"CI allows no skip. {report.longrepr[2]}"
    return report
