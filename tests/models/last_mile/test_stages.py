"""Roll-outs, against the reference checker and enumeration."""

import shutil
from math import inf

import h5py
import pandas as pd
import pytest
from pytest import approx

import lagrangian_hpc as lh
from lagrangian_hpc.models.last_mile import listing
from lagrangian_hpc.models.last_mile.lagrangian.staged import dual
from tests.support.processes import ROOT, run_cli
from tests.support.tiny_roll_outs import enumerate_stations, write_staged_job

STAGES = """
[[stages]]
name = 2028
years = 3
demand_factor = 0.5
capital_budget = 150_000

[[stages]]
name = "Phase 2"
years = 6
demand_factor = 1.2
capital_budget = 350_000
"""


def with_stages(job, stages=STAGES):
    job.write_text(job.read_text() + stages)
    return job


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    job = with_stages(lh.write_example(folder, households=4000, sites=30, public=True))
    job.write_text(job.read_text().replace("name = 2028", 'name = "2028"'))
    solved = run_cli("solve", job, "--out", folder / "run", "--gap", 0.04, ranks=2)
    assert solved.returncode == 0, solved.stderr
    return job, folder / "run"


@pytest.mark.parametrize("seed", range(1, 31))
def test_a_tiny_roll_out_agrees_with_enumeration_in_plan_and_bound(reference, tmp_path, seed):
    job, out = write_staged_job(tmp_path, seed), tmp_path / "run"
    optimum = enumerate_stations(reference, job).optimum()
    result = lh.solve(job, out=out, gap=0, time_limit=100)
    if optimum == inf:
        assert result.status == "infeasible"
        return
    assert [result.objective, result.bound] == approx([optimum, optimum], rel=2e-6)
    reference.check(job, out)
    checked = lh.verify(job, out)
    assert checked.feasible and checked.bound_status in ("proved", "root")
    assert checked.bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(100, 110))
@pytest.mark.parametrize("shortcut", ["a core of options", "small boxes"])
def test_the_bound_stays_true_where_not_all_is_listed(
    reference, tmp_path, monkeypatch, seed, shortcut
):
    if shortcut == "small boxes":
        monkeypatch.setattr(dual, "STAGED", dual.STAGED._replace(cells_in_a_proof=3))
    else:
        monkeypatch.setattr(listing, "NARROW", 1)
        monkeypatch.setattr(listing, "MOST_CELLS", 0)
    job, out = write_staged_job(tmp_path, seed), tmp_path / "run"
    if (optimum := enumerate_stations(reference, job).optimum()) < inf:
        result = lh.solve(job, out=out, gap=0.3, time_limit=3)
        assert result.bound <= optimum * (1 + 1e-9) <= result.objective * (1 + 2e-9)
        checked = lh.verify(job, out)
        assert checked.bound_status in ("proved", "root") and checked.bound <= optimum * (1 + 1e-9)


def test_it_builds_ahead_when_there_is_no_money_later(tmp_path):
    path = lh.write_example(tmp_path, households=3000, sites=20, public=True)
    stages = [{"name": "now", "years": 2, "demand_factor": 0.2}]
    stages += [{"name": "later", "years": 8, "demand_factor": 3, "capital_budget": 0}]
    keys = {"limits.capital_budget": 10**8}
    ahead = lh.solve(lh.load_job(path, keys | {"stages": stages}), gap=0.03)
    for_now = lh.solve(lh.load_job(path, keys | {"stages": stages[:1]}), gap=0.03)
    assert ahead.gap <= 0.03 and list(ahead.stages["added_chargers"] > 0) == [True, False]
    assert ahead.capital > 2 * for_now.capital


def test_the_tables_add_up_and_come_back_from_the_stored_run(reference, town):
    job, out = town
    summary, result = reference.check(job, out), lh.load_result(out)
    stages = result.stages.set_index("stage")
    assert stages["weight"] @ stages["cost_per_day"] == approx(summary["objective"])
    assert stages["capital"].sum() == approx(summary["capital"])
    assert (stages["capital"] <= stages["capital_budget"]).all() and stages["capital"].all()
    for name, stage in stages.iterrows():
        stations = pd.read_csv(out / "stages" / name / "stations.csv")
        assert stations["added_capital"].sum() == approx(stage["capital"])
        assert stations["added"].sum() == stage["added_chargers"]
        assert (
            result.table(f"stages/{name}/stations")["count"].tolist() == stations["count"].tolist()
        )
    assert (out / "stations.csv").read_text() == (out / "stages/Phase 2/stations.csv").read_text()
    assert lh.verify(job, out).bound_status in ("proved", "root")


