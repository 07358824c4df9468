"""What a release stored still opens, verifies, reports and resumes. See `record.py`."""

import json
import shutil
import tomllib

import h5py
import pandas as pd
import pyogrio
import pytest

import lagrangian_hpc as lh
from tests.releases.stored import RELEASES, name_of, runs
from tests.support.processes import run_cli

ALL_RUNS = runs("*/*")
RESULTS = [run for run in ALL_RUNS if (run / "summary.json").exists()]
MAXIMISED = ("path-choice", "fleet")
# It would take this method minutes to close its gap.
SLOW = "lagrangian-mccormick"


def each(stored):
    return pytest.mark.parametrize("stored", stored, ids=name_of)


def copy_of(stored, folder):
    """The job and the run, in another place than the one in which they were written."""
    case = shutil.copytree(stored.parent, folder / "case")
    return case / "job.toml", case / stored.name


def read_json(path):
    return json.loads(path.read_text())


def read_checkpoint(run):
    """Without the package's own reader, which is under test."""
    with h5py.File(run / "run.h5", locking=False) as file:
        about, settings = (json.loads(file[name][()]) for name in ("checkpoint/about", "settings"))
        history = {name: file["history"][name][:] for name in ("seconds", "bound", "objective")}
    return about | {"method": settings["solver"]["method"], "history": pd.DataFrame(history)}


@each(RESULTS)
def test_a_result_opens_whole(stored):
    result, summary = lh.load_result(stored), read_json(stored / "summary.json")
    assert {key: getattr(result, key) for key in summary} == summary
    assert result.to_dict().items() >= summary.items()

    files = (path.relative_to(stored).with_suffix("") for path in stored.rglob("*.csv"))
    assert sorted(result.tables) == sorted(path.as_posix() for path in files)
    for name in result.tables:
        table = result.table(name) if "/" in name else getattr(result, name)
        texts = dict.fromkeys(table.select_dtypes(exclude=["number", "bool"]), "")
        written = pd.read_csv(stored / f"{name}.csv", dtype=dict.fromkeys(texts, str)).fillna(texts)
        pd.testing.assert_frame_equal(table, written, check_dtype=False)

    history = read_checkpoint(stored)["history"]
    pd.testing.assert_frame_equal(result.history[history.columns], history)
    job = tomllib.loads((stored.parent / "job.toml").read_text())
    assert {**result.settings, "solver": None} == {**job, "solver": None}
    assert result.settings["solver"]["method"] == summary["method"]


@each(RESULTS)
def test_a_result_verifies(stored):
    summary = read_json(stored / "summary.json")
    verification = lh.verify(stored.parent / "job.toml", stored)
    assert (verification.violations, verification.notes) == ([], [])
    assert verification.objective == pytest.approx(summary["objective"], rel=1e-9)
    assert verification.costs == pytest.approx(summary["costs"], rel=1e-9)
    status = read_json(stored.parent / "expected.json")["bound_status"][stored.name]
    if status == "unchecked":
        assert verification.bound_status != "failed"
    else:
        assert verification.bound_status == status


@each(RESULTS)
def test_a_result_reports(stored, tmp_path):
    _, run = copy_of(stored, tmp_path)
    summary = read_json(run / "summary.json")
    page = lh.report(run, geojson=True, workbook=True, geopackage=True).read_text(encoding="utf-8")
    bought = summary["counts"].get("new chargers", summary["counts"]["chargers"])
    assert f"{bought} chargers" in page
    assert f"The {summary['model']} model was solved by the method “{summary['method']}”" in page
    drawn = read_json(run / "report-files" / "stations.geojson")["features"]
    assert len(drawn) == pd.read_csv(run / "stations.csv").iloc[:, 0].nunique()
    assert "has been edited" not in page
    sheet = pd.read_excel(run / "report-files" / "result.xlsx", "stations", engine="openpyxl")
    pd.testing.assert_frame_equal(sheet, pd.read_csv(run / "stations.csv"), check_dtype=False)
    assert pyogrio.read_info(run / "report-files/result.gpkg", "stations")["features"] == len(drawn)


