"""`evaluate` as a planner uses it, on each model that has one kind of charger."""

from typing import NamedTuple

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.cli import main
from tests.models.equilibrium.cases import NINE_NODE
from tests.models.fleet.cases import ready_job
from tests.support.processes import ROOT, run_cli


class Case(NamedTuple):
    job: object
    folder: object
    solved: lh.Result
    sites: list
    counts: list


JOBS = {
    "path-choice": ROOT / "jobs" / "corridor.toml",
    "path-cover": ROOT / "jobs" / "corridor-cover.toml",
    "equilibrium": NINE_NODE,
    "fleet": ready_job(3),
}


@pytest.fixture(scope="module", params=JOBS)
def case(request, tmp_path_factory):
    job, folder = JOBS[request.param], tmp_path_factory.mktemp("solved")
    stations = (solved := lh.solve(job, out=folder, gap=0.3)).stations
    sites = stations["from"] + "-" + stations["to"] if "to" in stations else stations.iloc[:, 0]
    counts = stations["chargers" if "chargers" in stations else "count"]
    return Case(job, folder, solved, sites.tolist(), counts.tolist())


def test_a_solved_plan_typed_again_is_no_worse_and_is_a_whole_result(case, tmp_path):
    typed, out = tmp_path / "mine.csv", tmp_path / "priced"
    table = {"Site": case.sites, "Charger": "fast", "Count": case.counts}
    pd.DataFrame(table)[::-1].to_csv(typed, index=False)
    assert main(["evaluate", str(case.job), str(typed), "--out", str(out), "--gap", "0"]) == 0
    result, sign = lh.load_result(out), 1 if case.solved.model in ("path-choice", "fleet") else -1
    assert (result.method, result.status, result.violations) == ("evaluate", "optimal", [])
    assert sign * (result.objective - case.solved.objective) >= -1e-7 * result.objective
    assert result.counts["chargers"] == sum(case.counts)
    assert result.margins
    assert main(["verify", str(case.job), str(out)]) == 0
    assert lh.report(out).exists()
    assert lh.evaluate(case.job, case.folder, gap=0).objective == pytest.approx(result.objective)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Nowhere,fast,1", "column '.*': unknown site 'Nowhere'"),
        ("{first},fast,1", "is listed already, in row 2"),
        ("{second},slow,1", "column 'charger': unknown charger 'slow'"),
        ("{second},fast,-1", "'-1' is negative"),
        ("{second},fast,1.5", "'1.5' is not a whole number"),
        ("{second},fast,", "the cell is empty"),
        ("{second},fast,9999999", "is above"),
    ],
)
def test_a_bad_row_is_named(case, tmp_path, row, cause):
    first, second, *_ = case.sites
    path = tmp_path / "mine.csv"
    path.write_text(f"site,charger,count\n{first},fast,2\n{row.format(first=first, second=second)}")
    with pytest.raises(lh.InputError, match=f"mine.csv, row 3, .*{cause}"):
        lh.evaluate(case.job, path)


def test_no_stations_serve_nobody(case, tmp_path):
    (tmp_path / "none.csv").write_text("site,count\n")
    result = lh.evaluate(case.job, tmp_path / "none.csv", out=tmp_path / "out")
    expected = ("optimal", 0) if result.model == "path-choice" else ("infeasible", None)
    assert (result.status, result.objective) == expected
    assert lh.report(tmp_path / "out").exists()


def test_two_ranks_price_as_one_does(tmp_path):
    (typed := tmp_path / "mine.csv").write_text("from,to,count\n2,3,14\n7,8,21\n")
    done = run_cli("evaluate", NINE_NODE, typed, "--out", tmp_path / "out", ranks=2)
    assert done.returncode == 0, done.stderr
    assert "has 21 chargers, and may have 0 to 20" in done.stderr
    alone = lh.evaluate(NINE_NODE, typed)
    assert lh.load_result(tmp_path / "out").objective == pytest.approx(alone.objective)