def test_a_second_run_goes_on_and_moves_the_stages_aside(town, tmp_path):
    job, out = town[0], shutil.copytree(town[1], tmp_path / "run")
    before, stations = lh.load_result(out), (out / "stages/2028/stations.csv").read_text()
    after = lh.solve(job, out=out, resume=True, gap=0.0, time_limit=3)
    assert after.objective <= before.objective and after.bound >= before.bound
    assert (out / "previous/0001/stages/2028/stations.csv").read_text() == stations
    lh.solve(ROOT / "jobs" / "village.toml", out=out)
    assert not (out / "stages").exists() and (out / "previous/0002/stages/2028").is_dir()


def test_verify_names_the_stage_that_breaks_a_rule(town, tmp_path):
    job, out = town[0], shutil.copytree(town[1], tmp_path / "run")
    first = pd.read_csv(out / "stages/2028/stations.csv")
    first.loc[0, "count"] = 8
    first.to_csv(out / "stages/2028/stations.csv", index=False)
    violations = "\n".join(lh.verify(job, out, bound=False).violations)
    assert "stage 2028: it adds" in violations and "capital_budget = 150,000" in violations
    assert (
        f"stage Phase 2: sites that lose chargers of the stage before: {first.site[0]}"
        in violations
    )

    first.to_csv(out / "stations.csv", index=False)
    with pytest.raises(lh.InputError, match=r"a copy of those in .*Phase 2, but the two differ"):
        lh.verify(job, out)


@pytest.mark.parametrize("name", ["budgets", "households_1", "households_2"])
def test_other_multipliers_do_not_prove_the_bound(town, tmp_path, name):
    job, out = town[0], shutil.copytree(town[1], tmp_path / "run")
    with h5py.File(out / "run.h5", "r+") as file:
        file["multipliers"][name][...] = 3 * file["multipliers"][name][...] + 1e-3
    assert lh.verify(job, out).bound_status == "failed"


def test_a_roll_out_is_simulated_swept_and_reported(town, tmp_path):
    job, out = town[0], shutil.copytree(town[1], tmp_path / "run")
    simulation = lh.simulate(job, out, replications=2, hours=36)
    assert len(simulation.stations) == len(lh.load_result(out).stations)
    assert "the last, Phase 2" in simulation.notes[0]
    assert "Phase 2" in lh.report(out).read_text()
    budgets = {"stages.2028.capital_budget": [0, 300_000]}
    table = lh.sweep(job, budgets, out=tmp_path / "sweep", gap=0.05)
    assert table["objective"][0] > table["objective"][1]


def test_one_demand_in_every_stage_costs_what_the_job_does(agencies_on_roads):
    stages = [{"name": 1, "years": 2}, {"name": 2, "years": 5}]
    path, keys = ROOT / "jobs" / "village.toml", agencies_on_roads
    plain, staged = (
        lh.solve(lh.load_job(path, keys | more), gap=0.002) for more in ({}, {"stages": stages})
    )
    assert max(plain.bound, staged.bound) <= min(plain.objective, staged.objective) * (1 + 1e-9)
    assert staged.gap <= 0.002 and list(staged.stages["stage"]) == ["1", "2"]


def test_budgets_that_cannot_serve_a_stage_are_named():
    stages = [{"name": "a", "years": 1, "capital_budget": 1000}]
    result = lh.solve(lh.load_job(ROOT / "jobs" / "village.toml", {"stages": stages}))
    assert result.status == "infeasible"
    assert "in stage a, capital_budget = 1,000 is too low" in result.reason


@pytest.mark.parametrize(
    ("stages", "words"),
    [
        ([{"name": "a/b", "years": 1}], "must be able to name a folder"),
        ([{"name": "..", "years": 1}], "must be able to name a folder"),
        ([{"name": "NUL", "years": 1}], "must be able to name a folder"),
        ([{"name": "A", "years": 1}, {"name": "a", "years": 1}], "duplicate name"),
        ([{"name": "a", "years": 0}], "years"),
        ([{"name": "a", "years": 1, "budget": 1}], "capital_budget"),
        ([{"name": n, "years": 1} for n in range(31)], "at most 30 stages"),
        ([{"name": "a", "years": 900}, {"name": "b", "years": 1}], "'b' counts for under"),
    ],
)
def test_bad_stages_are_refused(stages, words):
    with pytest.raises(lh.InputError, match=words):
        lh.load_job(ROOT / "jobs" / "village.toml", {"stages": stages, "costs.discount_rate": 0.1})


@pytest.mark.parametrize("method", ["exact-miqp", "lagrangian-mccormick"])
def test_a_published_method_refuses_stages_by_name(method):
    job = lh.load_job(ROOT / "jobs" / "village.toml", {"stages": [{"name": "a", "years": 1}]})
    with pytest.raises(lh.InputError, match=f"{method} cannot take stages"):
        lh.solve(job, method=method)


def test_a_folder_of_inputs_named_stages_is_not_moved(tmp_path):
    job = with_stages(lh.write_example(tmp_path / "stages", households=500, sites=8, public=True))
    with pytest.raises(lh.InputError, match="stages: holds an input of this job"):
        lh.solve(job, out=tmp_path)
