"""`doctor` under a real mpiexec, where one rank may be set apart from the others."""

import os
import shutil
import sys

from tests.doctor.report import DOCTOR, Report
from tests.support.processes import ROOT

ONE_MORE_RANK = (":", "-n", 1)
STUCK = """
import sys, time
from lagrangian_hpc.api.doctor import survey
from lagrangian_hpc.cli import main
survey._PATIENCE_SECONDS = 1
survey.answer_probe = lambda folder, name, rank: time.sleep(3600) if rank else None
sys.exit(main())
"""


def test_ranks_give_one_report(tmp_path):
    one_core = "taskset", "--cpu-list", min(os.sched_getaffinity(0))
    report = Report(*one_core, *DOCTOR, tmp_path, ranks=3)
    report.assert_faults()
    assert report.grades["Launcher"] == report.grades["Round trip"] == "ok"
    assert report.grades["Ranks"] == "warning"
    assert "3 share 1 core" in report.texts["Ranks"]
    assert not any(tmp_path.iterdir())


def test_a_launch_with_no_library_is_reported_with_all_that_can_still_be_checked(tmp_path):
    report = Report(*DOCTOR, tmp_path, ranks=2, env={"MPI4PY_LIBMPI": str(tmp_path / "libmpi.so")})
    report.assert_faults("MPI")
    assert "no MPI library could be loaded" in report.texts["MPI"]
    assert report.grades["SCIP"] == report.grades["Kernels"] == "ok"
    assert "Round trip" not in report.grades


def test_a_rank_with_its_own_version_and_its_own_folder_is_found(tmp_path):
    package = tmp_path / "lagrangian_hpc"
    shutil.copytree(ROOT / package.name, package, ignore=shutil.ignore_patterns("__pycache__"))
    with (package / "_version.py").open("a") as source:
        source.write('__version__ = "0.0.1"\n')
    (shared := tmp_path / "shared").mkdir()
    (local := tmp_path / "local").mkdir()
    report = Report(*DOCTOR, shared, *ONE_MORE_RANK, "-wdir", tmp_path, *DOCTOR, local, ranks=1)
    report.assert_faults("Versions", "Folder")
    assert "on rank 0, but 0.0.1 on 1 rank of" in report.texts["Versions"]
    assert "is not shared with 1 rank of" in report.texts["Folder"]


def test_a_rank_that_hangs_is_named_and_the_job_ends(tmp_path):
    report = Report(sys.executable, "-c", STUCK, "doctor", tmp_path, ranks=2, timeout=60)
    report.assert_faults("Ranks")
    assert report.texts["Ranks"] == "no answer came from these ranks: 1"
    assert not any(tmp_path.iterdir())
