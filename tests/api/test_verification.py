import pytest

from lagrangian_hpc import InputError, load_job, solve, verify


def test_an_untouched_result_verifies_without_remark(job_path, out):
    result = solve(job_path, out=out, seed=3)
    verification = verify(job_path, out)
    assert (verification.feasible, verification.notes) == (True, [])
    assert verification.costs == result.costs


def test_an_edited_plan_is_priced_afresh(job_path, out):
    result = solve(job_path, out=out)
    (out / "stations.csv").write_text("site,charger,count\n007,fast,2\nNA,fast,1\n")
    verification = verify(job_path, out)
    assert verification.feasible
    assert verification.costs["chargers"] == pytest.approx(1.5 * result.costs["chargers"])
    assert "summary.json gives an objective" in verification.notes[0]


def test_settings_that_differ_from_the_runs_are_pointed_out(job_path, out):
    solve(load_job(job_path, {"limits.max_sites": 5}), out=out)
    notes = verify(job_path, out).notes
    assert notes == ["limits.max_sites was 5 in the run, and is unset in this job"]
    assert verify(load_job(job_path, {"limits.max_sites": 5}), out).notes == []


def test_the_two_tables_are_enough(job_path, out):
    solve(job_path, out=out)
    (out / "summary.json").unlink()
    (out / "run.h5").unlink()
    assert verify(job_path, out).feasible


def test_a_run_with_no_plan_has_nothing_to_verify(job_path):
    solve(job_path, method="impossible", out=job_path.parent)
    with pytest.raises(InputError, match="holds no plan: household 01"):
        verify(job_path, job_path.parent)
