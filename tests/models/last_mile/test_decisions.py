"""`evaluate`, `explain` and the margins, against enumeration and as a user meets them."""

import json
from math import inf

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lagrangian_hpc as lh
from lagrangian_hpc.models.last_mile import listing
from tests.support.processes import ROOT, run_cli
from tests.support.tiny_plans import write_tiny_job
from tests.support.tiny_roll_outs import enumerate_stations, write_staged_job

VILLAGE = ROOT / "jobs" / "village.toml"
TINY = [(write_tiny_job, seed) for seed in range(16)] + [
    (write_staged_job, s) for s in (1, 8, 11, 12)
]


def stations(*rows, columns=("site", "charger", "count")):
    return pd.DataFrame(rows, columns=list(columns))


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    job = lh.write_example(folder, households=8000, sites=120, nearest_sites=3)
    return job, folder / "run", lh.solve(job, out=folder / "run", gap=0.03)


@pytest.mark.parametrize(("write", "seed"), TINY)
def test_evaluate_agrees_with_enumeration(reference, tmp_path, write, seed):
    job, out = write(tmp_path, seed), tmp_path / "run"
    every = enumerate_stations(reference, job)
    for place in np.random.default_rng(seed).permutation(len(every.counts))[:3]:
        counts, cost = every.counts[place], every.weights @ every.costs[:, place]
        rows = [(f"S{site}", f"c{kind}", counts[site, kind]) for site, kind in np.argwhere(counts)]
        result = lh.evaluate(job, stations(*rows), gap=0, out=out)
        if cost == inf:
            assert result.status == "infeasible" and result.reason
            continue
        assert [result.objective, result.bound] == approx([cost, cost], rel=2e-6)
        assert bool(result.violations) == (every.capital[place] > every.budgets[0])
        if not result.violations:
            reference.check(job, out)
            assert lh.verify(job, out).feasible


@pytest.mark.parametrize(("write", "seed"), TINY)
def test_both_ends_of_explain_agree_with_enumeration(reference, tmp_path, write, seed):
    job, out = write(tmp_path, seed), tmp_path / "run"
    every, cost = enumerate_stations(reference, job), lh.solve(job, gap=0.1, out=out).objective
    for site in range(every.counts.shape[1] if cost is not None else 0):
        answer = lh.explain(job, out, f"S{site}", time_limit=100)
        best = every.optimum(last=every.counts[:, site].any(axis=1) != answer.open)
        assert answer.open == (f"S{site}" in set(pd.read_csv(out / "stations.csv")["site"]))
        if best == inf:
            assert answer.at_most is None and answer.reason
        else:
            assert [cost + answer.at_least, cost + answer.at_most] == approx([best, best], rel=2e-6)
            assert f"S{site}" in set(answer.changes["site"])


@pytest.mark.parametrize("seed", range(20, 32))
def test_the_stored_prices_alone_prove_no_more_than_is_true(reference, tmp_path, seed):
    job, out = write_tiny_job(tmp_path, seed), tmp_path / "run"
    every, cost = enumerate_stations(reference, job), lh.solve(job, gap=0, out=out).objective
    for site in range(every.counts.shape[1] if cost is not None else 0):
        answer = lh.explain(job, out, f"S{site}", time_limit=1e-6)
        best = every.optimum(last=every.counts[:, site].any(axis=1) != answer.open)
        assert answer.at_most is None and cost * (1 - 2e-6) <= cost + answer.at_least
        assert cost + answer.at_least <= best * (1 + 1e-9)


