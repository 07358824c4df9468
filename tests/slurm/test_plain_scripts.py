"""The files in `slurm/`, submitted as they are to a real Slurm."""

import pytest

import lagrangian_hpc as lh
from tests.slurm.support import slow_city, text_of, wait_until
from tests.support.processes import ROOT

pytestmark = pytest.mark.slurm


def test_three_partitions_requeue_and_then_leave_together(slurm, hostile):
    job, out = slow_city(hostile), hostile / "run"
    options = "--method", "lagrangian-miqp", "--gap", 0
    slurm.run(ROOT / "slurm" / "three-partitions.sh", job, out, 600, *options)
    main, *guests, _cleanup = sorted(slurm.states(), key=int)
    log = slurm.folder / f"slurm-{main}.out"
    wait_until(lambda: text_of(log).count(" joined ") == 2 and "%" in text_of(log))

    slurm.run("scancel", "--batch", "--signal=USR1", main)
    wait_until(lambda: list(slurm.states().values()) == ["PENDING"] * 4)
    first = lh.load_result(out)
    assert first.stop_reason == "signal"
    assert {guest["name"] for guest in first.guests} == {"normal", "short"}
    assert all(guest["rounds"] for guest in first.guests)
    assert lh.verify(job, out).feasible
    assert [slurm.field(guest, "Restarts") for guest in guests] == ["1", "1"]

    slurm.run("scancel", main)
    slurm.wait_until_empty()


def test_one_partition_resumes_until_its_time_is_spent(slurm, hostile):
    job, out = slow_city(hostile), hostile / "run"
    script, options = ROOT / "slurm" / "one-partition.sbatch", ("--method", "lagrangian-miqp")
    in_a_job = "env", "SLURM_MEM_PER_NODE=100", "sbatch", "--mem-per-cpu=1G"
    main = slurm.run(*in_a_job, "--parsable", script, job, out, 12, *options).strip()
    wait_until(lambda: "%" in text_of(slurm.folder / f"slurm-{main}.out"))
    slurm.run("scancel", "--batch", "--signal=USR1", main)
    slurm.restart_now(main)
    slurm.wait_until_empty()

    result = lh.load_result(out)
    assert (result.stop_reason, result.ranks) == ("time_limit", 2)
    assert result.earlier_seconds > 0
    assert lh.verify(job, out).feasible
    assert slurm.field(main, "JobState") == "COMPLETED"
    assert not list(slurm.folder.glob("*.stop"))


def test_the_national_script_goes_from_a_census_file_to_a_report(slurm, hostile):
    census, folder = hostile / "census.txt", hostile / "nation"
    rows = (
        f"17,031,{tract},900,{41.8 + tract / 200},{-87.7 + tract % 3 / 50}" for tract in range(12)
    )
    census.write_text("\n".join(["STATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE", *rows]))
    sizes, script = ("--ntasks=2", "--mem-per-cpu=1G"), ROOT / "slurm" / "united-states.sbatch"
    job = slurm.run("sbatch", "--parsable", *sizes, script, census, folder, 0.2).strip()
    slurm.wait_until_empty()
    assert slurm.field(job, "JobState") == "COMPLETED"
    assert "is proved again" in text_of(slurm.folder / f"slurm-{job}.out")
    assert lh.load_result(folder / "run").ranks == 2 and (folder / "run" / "report.html").exists()
