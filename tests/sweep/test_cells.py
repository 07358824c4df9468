"""What is swept, and what is refused."""

import json

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.cli import main
from tests.api.village import contents
from tests.support.processes import ROOT

pytestmark = pytest.mark.usefixtures("no_plots")

JOBS = ROOT / "jobs"


def assert_cells_are_those_of_solve(job, out, table):
    """Each cell against a run of its own, which starts from nothing."""
    cells = json.loads((out / "sweep.json").read_text())["cells"]
    for cell, row in zip(cells, table.itertuples(), strict=True):
        changed = lh.load_job(job, cell["overrides"])
        alone = lh.solve(changed, gap=0)
        assert row.status == alone.status
        if alone.objective is not None:
            assert row.objective == pytest.approx(alone.objective, rel=2e-6)
            checked = lh.verify(changed, out / row.folder)
            assert checked.feasible
            assert checked.objective == pytest.approx(row.objective)


def test_a_grid_gives_what_solving_each_cell_alone_does(job, out):
    vary = {"service.nearest_sites": np.array([3, 1]), "costs.site": [5e6, 1e6, 0]}
    table = lh.sweep(job, vary, out=out, gap=0)
    assert table[list(vary)].to_numpy().tolist() == [
        [sites, cost] for sites in (3, 1) for cost in (5e6, 1e6, 0)
    ]
    assert table["objective"].nunique() > 3
    assert_cells_are_those_of_solve(job, out, table)
    written = pd.read_csv(out / "sweep.csv")
    assert written["gap"].tolist() == pytest.approx(table["gap"].tolist())
    assert written.filter(like="cost_").sum(axis=1).tolist() == pytest.approx(table["objective"])


def test_a_start_is_repriced_and_brings_no_bound(job, out):
    table = lh.sweep(job, {"costs.waiting_per_min": [0.8, 0.7]}, out=out, gap=0)
    assert table["started_from"].tolist() == [pd.NA, 1]
    first = lh.load_result(out / table["folder"][1]).history.iloc[0]
    assert first["objective"] == pytest.approx(lh.verify(job, out / table["folder"][0]).objective)
    assert first["objective"] < table["objective"][0]
    assert np.isnan(first["bound"])


def test_a_cell_takes_a_better_plan_that_was_found_after_it(out):
    """So wide a gap ends the first cell at its first plan."""
    job, limits = JOBS / "corridor.toml", {"limits.budget": [3e6, 2.5e6]}
    cold = lh.sweep(job, limits, out=out / "cold", gap=0.6, cold=True)["objective"]
    table = lh.sweep(job, limits, out=out / "warm", gap=0.6)
    assert not cold.is_monotonic_decreasing
    assert table["objective"].is_monotonic_decreasing
    jobs = (lh.load_job(job, {"limits.budget": most}) for most in table["limits.budget"])
    for changed, folder in zip(jobs, table["folder"], strict=True):
        assert lh.verify(changed, out / "warm" / folder).feasible


def test_a_plan_that_breaks_the_new_rules_is_no_start(job, out):
    cases = {"free": {}, "strict": {"service.max_wait_min": 0.001}, "no": {"limits.max_sites": 0}}
    table = lh.sweep(job, cases=cases, out=out, gap=0)
    assert table["started_from"].isna().all()
    assert table["status"].tolist() == ["optimal", "optimal", "infeasible"]
    assert "max_sites" in table["reason"][2]
    assert_cells_are_those_of_solve(job, out, table)


@pytest.mark.parametrize(
    "options", [{"vary": {"solver.seed": [1, 2]}}, {"vary": {"costs.site": [1, 2]}, "cold": True}]
)
def test_cold_cells_and_seeds_start_from_nothing(job, out, options):
    table = lh.sweep(job, out=out, seed=7, **options)
    assert table["started_from"].isna().all()
    seeds = [lh.load_result(out / folder).seed for folder in table["folder"]]
    assert seeds == options["vary"].get("solver.seed", [7, 7])


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("fleet-3", {"fleet.vehicles": [40, 20], "revenue.per_trip": [30, 31]}),
        ("fleet-3", {"optimize": ["chargers", "none"]}),
        ("nine-node", {"costs.vehicle_hour": [10, 11]}),
        ("corridor", {"limits.budget": [1e6, 1.5e6, 1.2e6]}),
    ],
)
def test_other_models_keep_to_what_each_cell_holds_fixed(name, vary, out):
    table = lh.sweep(JOBS / f"{name}.toml", vary, out=out, gap=0)
    assert table["objective"].is_unique
    assert_cells_are_those_of_solve(JOBS / f"{name}.toml", out, table)


