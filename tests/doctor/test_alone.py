"""`doctor` as one process, on a sound installation and on ones that are really damaged."""

import sys
from pathlib import Path

import pytest

import lagrangian_hpc as lh
from tests.doctor.report import DOCTOR, Report
from tests.support.processes import ROOT, find_mpiexec, with_mount, with_read_only


def without(*modules):
    """`doctor` where these cannot be imported."""
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({modules}));"
        "from lagrangian_hpc.cli import main; sys.exit(main())"
    )
    return sys.executable, "-c", script, "doctor"


def test_a_sound_installation_passes_and_no_trace_is_left(tmp_path):
    path = {"PATH": str(Path(find_mpiexec()).parent)}
    report = Report(*DOCTOR, tmp_path / "not made yet" / "run", env=path)
    report.assert_faults()
    sound = "MPI", "Launcher", "Ranks", "Threads", "Versions", "Round trip", "SCIP", "HiGHS"
    assert {report.grades[subject] for subject in (*sound, "Kernels")} == {"ok"}
    assert "not made yet" in report.texts["Folder"]
    assert not any(tmp_path.iterdir())


def test_optional_parts_that_are_missing_are_no_fault(tmp_path):
    report = Report(*without("mpi4py", "gurobipy"), tmp_path)
    report.assert_faults()
    assert report.grades["MPI"] == report.grades["Gurobi"] == "absent"
    assert "pip install mpich" in report.cures["MPI"]


def test_a_missing_solver_is_a_fault(tmp_path):
    report = Report(*without("pyscipopt"), tmp_path)
    report.assert_faults("SCIP")
    assert "pip install --force-reinstall pyscipopt" in report.cures["SCIP"]


def test_what_would_only_hamper_a_run_is_a_warning(tmp_path):
    (licence := tmp_path / "gurobi.lic").write_text("not a licence\n")
    env = {"GRB_LICENSE_FILE": str(licence), "MKL_NUM_THREADS": "9999", "SLURM_NTASKS": "8"}
    report = Report(*DOCTOR, tmp_path, env=env)
    report.assert_faults()
    assert {report.grades[subject] for subject in ("Gurobi", "Threads", "Launcher")} == {"warning"}
    assert "size-limited" not in report.texts["Gurobi"]
    assert "9999 threads would share" in report.texts["Threads"]
    assert "8 tasks, but the program was started as one process" in report.texts["Launcher"]


def test_a_damaged_kernel_cache_is_named(tmp_path):
    cache = tmp_path / "cache"
    env = {"NUMBA_CACHE_DIR": str(cache)}
    Report(*DOCTOR, tmp_path, env=env).assert_faults()
    (folder,) = cache.iterdir()
    for file in folder.rglob("*.nb[ci]"):
        file.write_bytes(b"")  # as after a loss of power
    report = Report(*DOCTOR, tmp_path, env=env)
    report.assert_faults("Kernels")
    assert report.cures["Kernels"].startswith(f"Delete the cache, {folder}.")


def test_a_folder_that_is_read_only_is_a_fault(tmp_path):
    report = Report(*with_read_only(tmp_path), *DOCTOR, tmp_path / "run")
    report.assert_faults("Folder")
    assert "Read-only file system" in report.texts["Folder"]


@pytest.mark.parametrize(("size", "said"), [("64k", "No space left"), ("9m", "only 7 MiB free")])
def test_a_disk_that_is_full_or_nearly_so_is_a_fault(tmp_path, size, said):
    small_disk = with_mount("-t", "tmpfs", "-o", f"size={size}", "none", tmp_path)
    report = Report(*small_disk, *DOCTOR, tmp_path)
    report.assert_faults("Folder")
    assert said in report.texts["Folder"]
    assert report.cures["Folder"].startswith("Make room")


def test_a_file_is_no_folder():
    report = Report(*DOCTOR, ROOT / "README.md")
    report.assert_faults("Folder")
    assert "Not a directory" in report.texts["Folder"]


def test_python_gets_the_findings_and_prints_nothing(tmp_path, capsys):
    diagnosis = lh.doctor(tmp_path)
    assert diagnosis.faults == []
    assert "Kernels" in {finding.subject for finding in diagnosis.findings}
    assert capsys.readouterr().out == ""