@each(ALL_RUNS)
def test_a_run_resumes_to_the_optimum(stored, tmp_path):
    job, run = copy_of(stored, tmp_path)
    before = read_checkpoint(run)
    is_slow = before["method"] == SLOW
    gap = 0.9 * (1 - before["bound"] / before["objective"]) if is_slow else 0
    result = lh.solve(job, out=run, resume=True, method=before["method"], gap=gap)

    sign = -1 if result.model in MAXIMISED else 1
    optimum, margin = read_json(job.with_name("expected.json"))["optimum"], 2e-6 * result.objective
    assert sign * result.objective <= sign * before["objective"] + 1e-3 * margin
    assert sign * before["bound"] <= sign * result.bound <= sign * optimum + margin
    if not is_slow:
        assert result.objective == pytest.approx(optimum, abs=margin)
    # The equilibrium's search has no proof.
    assert result.status == "optimal" or result.model == "equilibrium"
    assert result.earlier_seconds == before["seconds"]
    history = before["history"]
    pd.testing.assert_frame_equal(result.history[history.columns].head(len(history)), history)
    verification = lh.verify(job, run)
    assert verification.feasible
    assert verification.bound_status != "failed"


def bounds_after_resuming(stored, folder, *, with_state, gap):
    """Each new bound with its source, when the stored bound must be proved again."""
    job, run = copy_of(stored, folder / ("with" if with_state else "without"))
    before = read_checkpoint(run)
    with h5py.File(run / "run.h5", "r+", locking=False) as file:
        about = json.loads(file["checkpoint"].pop("about")[()])
        file["checkpoint/about"] = json.dumps(about | {"bound": None})
        if not with_state:
            file["checkpoint/state"].clear()
    result = lh.solve(job, out=run, resume=True, method=before["method"], gap=gap, time_limit=120)
    return result.history.iloc[len(before["history"]) :].dropna(subset="bound")


@each(runs("last-mile/stopped") + runs("last-mile/killed"))
def test_the_stored_cuts_prove_what_prices_alone_cannot(stored, tmp_path):
    def before_any_new_cut(with_state):
        bounds = bounds_after_resuming(stored, tmp_path, with_state=with_state, gap=0.03)
        return bounds["bound"][~(bounds["source"] == "cuts").cummax()].max()

    bound = read_checkpoint(stored)["bound"]
    assert before_any_new_cut(with_state=True) > 0.99 * bound
    assert before_any_new_cut(with_state=False) < 0.9 * bound


@each(runs("last-mile-mccormick/stopped"))
def test_the_stored_multipliers_prove_their_bound_in_the_first_round(stored, tmp_path):
    def first(with_state):
        bounds = bounds_after_resuming(stored, tmp_path, with_state=with_state, gap=0.9)
        return bounds["bound"].iloc[0]

    bound = read_checkpoint(stored)["bound"]
    # So wide a gap also lets each station be solved less closely.
    assert first(with_state=True) > 0.9 * bound
    assert first(with_state=False) < 0.1 * bound


@each(runs("path-choice/stopped") + runs("path-choice/killed"))
def test_the_stored_nodes_and_candidates_hold_the_bound_and_the_optimum(stored, tmp_path):
    before = read_checkpoint(stored)
    optimum = read_json(stored.parent / "expected.json")["optimum"]
    assert before["objective"] < optimum * (1 - 1e-3)  # So the rest of the search matters.
    resumed = bounds_after_resuming(stored, tmp_path, with_state=True, gap=0)
    assert optimum < resumed["bound"].iloc[0] <= before["bound"] * (1 + 1e-9)
    assert resumed["bound"].iloc[-1] == pytest.approx(optimum, rel=2e-6)
    afresh = bounds_after_resuming(stored, tmp_path, with_state=False, gap=0.5)
    assert afresh["bound"].iloc[0] > 1.1 * before["bound"]


@each(runs("path-choice/killed"))
def test_the_command_gives_the_tables_of_a_checkpoint(stored, tmp_path):
    job, run = copy_of(stored, tmp_path)
    for words in (("solve", job, "--out", run, "--resume", "--gap", 0.9), ("verify", job, run)):
        done = run_cli(*words)
        assert (done.returncode, done.stderr) == (0, "")
    assert lh.load_result(run).objective == pytest.approx(read_checkpoint(stored)["objective"])


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_sweep_keeps_its_cells_and_gains_one(release, tmp_path):
    stored = release / "sweep" / "waits"
    job, out = copy_of(stored, tmp_path)
    table = lh.sweep(job, {"service.max_wait_min": [0.5, 30, 2]}, out=out, gap=0, resume=True)

    before = pd.read_csv(stored / "sweep.csv")
    pd.testing.assert_frame_equal(
        pd.read_csv(out / "sweep.csv")[before.columns].head(2), before, check_dtype=False
    )
    for cell in before["folder"]:
        assert (out / cell / "run.h5").read_bytes() == (stored / cell / "run.h5").read_bytes()
    tight, loose, between = table["objective"]
    assert table["status"].tolist() == ["optimal"] * 3
    assert loose <= between <= tight