def test_a_job_made_of_frames_can_be_swept(job, out):
    settings = lh.load_job(job).settings
    frames = {
        name: pd.read_csv(job.parent / file, dtype=str, keep_default_na=False)
        for name, file in settings.pop("data").items()
    }
    table = lh.sweep(lh.build_job(settings, **frames), {"costs.site": [0, 1e6]}, out=out, gap=0)
    assert_cells_are_those_of_solve(job, out, table)


@pytest.mark.parametrize(
    ("job", "name", "cells", "solved"),
    [
        ("village", "policies", 6, 6),
        ("village", "sensitivities", 20, 17),
        ("corridor", "budgets", 6, 6),
    ],
)
def test_the_ready_sweeps_run(job, name, cells, solved, out):
    file = JOBS / "sweeps" / f"{name}.toml"
    table = lh.sweep(JOBS / f"{job}.toml", file=file, out=out, gap=0.2)
    assert (len(table), table["folder"].nunique()) == (cells, solved)
    assert (table["gap"] <= 0.2).all()


def test_a_star_scales_every_entry_and_keeps_whole_numbers(job, out):
    scale = {"chargers.*.cost": [1.1], "chargers.slow.max_per_site": [0.5]}
    lh.sweep(job, scale=scale, out=out)
    slow, fast = lh.load_result(out / "cells" / "0001").settings["chargers"]
    assert (slow["cost"], fast["cost"]) == (80_300, 250_800)
    assert (slow["max_per_site"], fast["max_per_site"]) == (2, 4)


def test_options_give_lists_of_text_numbers_and_lists(out):
    vary = ["stations.queues=counted,ignored", "stations.charger_counts=[4,6],[8]"]
    case = ["--case", "poor", "limits.budget=800_000", "vehicles.speed_kmh=80"]
    words = ["sweep", JOBS / "corridor.toml", "--out", out, "--gap", 0.5, "--vary", *vary, *case]
    assert main(list(map(str, words))) == 0
    assert pd.read_csv(out / "sweep.csv").iloc[:, 1:6].to_numpy().tolist() == [
        ["poor", 800_000, 80, queues, counts]
        for queues in ("counted", "ignored")
        for counts in ("[4, 6]", "[8]")
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary costs.site=1,2,-3", "cell 3 (costs.site = -3)"),
        ("--vary costs.sight=1,2", "Did you mean 'site'?"),
        ("--vary costs.site", "section.key=a,b,c"),
        ("--vary costs.site=1,,2", "section.key=a,b,c"),
        ("--vary costs.site=1 costs.site=2", "given twice"),
        ("--vary costs.site=1 --scale costs.site=2", "given twice"),
        ("--vary costs.site=1 --case a costs.site=2", "also varied"),
        ("--vary data.sites=sites.csv,lost.csv", "lost.csv"),
        ("--vary solver.method=lagrangian,quick", "unknown method 'quick'"),
        ("--vary policy.agencies=pooled,separate", "needs an agency"),
        ("--vary model=path-choice", "cannot change the model"),
        ("--vary costs.site=1 --time-limit 0", "time_limit"),
        ("--scale limits.max_sites=1,2", "gives no number"),
        ("--scale costs.site=1,twice", "must be a number"),
        ("--case a --case a", "given twice"),
        ("--case costs.site=1", "a name first"),
        ("--file village/job.toml", "not a sweep file"),
        (f"--vary a={'1,' * 100}1 b={'1,' * 100}1", "10,201 cells"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_input_is_refused_before_anything_is_written(
    job, tmp_path, options, message, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    assert main(["sweep", str(job), "--out", "out", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[vary]\ncosts.site = 5", "'costs.site' a list"),
        ("[vary]\ncosts.site = []", "'costs.site' a list"),
        ("[varry]\ncosts.site = [1]", "Did you mean 'vary'"),
        ("[[cases]]\nset = { costs.site = 1 }", "name' is missing"),
    ],
)
def test_a_bad_file_is_named(job, out, tmp_path, text, message):
    (file := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(lh.InputError, match=rf"mine\.toml.*{message}"):
        lh.sweep(job, file=file, out=out)


def test_an_input_is_never_moved_aside(tmp_path):
    job = lh.write_example(tmp_path / "cells", households=20)
    with pytest.raises(lh.InputError, match="is an input"):
        lh.sweep(job, {"costs.site": [1]}, out=tmp_path)
    assert job.exists()
