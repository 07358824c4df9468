"""The package works away from its checkout, however it was installed. Needs a package index."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.io import forms
from tests.support.processes import ROOT, run, run_python

pytestmark = pytest.mark.install


def succeeded(process):
    assert process.returncode == 0, process.stdout + process.stderr
    return process


@dataclass
class Environment:
    """A virtual environment whose programs run with no sight of the checkout."""

    folder: Path

    def run(self, program, *words, env=None):
        env = {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""} | (env or {})
        env["NUMBA_CACHE_DIR"] = str(self.folder / "kernels")
        return run(self.folder / "bin" / program, *words, env=env, cwd=self.folder, timeout=600)

    def pip(self, *words):
        # Python compiles the few modules that are used, where pip would compile them all.
        succeeded(self.run("python", "-m", "pip", "--quiet", *words, env={"PIP_COMPILE": "0"}))

    def can_import(self, module, env=None):
        return self.run("python", "-c", f"import {module}", env=env).returncode == 0


@pytest.fixture(scope="module")
def shared_environment(tmp_path_factory):
    """Filled by the first install alone, so an undeclared dependency is still found out."""
    folder = tmp_path_factory.mktemp("environment")
    succeeded(run_python("-m", "venv", folder))
    return Environment(folder)


@pytest.fixture
def environment(shared_environment):
    shared_environment.pip("uninstall", "--yes", "lagrangian-hpc", "mpich")
    assert not shared_environment.can_import("lagrangian_hpc.cli.program")
    return shared_environment


@pytest.fixture(params=["wheel", "git"])
def url(request, tmp_path):
    if request.param == "git":
        # Older versions of pip take no URL that lacks a host.
        return ROOT.as_uri().replace("file://", "git+file://localhost", 1)
    # By way of a source archive, which leaves out any stale files of an earlier build.
    succeeded(run_python("-m", "build", "--outdir", tmp_path / "dist"))
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    return wheel.as_uri()


def test_it_solves_with_and_without_mpi(reference_data, environment, url, tmp_path):
    job = reference_data / "cases/loop/job.toml"
    program = environment.folder / "bin/lagrangian-hpc"

    def solve(name, *command, env=None):
        out, limits = tmp_path / name, ("--gap", 0.1, "--time-limit", 120)
        succeeded(environment.run(*command, "solve", job, "--out", out, *limits, env=env))
        succeeded(run_python(reference_data / "tools/check_planning.py", job, out))
        summary = json.loads((out / "summary.json").read_text())
        return summary["status"], summary["ranks"]

    environment.pip("install", f"lagrangian-hpc @ {url}")
    for source in environment.folder.glob("lib/*/site-packages/lagrangian_hpc/**/*.py"):
        os.utime(source, (1e9, 1e9))  # so that the second install finds the kernels of the first
    no_library = {"MPI4PY_LIBMPI": str(tmp_path / "libmpi.so")}  # hides the system's, if any
    assert environment.can_import("mpi4py")
    assert not environment.can_import("mpi4py.MPI", no_library)
    assert solve("no library", program, env=no_library) == ("optimal", 1)

    environment.pip("uninstall", "--yes", "mpi4py", "jinja2", "openpyxl")
    refused = environment.run(program, "report", tmp_path / "no library")
    assert (refused.returncode, "the extra 'report'" in refused.stderr) == (2, True)
    workbook = forms.workbook(forms.SITES, tmp_path / "sites")
    refused = environment.run(program, "verify", job, tmp_path, f"--set=data.sites={workbook}")
    assert (refused.returncode, 'pip install ".[excel]"' in refused.stderr) == (2, True)
    assert solve("no mpi4py", "python", "-m", "lagrangian_hpc") == ("optimal", 1)

    # By name, so that the package stays as it is, and its kernels with it.
    environment.pip("install", "lagrangian-hpc[all]")
    assert solve("two ranks", "mpiexec", "-n", 2, program) == ("optimal", 2)
    succeeded(environment.run(program, "report", tmp_path / "no library"))
    assert "class PlanMap" in (tmp_path / "no library/report.html").read_text(encoding="utf-8")