def test_in_a_city_explain_changes_only_what_is_near_and_its_plan_is_real(city):
    job, out, result = city
    site = result.stations["site"].iloc[len(result.stations) // 2]
    process = run_cli("explain", job, out, "--site", site, "--json", "--time-limit", 8)
    answer = json.loads(process.stdout)
    assert (answer["site"], answer["open"]) == (site, True)
    assert result.bound - result.objective <= answer["at_least"] <= answer["at_most"]
    resized = {bank["site"] for bank in answer["changes"] if bank["before"]}
    assert answer["moved"] and len(resized) <= 9 < result.counts["sites"] / 2
    counts = result.stations.set_index(["site", "charger"])["count"].to_dict()
    counts |= {(bank["site"], bank["charger"]): bank["after"] for bank in answer["changes"]}
    changed = lh.evaluate(job, stations(*((*bank, count) for bank, count in counts.items())))
    assert site not in set(changed.stations["site"]) and not changed.violations
    assert changed.bound <= result.objective + answer["at_most"] * (1 + 1e-9) + 1e-6


def test_explain_refuses_an_unknown_site(city):
    process = run_cli("explain", *city[:2], "--site", "S1OO")
    assert process.returncode == 2 and "unknown site 'S1OO'" in process.stderr


@pytest.mark.parametrize("keys", [{}, {"service.nearest_sites": 40}], ids=["narrow", "wide"])
def test_a_solved_plans_stations_cost_no_more_than_the_plan(city, monkeypatch, tmp_path, keys):
    monkeypatch.setattr(listing, "MOST_CELLS", 0)
    (_, out, solved), job = city, lh.load_job(city[0], keys)
    result = lh.evaluate(job, out, out=tmp_path)
    assert result.objective <= solved.objective * (1 + 1e-4) and result.gap < 1e-3
    assert result.capital == approx(solved.capital)
    checked = lh.verify(job, tmp_path)
    assert checked.feasible and "only for the stations that were given" in checked.bound_note
    with pytest.raises(lh.InputError, match="cannot be resumed"):
        lh.solve(job, out=tmp_path, resume=True)


def test_on_roads_with_separate_agencies_a_plans_stations_cost_the_same(agencies_on_roads):
    job = lh.load_job(VILLAGE, agencies_on_roads)
    solved = lh.solve(job, gap=1e-4)
    assert lh.evaluate(job, solved.stations).objective == approx(solved.objective, rel=1e-4)


def test_a_plan_that_breaks_limits_is_priced_and_they_are_named(public, tmp_path):
    stations(("S1", "ultra", 9), ("S2", "ultra", 8)).to_csv(tmp_path / "mine.csv", index=False)
    process = run_cli("evaluate", public, tmp_path / "mine.csv", "--out", tmp_path / "run")
    assert process.returncode == 0
    for rule in ("capital_budget", "max_per_site = 8", "max_kw"):
        assert rule in process.stderr
    result = lh.load_result(tmp_path / "run")
    assert result.counts["new chargers"] == 17 and result.counts["existing chargers"] == 6
    assert result.capital > 17 * 105_000 and len(result.violations) >= 3


def test_stations_that_cannot_serve_everyone_say_whom_and_why(city):
    job, _, solved = city
    out_of_reach = lh.evaluate(job, solved.stations.head(2))
    assert out_of_reach.status == "infeasible"
    assert out_of_reach.reason.startswith("no station is within the reach of households H")
    busier = lh.load_job(job, {"demand.hours_per_day": 0.3})
    too_few = lh.evaluate(busier, solved.stations)
    assert "charges a day are needed by households H" in too_few.reason
    assert "with the chargers given" in too_few.reason


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("S99,rapid,1", "row 3, column 'site': unknown site 'S99'"),
        ("S2,rapdi,1", "row 3, column 'charger': unknown charger 'rapdi'.*'rapid'"),
        ("S1,rapid,1", "row 3, column 'charger': this site already has this charger in row 2"),
        ("S2,rapid,1.5", "row 3, column 'count'.*not a whole number"),
        ("S2,rapid,-1", "row 3, column 'count'.*negative"),
    ],
)
def test_a_bad_row_is_named(public, tmp_path, row, words):
    (tmp_path / "mine.csv").write_text(f"site,charger,count\nS1,rapid,2\n{row}\n")
    with pytest.raises(lh.InputError, match=f"mine.csv, {words}"):
        lh.evaluate(public, tmp_path / "mine.csv")


def test_a_roll_out_is_given_by_a_column_or_by_its_folder(public, tmp_path):
    stages = [{"name": "a", "years": 1, "demand_factor": 0.5}, {"name": "b", "years": 3}]
    job = lh.load_job(public, {"stages": stages})
    rows = ("S1", "rapid", 3, "b"), ("S1", "rapid", 1, "a"), ("S2", "rapid", 1, "b")
    given = lh.evaluate(
        job, stations(*rows, columns=("site", "charger", "count", "stage")), out=tmp_path / "a"
    )
    assert list(given.stages["added_chargers"]) == [1, 3]
    assert list(lh.evaluate(job, tmp_path / "a").stages["added_chargers"]) == [1, 3]


def test_the_price_of_a_budget_foretells_what_more_of_it_buys(tmp_path):
    path = lh.write_example(tmp_path, households=30_000, sites=60, public=True)
    less, more = (
        lh.solve(lh.load_job(path, {"limits.capital_budget": budget}), gap=0.03)
        for budget in (600_000, 1_200_000)
    )
    before, after = (
        next(each for each in result.margins if each["key"] == "limits.capital_budget")
        for result in (less, more)
    )
    assert before["binds"] and (before["step"], before["used"]) == (100_000, approx(less.capital))
    assert 0.8 * after["gain"] < (less.bound - more.bound) / 6 < 1.2 * before["gain"]


def test_a_limit_that_is_slack_buys_nothing_and_a_tight_wait_does(city):
    slack = {margin["key"]: margin for margin in city[2].margins}["service.max_wait_min"]
    assert not slack["binds"] and slack["gain"] == 0
    job = lh.load_job(city[0], {"service.max_wait_min": 0.5})
    tight = {margin["key"]: margin for margin in lh.solve(job, gap=0.1).margins}
    assert tight["service.max_wait_min"]["binds"] and tight["service.max_wait_min"]["used"] <= 0.5
    assert tight["service.max_wait_min"]["gain"] > 0
